"""The methods for one quantile, the choice among them, and their warnings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from .._driver.designs import one_quantile
from .._driver.methods import Method, Methods
from .._driver.run import Builder, Call
from .._inference.approximations import Normal
from .._inference.bandwidths import quantile_error, rank_bandwidth, usable
from .._inference.guards import ceiling
from .._inference.kernel_quantile import kernel_quantile, kernel_quantile_error
from .._inference.order_statistics import OrderStatistics
from .._inference.problem import Problem
from .._inference.reliability import (
    SMOOTHED_FEATURE,
    SMOOTHED_TIES,
    heavily_tied,
    sparse_tail,
    too_few_beyond,
)
from .._inference.shape import has_cliff, is_abrupt, slope_breaks
from .._results.summary import DESIGN_METHOD, Fit
from .._support.kernels import Kernel
from .._support.troubles import Trouble
from .interpolated import Adimari
from .smoothed import ChenHall, ZhouJing

CLIFF_ERRORS = 2.6  # only an end's own neighbours matter, and this reaches the 99% interval's


@dataclass(eq=False, kw_only=True)
class OneSampleCall(Call):
    bandwidth: float | None
    kernel: Kernel

    def __post_init__(self) -> None:
        (self.x,) = self.data.samples
        self.tied = {p: heavily_tied(self.x, p) for p in self.data.ps}

    def troubles(self, fit: Fit, p: float) -> Iterator[Trouble]:
        yield from sparse_tail(p, self.x.n)
        if self.tied[p] and fit.method != "binomial":
            yield SMOOTHED_TIES(method=fit.method)
        elif fit.bandwidth and is_abrupt(slope_breaks(self.x, p)):
            yield SMOOTHED_FEATURE(method=fit.method)


def _automatic(call: OneSampleCall, _: str, p: float) -> Fit:
    if call.given:
        name = "zhou-jing"
    elif call.tied[p] or too_few_beyond(p, call.x.n) or has_cliff(call.x, p, errors=CLIFF_ERRORS):
        name = "binomial"
    else:  # smoothing in the data's units is biased beside a gap, and ranks are not
        name = "adimari"
    return METHODS[name].build(call, name, p)


def _on_ranks(call: OneSampleCall, name: str, p: float) -> Fit:
    problem = (
        OrderStatistics(call.x, p, midpoint=True) if name == "binomial" else Adimari(call.x, p)
    )
    return Fit(problem, name, p, bandwidth=0.0, details={"kernel": None})


def _smoothed(call: OneSampleCall, name: str, p: float) -> Fit:
    x, kernel = call.x, call.kernel
    call.refuse_infinities(name, p, 3.5)
    h = call.bandwidth or usable(1.5 * quantile_error(x, p) * min(kernel.width, 1.0), "x")
    problem: Problem
    if name == "zhou-jing":
        problem = ZhouJing(x, p, h, kernel.name)
    else:
        problem = ChenHall(x, p, h, kernel.name, bartlett=name == "chen-hall-bartlett")
    return Fit(
        problem, name, p, bandwidth=h, details={"kernel": kernel.name}, ceiling=ceiling(p, x.n)
    )


def _normal(call: OneSampleCall, name: str, p: float) -> Fit:
    x, kernel = call.x, call.kernel
    call.refuse_infinities(name, p, 3.5)
    h = call.bandwidth or min(p, 1 - p, 1 / math.sqrt(x.n)) * min(kernel.width, 1.0)
    estimate = kernel_quantile(x, p, h, kernel)
    # A slope needs more smoothing than a level does.
    error = kernel_quantile_error(x, p, rank_bandwidth(p, x.n, kernel), kernel)
    problem = Normal(estimate, estimate, error)
    return Fit(
        problem, name, p, bandwidth=h, details={"kernel": kernel.name}, ceiling=ceiling(p, x.n)
    )


_SMOOTHING = ("bandwidth", "kernel")
METHODS: Methods[Builder[OneSampleCall]] = Methods(
    Method("auto", _SMOOTHING, _automatic),
    Method("zhou-jing", _SMOOTHING, _smoothed),
    Method("chen-hall", _SMOOTHING, _smoothed),
    Method("chen-hall-bartlett", _SMOOTHING, _smoothed),
    Method("adimari", (), _on_ranks),
    Method("binomial", (), _on_ranks),
    Method("normal", _SMOOTHING, _normal),
    Method(DESIGN_METHOD, (), one_quantile),
)
