"""The methods for one quantile, the choice among them, and their warnings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from .._driver.methods import Method, Methods
from .._driver.run import Builder, Call
from .._inference.approximations import Normal
from .._inference.bandwidths import quantile_error, rank_bandwidth, usable
from .._inference.kernel_quantile import kernel_quantile, kernel_quantile_error
from .._inference.problem import Problem
from .._inference.reliability import heavily_tied, smoothed_ties, sparse_tail, too_few_beyond
from .._results.summary import Fit
from .._support.kernels import Kernel
from .interpolated import Adimari
from .order_statistics import OrderStatistics
from .smoothed import ChenHall, ZhouJing


@dataclass(eq=False)
class OneSampleCall(Call):
    bandwidth: float | None
    kernel: Kernel

    def __post_init__(self) -> None:
        (self.x,) = self.data.samples
        self.tied = {p: heavily_tied(self.x, p) for p in self.data.ps}

    def troubles(self, fit: Fit, p: float) -> Iterator[str]:
        yield from sparse_tail(p, self.x.n)
        if self.tied[p] and fit.method != "binomial":
            yield smoothed_ties(fit.method)


def _automatic(call: OneSampleCall, _: str, p: float) -> Fit:
    exact = not call.given and (call.tied[p] or too_few_beyond(p, call.x.n))
    name = "binomial" if exact else "zhou-jing"
    return METHODS[name].build(call, name, p)


def _on_ranks(call: OneSampleCall, name: str, p: float) -> Fit:
    problem = OrderStatistics(call.x, p) if name == "binomial" else Adimari(call.x, p)
    return Fit(problem, name, p, 0.0, {"kernel": None})


def _smoothed(call: OneSampleCall, name: str, p: float) -> Fit:
    x, kernel = call.x, call.kernel
    h = call.bandwidth or usable(1.5 * quantile_error(x, p) * min(kernel.width, 1.0), "x")
    problem: Problem
    if name == "zhou-jing":
        problem = ZhouJing(x, p, h, kernel.name)
    else:
        problem = ChenHall(x, p, h, kernel.name, bartlett=name == "chen-hall-bartlett")
    return Fit(problem, name, p, h, {"kernel": kernel.name})


def _normal(call: OneSampleCall, name: str, p: float) -> Fit:
    x, kernel = call.x, call.kernel
    h = call.bandwidth or min(p, 1 - p, 1 / math.sqrt(x.n)) * min(kernel.width, 1.0)
    estimate = kernel_quantile(x, p, h, kernel)
    # A slope needs more smoothing than a level does.
    error = kernel_quantile_error(x, p, rank_bandwidth(p, x.n, kernel), kernel)
    return Fit(Normal(estimate, estimate, error), name, p, h, {"kernel": kernel.name})


_SMOOTHING = ("bandwidth", "kernel")
METHODS: Methods[Builder[OneSampleCall]] = Methods(
    Method("auto", _SMOOTHING, _automatic),
    Method("zhou-jing", _SMOOTHING, _smoothed),
    Method("chen-hall", _SMOOTHING, _smoothed),
    Method("chen-hall-bartlett", _SMOOTHING, _smoothed),
    Method("adimari", (), _on_ranks),
    Method("binomial", (), _on_ranks),
    Method("normal", _SMOOTHING, _normal),
)
