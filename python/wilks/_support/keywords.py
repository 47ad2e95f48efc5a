"""The public functions' keywords, for type checkers. A test holds them against the signatures."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias, TypedDict

from numpy.typing import ArrayLike

from .types import Alternative, BackendName, NanPolicy, Scale

if TYPE_CHECKING:
    from .types import Seed

QuantileMethod: TypeAlias = Literal[
    "auto",
    "zhou-jing",
    "chen-hall",
    "chen-hall-bartlett",
    "adimari",
    "binomial",
    "normal",
    "pseudo-el",
]
DifferenceMethod: TypeAlias = Literal[
    "auto", "jel", "profile", "profile-corrected", "normal", "harrell-davis", "pseudo-el"
]
PairedMethod: TypeAlias = Literal[
    "auto", "el", "ael", "profile-corrected", "harrell-davis", "pseudo-el"
]
LowIncomeMethod: TypeAlias = Literal[
    "auto",
    "jel",
    "jel-centered",
    "plugin-el",
    "normal",
    "jackknife-normal",
    "bootstrap-normal",
    "bootstrap-centered",
    "bca",
    "binomial",
    "profile",
    "pseudo-el",
]
Bandwidth: TypeAlias = float | Literal["auto", "cv"]
Keep: TypeAlias = Literal["all", "window"]


class ReadingKeywords(TypedDict, total=False):
    nan_policy: NanPolicy
    backend: BackendName
    workers: int | None


class ResamplingKeywords(ReadingKeywords, total=False):
    kernel: str | None
    n_resamples: int | None
    rng: Seed


class QuantileKeywords(ReadingKeywords, total=False):
    method: QuantileMethod
    bandwidth: float | Literal["auto"]
    kernel: str | None
    keep: Keep


class DifferenceKeywords(ResamplingKeywords, total=False):
    method: DifferenceMethod
    bandwidth: Bandwidth
    reference: Literal["auto", "x", "y"]
    keep: Keep


class PairedKeywords(ResamplingKeywords, total=False):
    method: PairedMethod
    bandwidth: Bandwidth | Sequence[float]


class LowIncomeKeywords(ResamplingKeywords, total=False):
    line: float | None
    inclusive: bool | None
    method: LowIncomeMethod
    bandwidth: Bandwidth
    quantile_bandwidth: float | Literal["auto"]


class ShareKeywords(ReadingKeywords, total=False):
    above: float | None
    below: float | None
    at_least: float | None
    at_most: float | None


class SharesKeywords(ReadingKeywords, total=False):
    above: Collection[float] | None
    below: Collection[float] | None
    at_least: Collection[float] | None
    at_most: Collection[float] | None


class GapKeywords(ReadingKeywords, total=False):
    line: float | None
    kind: Literal["mean", "median"]


class PlanKeywords(TypedDict, total=False):
    effect: ArrayLike | None
    size: float | None
    power: float | None
    scale: Scale
    allocation: float
    paired: bool
    interim: bool
    confidence_level: float
    alternative: Alternative
    simultaneous: bool
    nan_policy: NanPolicy
    backend: BackendName
