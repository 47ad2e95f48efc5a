"""The methods for two independent samples, the choice among them, and their warnings."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from .._driver.designs import two_quantiles
from .._driver.methods import RNG_FOR_CV, Method, Methods
from .._driver.run import Builder, Call
from .._inference.approximations import Normal
from .._inference.bandwidths import rank_bandwidth
from .._inference.bootstrap import harrell_davis
from .._inference.guards import Capped, ceiling, screened
from .._inference.kernel_quantile import kernel_quantile_error
from .._inference.margin import Margin
from .._inference.order_statistics import with_exact_intervals
from .._inference.problem import Problem
from .._inference.reliability import (
    SMOOTHED_FEATURE,
    SMOOTHED_TIES,
    heavily_tied,
    in_each,
    sparse_tail,
    too_few_beyond,
)
from .._inference.shape import has_cliff, is_abrupt, slope_breaks
from .._inference.transforms import Either, Mirrored
from .._inference.two_roots import TwoRoots
from .._results.summary import DESIGN_METHOD, Fit
from .._samples.distributions.ordered import OrderedSample
from .._support.kernels import Kernel
from .._support.numerics import share_error
from .._support.tolerances import SAME
from .._support.troubles import Trouble, TroubleKind
from .._support.types import EPSILON, lazy
from .bandwidths import profile_correction, validated_bandwidth
from .profile import TwoSampleProfile
from .rank_jackknife import RankJackknife

if TYPE_CHECKING:
    from .._support.types import Seed


RUNS_OFF = TroubleKind(
    "with bandwidth {bandwidth:g} the kernel runs off the end of the data{at}, which ruins "
    "coverage; use bandwidth='auto'"
)


@dataclass(eq=False, kw_only=True)
class TwoSampleCall(Call):
    rule: str | float
    kernel: Kernel
    reference: str
    n_resamples: int | None
    rng: Seed

    def __post_init__(self) -> None:
        self.x, self.y = samples = self.data.samples
        self.n = min(self.x.n, self.y.n)
        self.tied = {p: any(heavily_tied(each, p) for each in samples) for p in self.data.ps}

    def bandwidth(self, ranked: OrderedSample, among: OrderedSample, p: float) -> float:
        if self.rule == "cv":
            return validated_bandwidth(ranked, among, p, self.kernel, self.fresh_random())
        return self.rule if isinstance(self.rule, float) else rank_bandwidth(p, self.n, self.kernel)

    def fit(
        self,
        problem: Problem,
        name: str,
        p: float,
        h: float = 0.0,
        quantiles: tuple[float, float] | None = None,
        **details: str,
    ) -> Fit:
        quantiles = quantiles or (self.x.quantile(p), self.y.quantile(p))
        named = {"kernel": None, "reference": None, **details}
        return Fit(
            problem,
            name,
            p,
            bandwidth=h,
            details=named,
            quantiles=quantiles,
            ceiling=ceiling(p, self.x.n, self.y.n),
        )

    @lazy
    def resampled(self) -> dict[float, Problem]:
        return harrell_davis(self.data, self.n_resamples, self.rng)

    def troubles(self, fit: Fit, p: float) -> Iterator[Trouble]:
        reach = rank_bandwidth(p, self.n)

        def of_sample(sample: OrderedSample) -> Iterator[Trouble]:
            yield from sparse_tail(p, sample.n)
            if fit.method.startswith("profile"):
                if fit.method != "profile" and self.tied[p] and heavily_tied(sample, p):
                    yield SMOOTHED_TIES(method=fit.method)
            elif heavily_tied(sample, p, reach):
                yield SMOOTHED_TIES(method=fit.method)
            elif any(is_abrupt(slope_breaks(sample, p, width)) for width in (0, reach)):
                yield SMOOTHED_FEATURE(method=fit.method)

        yield from in_each(self.data.samples, of_sample)
        h = self.rule
        if isinstance(h, float) and fit.method == "jel" and _runs_off(p, h, self.kernel):
            yield RUNS_OFF(bandwidth=h)


def _automatic(call: TwoSampleCall, _: str, p: float) -> Fit:
    x, y = call.x, call.y
    if call.given:
        fit = _jackknife(call, "jel", p)
        return replace(fit, problem=Capped(fit.problem, ceiling(p, x.n, y.n)))
    if call.tied[p] or has_cliff(x, p) or has_cliff(y, p):
        steps = _steps(call, p, 1.0)
        problem = screened(with_exact_intervals(steps, x, y, p, False), x, y, p)
        return call.fit(problem, "profile", p, quantiles=steps.quantiles)
    name = "profile" if too_few_beyond(p, call.n) else "profile-corrected"
    return call.fit(
        screened(Capped(_interpolated(call, name, p), ceiling(p, x.n, y.n)), x, y, p), name, p
    )


def _profile(call: TwoSampleCall, name: str, p: float) -> Fit:
    if call.tied[p] or (
        call.data.coding.infinite and (has_cliff(call.x, p) or has_cliff(call.y, p))
    ):
        steps = _steps(call, p, _correction(call, name, p))
        return call.fit(steps, name, p, quantiles=steps.quantiles)
    return call.fit(_interpolated(call, name, p), name, p)


def _correction(call: TwoSampleCall, name: str, p: float) -> float:
    return profile_correction(call.x, call.y, p) if name == "profile-corrected" else 1.0


def _interpolated(call: TwoSampleCall, name: str, p: float) -> Problem:
    return TwoSampleProfile(call.x, call.y, p, True, _correction(call, name, p))


def _steps(call: TwoSampleCall, p: float, correction: float) -> TwoRoots:
    return TwoRoots(
        Margin(call.x, p, call.x.n, False), Margin(call.y, p, call.y.n, False), 0.0, correction
    )


def _harrell_davis(call: TwoSampleCall, name: str, p: float) -> Fit:
    call.refuse_infinities(name, p)
    return call.fit(call.resampled[p], name, p)


def _normal(call: TwoSampleCall, name: str, p: float) -> Fit:
    x, y, kernel = call.x, call.y, call.kernel
    estimate, h = x.quantile(p) - y.quantile(p), call.bandwidth(x, y, p)
    error = math.hypot(*(kernel_quantile_error(sample, p, h, kernel) for sample in (x, y)))
    call.refuse_infinities(name, p, kernel.reach * h / share_error(p, max(x.n, y.n)))
    return call.fit(Normal(estimate, estimate, error), name, p, h, kernel=kernel.name)


def _jackknife(call: TwoSampleCall, name: str, p: float) -> Fit:
    x, y, kernel = call.x, call.y, call.kernel.name
    call.refuse_infinities(name, p, 3.5)
    reference = _more_precise(x, y, p) if call.reference == "auto" else call.reference
    orders = {"y": [(x, y)], "x": [(y, x)], "both": [(x, y), (y, x)]}[reference]
    h = min(call.bandwidth(ranked, among, p) for ranked, among in orders)
    problems: list[Problem] = [RankJackknife(*order, p, h, kernel) for order in orders]
    if reference != "y":
        problems[-1] = Mirrored(problems[-1])
    problem = Either(*problems) if reference == "both" else problems[0]
    return call.fit(problem, name, p, h, kernel=kernel, reference=reference)


def _runs_off(p: float, h: float, kernel: Kernel) -> bool:
    return h / min(kernel.width, 1.0) > min(p, 1 - p) * (1 + SAME)


def _more_precise(x: OrderedSample, y: OrderedSample, p: float) -> str:
    """The sample with the narrower span from p - 2s to p + 2s; in a draw, both."""
    spans, rounding = [], 0.0
    for sample in (x, y):
        s = share_error(p, sample.n)
        low, high = sample.quantile(p - 2 * s), sample.quantile(p + 2 * s)
        spans.append(high - low)
        rounding += 4 * EPSILON * (abs(low) + abs(high))
    if abs(spans[0] - spans[1]) <= rounding + SAME * min(spans):
        return "both"
    return "x" if spans[0] < spans[1] else "y"


_JACKKNIFE = ("bandwidth", "kernel", "reference", RNG_FOR_CV)
METHODS: Methods[Builder[TwoSampleCall]] = Methods(
    Method("auto", _JACKKNIFE, _automatic),
    Method("jel", _JACKKNIFE, _jackknife),
    Method("profile", (), _profile),
    Method("profile-corrected", (), _profile),
    Method("normal", ("bandwidth", "kernel"), _normal),
    Method("harrell-davis", ("n_resamples", "rng"), _harrell_davis),
    Method(DESIGN_METHOD, (), two_quantiles),
)
