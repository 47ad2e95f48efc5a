"""The methods for paired samples, the choice among them, and their warnings."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from .._driver.designs import two_quantiles
from .._driver.methods import RNG_FOR_CV, Method, Methods
from .._driver.run import Builder, Call
from .._inference.bootstrap import harrell_davis
from .._inference.guards import SMOOTHING_ALLOWANCE, Capped, Supported, ceiling, screened
from .._inference.margin import RowMargin
from .._inference.order_statistics import with_exact_intervals
from .._inference.problem import Problem
from .._inference.reliability import (
    SMOOTHED_FEATURE,
    SMOOTHED_TIES,
    heavily_tied,
    sparse_tail,
    too_few_beyond,
)
from .._inference.shape import has_cliff, is_abrupt, slope_breaks
from .._inference.two_roots import two_roots
from .._results.summary import DESIGN_METHOD, Fit
from .._support.kernels import Kernel
from .._support.troubles import Trouble, TroubleKind
from .._support.types import lazy
from .bandwidths import PairedNoise, paired_bandwidths, quantile_correlation
from .cross_validation import distribution_bandwidth
from .smoothed import PairedProfile
from .unsmoothed import PairedTies

if TYPE_CHECKING:
    from .._support.types import Seed

UNSMOOTHED = (0.0, 0.0)
# Lower limits make more smooth samples cautious, and higher ones miss shoulders in 30 pairs.
_ROUGH, _BROKEN = 2.4, 4.0
# With this many beyond the quantile the ranks are smooth enough, and they have no bias to guard.
_MANY_BEYOND = 5000
FEW_CLOSE_PAIRS = TroubleKind(
    "fewer than 7 of {n} closely related pairs lie beyond the quantile{at}; if x and y differ in "
    "shape, a 95% interval may cover 90% or less, and bandwidth=0 gives a cautious one"
)


@dataclass(eq=False, kw_only=True)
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

    def has_steps(self, p: float) -> bool:
        return self.tied[p] or has_cliff(self.x, p) or has_cliff(self.y, p)

    def roughness(self, p: float) -> float:
        """The largest break near p, in standard errors. One that the margins share counts half."""
        x, y = slope_breaks(self.x, p), slope_breaks(self.y, p)
        return float((np.abs(x - y) + np.maximum(np.abs(x), np.abs(y))).max()) / 2

    def fit(self, problem: Problem, name: str, p: float, h: tuple[float, float]) -> Fit:
        details = {"kernel": None if h == UNSMOOTHED else self.kernel.name}
        quantiles = self.x.quantile(p), self.y.quantile(p)
        return Fit(
            problem,
            name,
            p,
            bandwidth=h,
            details=details,
            quantiles=quantiles,
            ceiling=ceiling(p, self.x.n, self.x.n),
        )

    def troubles(self, fit: Fit, p: float) -> Iterator[Trouble]:
        n, chosen = self.x.n, self.method == "auto" and not self.given
        yield from sparse_tail(p, n)
        if fit.bandwidth == UNSMOOTHED and fit.method != "harrell-davis":
            return
        if self.tied[p]:
            yield SMOOTHED_TIES(method=fit.method)
        elif not chosen and any(is_abrupt(slope_breaks(each, p)) for each in self.data.samples):
            yield SMOOTHED_FEATURE(method=fit.method)
        few = self.method == "auto" and not too_few_beyond(p, n) and n * min(p, 1 - p) < 7
        if few and self.noise[p].remaining < 0.7:
            yield FEW_CLOSE_PAIRS(n=n)


def _automatic(call: PairedCall, _: str, p: float) -> Fit:
    x, y = call.x, call.y
    if call.given:
        fit = _likelihood(call, "el", p)
    elif x.n * min(p, 1 - p) >= _MANY_BEYOND and not call.has_steps(p):
        fit = _profile(call, "profile-corrected", p)
        fit = replace(fit, problem=screened(fit.problem, x, y, p))
    elif call.has_steps(p) or too_few_beyond(p, x.n) or (rough := call.roughness(p)) > _BROKEN:
        fit = _unsmoothed(call, "el", p)
        exact = with_exact_intervals(fit.problem, x, y, p, True)
        return replace(fit, problem=screened(exact, x, y, p))
    else:
        build, name = (_profile, "profile-corrected") if rough > _ROUGH else (_likelihood, "el")
        fit = build(call, name, p)
        unsmoothed = screened(PairedTies(x, y, p), x, y, p)
        fit = replace(fit, problem=Supported(fit.problem, unsmoothed, SMOOTHING_ALLOWANCE))
    return replace(fit, problem=Capped(fit.problem, ceiling(p, x.n, x.n)))


def _unsmoothed(call: PairedCall, name: str, p: float) -> Fit:
    fit = call.fit(PairedTies(call.x, call.y, p, midpoint=True), name, p, UNSMOOTHED)
    return replace(fit, quantiles=(call.x.middle(p), call.y.middle(p)))


def _likelihood(call: PairedCall, name: str, p: float) -> Fit:
    if call.rule == UNSMOOTHED:
        return _unsmoothed(call, name, p)
    call.refuse_infinities(name, p, 3.0)
    kernel = call.kernel
    h = call.rule if isinstance(call.rule, tuple) else paired_bandwidths(call.noise[p], kernel)
    return call.fit(
        PairedProfile(
            x=call.x, y=call.y, p=p, bandwidths=h, kernel=kernel.name, adjusted=name == "ael"
        ),
        name,
        p,
        h,
    )


def _profile(call: PairedCall, name: str, p: float) -> Fit:
    x, y = (RowMargin(each, p, each.n, not call.has_steps(p)) for each in (call.x, call.y))
    fit = call.fit(two_roots(x, y, quantile_correlation(call.x, call.y, p)), name, p, UNSMOOTHED)
    return replace(fit, quantiles=(x.estimate, y.estimate))


def _harrell_davis(call: PairedCall, name: str, p: float) -> Fit:
    call.refuse_infinities(name, p)
    return call.fit(call.resampled[p], name, p, UNSMOOTHED)


_SMOOTHING = ("bandwidth", "kernel", RNG_FOR_CV)
METHODS: Methods[Builder[PairedCall]] = Methods(
    Method("auto", _SMOOTHING, _automatic),
    Method("el", _SMOOTHING, _likelihood),
    Method("ael", _SMOOTHING, _likelihood),
    Method("profile-corrected", (), _profile),
    Method("harrell-davis", ("n_resamples", "rng"), _harrell_davis),
    Method(DESIGN_METHOD, (), two_quantiles),
)
