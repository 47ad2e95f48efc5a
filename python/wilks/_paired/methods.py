"""The methods for paired samples, the choice among them, and their warnings."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._driver.methods import RNG_FOR_CV, Method, Methods
from .._driver.run import Builder, Call
from .._inference.bootstrap import harrell_davis
from .._inference.problem import Problem
from .._inference.reliability import AT, heavily_tied, smoothed_ties, sparse_tail, too_few_beyond
from .._results.summary import Fit
from .._support.kernels import Kernel
from .._support.types import lazy
from .bandwidths import PairedNoise, paired_bandwidths
from .cross_validation import distribution_bandwidth
from .smoothed import PairedProfile
from .unsmoothed import PairedTies

if TYPE_CHECKING:
    from .._support.types import Seed

UNSMOOTHED = (0.0, 0.0)


@dataclass(eq=False)
class PairedCall(Call):
    rule: str | tuple[float, float]
    kernel: Kernel
    n_resamples: int | None
    rng: Seed

    def __post_init__(self) -> None:
        self.x, self.y = x, y = self.data.samples
        self.tied = {p: heavily_tied(x, p) or heavily_tied(y, p) for p in self.data.ps}
        self.noise = {p: PairedNoise(x, y, p) for p in self.data.ps}
        if self.rule == "cv":
            self.rule = (
                distribution_bandwidth(x, self.kernel, "x"),
                distribution_bandwidth(y, self.kernel, "y"),
            )

    @lazy
    def resampled(self) -> dict[float, Problem]:
        return harrell_davis(self.data, self.n_resamples, self.rng)

    def troubles(self, fit: Fit, p: float) -> Iterator[str]:
        n = self.x.n
        yield from sparse_tail(p, n)
        if isinstance(fit.problem, PairedTies):
            return
        if self.tied[p]:
            yield smoothed_ties(fit.method)
        few = self.method == "auto" and not too_few_beyond(p, n) and n * min(p, 1 - p) < 7
        if few and self.noise[p].remaining < 0.7:
            yield (
                f"fewer than 7 of {n} closely related pairs lie beyond the quantile {AT}; if x "
                "and y differ in shape, a 95% interval may cover 90% or less, and bandwidth=0 "
                "gives a cautious one"
            )


def _automatic(call: PairedCall, _: str, p: float) -> Fit:
    rough = not call.given and (call.tied[p] or too_few_beyond(p, call.x.n))
    return (_unsmoothed if rough else _likelihood)(call, "el", p)


def _unsmoothed(call: PairedCall, name: str, p: float) -> Fit:
    return Fit(PairedTies(call.x, call.y, p), name, p, UNSMOOTHED, {"kernel": None})


def _likelihood(call: PairedCall, name: str, p: float) -> Fit:
    if call.rule == UNSMOOTHED:
        return _unsmoothed(call, name, p)
    kernel = call.kernel
    h = call.rule if isinstance(call.rule, tuple) else paired_bandwidths(call.noise[p], kernel)
    problem = PairedProfile(call.x, call.y, p, h, kernel.name, name == "ael")
    return Fit(problem, name, p, h, {"kernel": kernel.name})


def _harrell_davis(call: PairedCall, name: str, p: float) -> Fit:
    return Fit(call.resampled[p], name, p, UNSMOOTHED, {"kernel": None})


_SMOOTHING = ("bandwidth", "kernel", RNG_FOR_CV)
METHODS: Methods[Builder[PairedCall]] = Methods(
    Method("auto", _SMOOTHING, _automatic),
    Method("el", _SMOOTHING, _likelihood),
    Method("ael", _SMOOTHING, _likelihood),
    Method("harrell-davis", ("n_resamples", "rng"), _harrell_davis),
)
