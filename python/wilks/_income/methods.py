"""The methods for a low-income proportion, and the choice among them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from .._driver.lines import check_line
from .._driver.methods import RNG_FOR_CV, Method, Methods
from .._driver.run import Builder, Call
from .._inference.approximations import ExactShare
from .._inference.guards import SMOOTHING_ALLOWANCE, Capped, Supported, ceiling
from .._inference.margin import Margin, nested_correlation
from .._inference.problem import Problem
from .._inference.shape import has_cliff
from .._inference.transforms import Proportion
from .._results.summary import DESIGN_METHOD, Fit
from .._support.kernels import Kernel
from .._support.numerics import share_error
from .._support.troubles import Trouble
from .bandwidths import income_bandwidth, validated_bandwidth
from .designed import designed_share
from .line import IncomeLine, heap_troubles
from .problems import bootstrap_problem, empirical_problem, jackknife_problem
from .profile import IncomeProfile
from .roughness import has_feature, is_heaped, is_near_a_floor
from .troubles import income_troubles


@dataclass(eq=False, kw_only=True)
class IncomeCall(Call):
    fraction: float
    rule: str | float
    smoothing: dict[float, float]  # of the quantile, at each p
    kernel: Kernel
    n_resamples: int
    inclusive: bool | None

    def __post_init__(self) -> None:
        (self.x,) = (x,) = self.data.samples
        published = self.method in ("normal", "plugin-el")
        on_ranks = self.method in ("auto", "profile", "binomial") and not self.given
        self.plain, self.lines, inclusive = {}, {}, self.inclusive is not False
        for p, g in self.smoothing.items():
            self.plain[p] = IncomeLine(
                x, self.fraction, p, 0.0, midpoint=not published, inclusive=inclusive
            )
            self.lines[p] = IncomeLine(x, self.fraction, p, g, inclusive=inclusive)
            errors = max(g / share_error(p, x.n), 3.5)
            if not on_ranks:
                self.refuse_infinities(self.method, p, errors)
            elif has_cliff(x, p, errors):
                self.lines[p] = self.plain[p]
            for line in (self.plain[p], self.lines[p]):
                check_line(line.value, self.fraction, p)
        self.defaults = {
            p: income_bandwidth(x, line.value, self.kernel) for p, line in self.lines.items()
        }
        if self.random is not None and self.rule == "cv":
            lines = [self.lines[p] for p in self.data.ps]
            default = float(np.mean([self.defaults[p] for p in self.data.ps]))
            self.rule = validated_bandwidth(lines, default, self.kernel, self.random)

    def bandwidth(self, p: float) -> float:
        return self.rule if isinstance(self.rule, float) else self.defaults[p]

    def fit(self, problem: Problem, name: str, line: IncomeLine, h: float, smoothed: float) -> Fit:
        details = {
            "fraction": self.fraction,
            "line": line.value,
            "kernel_estimate": min(max(smoothed, 0.0), 1.0),
            "empirical_estimate": self.plain[line.p].empirical_share,
            "quantile_bandwidth": line.g,
            "kernel": self.kernel.name if h else None,
        }
        return Fit(Proportion(problem), name, line.p, bandwidth=h, details=details)

    def troubles(self, fit: Fit, p: float) -> Iterator[Trouble]:
        if self.inclusive is None:
            yield from heap_troubles(self.x, self.plain[p].value, self.x.n)
        automatic = self.method == "auto"
        vetted = automatic and not self.given
        yield from income_troubles(self.lines[p], fit, self.defaults[p], automatic, vetted)


def _automatic(call: IncomeCall, _: str, p: float) -> Fit:
    line, h = call.lines[p], call.defaults[p]
    if call.given:
        return _jackknife(call, "jel", p)
    few = round(call.plain[p].empirical_share * call.x.n) < 3
    if few and _stays_few(call.plain[p]):
        fit = _exact(call, "binomial", p)
    elif (
        few
        or line.g == 0
        or is_heaped(line, h)
        or is_near_a_floor(line, h)
        or has_feature(line, h, call.kernel)
    ):
        return _profile(call, "profile", p)
    else:  # the mean of the pseudo-values is noisy until many incomes fix the quantile
        fit = _jackknife(call, "jel" if call.x.n * min(p, 1 - p) >= 250 else "jel-centered", p)
    supported = Supported(fit.problem, _unsmoothed(call.plain[p]), SMOOTHING_ALLOWANCE)
    return replace(fit, problem=Proportion(Capped(supported, ceiling(p, call.x.n))))


def _stays_few(line: IncomeLine) -> bool:
    """The exact test takes the line as known, so few must lie below even its 99.9% bound."""
    x = line.sample
    highest = x.quantile(line.p + 3.3 * share_error(line.p, x.n))
    return x.count(line.fraction * highest, inclusive=True) < 8


def _exact(call: IncomeCall, name: str, p: float) -> Fit:
    line, n = call.plain[p], call.x.n
    smoothed = call.lines[p].kernel_share(call.defaults[p], call.kernel)
    return call.fit(ExactShare(round(line.empirical_share * n), n), name, line, 0.0, smoothed)


def _profile(call: IncomeCall, name: str, p: float) -> Fit:
    smoothed = call.lines[p].kernel_share(call.defaults[p], call.kernel)
    return call.fit(_unsmoothed(call.plain[p]), name, call.plain[p], 0.0, smoothed)


def _unsmoothed(line: IncomeLine) -> Problem:
    x, correlation = line.sample, nested_correlation(line.empirical_share, line.p)
    margin = Margin(x, line.p, x.n, False)
    return IncomeProfile(margin, x, line.fraction, x.n, correlation, inclusive=line.inclusive)


def _empirical(call: IncomeCall, name: str, p: float) -> Fit:
    line, default = call.plain[p], call.defaults[p]
    for_densities = default * math.pow(call.x.n, 1 / 3 - 1 / 5) / 2
    h = call.rule if isinstance(call.rule, float) else for_densities
    smoothed = call.lines[p].kernel_share(default, call.kernel)
    return call.fit(empirical_problem(name, line, h, call.kernel), name, line, h, smoothed)


def _jackknife(call: IncomeCall, name: str, p: float) -> Fit:
    line, h = call.lines[p], call.bandwidth(p)
    share = line.kernel_share(h, call.kernel)
    return call.fit(jackknife_problem(name, line, share, h, call.kernel), name, line, h, share)


def _bootstrap(call: IncomeCall, name: str, p: float) -> Fit:
    call.refuse_infinities(name, p)
    line, h, kernel = call.lines[p], call.bandwidth(p), call.kernel
    share = line.kernel_share(h, kernel)
    replicates = line.replicates(h, kernel, call.n_resamples, call.fresh_random())
    problem = bootstrap_problem(name, line, share, h, kernel, replicates)
    return call.fit(problem, name, line, h, share)


_EMPIRICAL = ("bandwidth", "kernel")
_JACKKNIFE = (*_EMPIRICAL, "quantile_bandwidth", RNG_FOR_CV)
_BOOTSTRAP = (*_EMPIRICAL, "quantile_bandwidth", "rng", "n_resamples")
METHODS: Methods[Builder[IncomeCall]] = Methods(
    Method("auto", _JACKKNIFE, _automatic),
    Method("jel", _JACKKNIFE, _jackknife),
    Method("jel-centered", _JACKKNIFE, _jackknife),
    Method("plugin-el", _EMPIRICAL, _empirical),
    Method("normal", _EMPIRICAL, _empirical),
    Method("jackknife-normal", _JACKKNIFE, _jackknife),
    Method("bootstrap-normal", _BOOTSTRAP, _bootstrap),
    Method("bootstrap-centered", _BOOTSTRAP, _bootstrap),
    Method("bca", _BOOTSTRAP, _bootstrap),
    Method("binomial", (), _exact),
    Method("profile", (), _profile),
    Method(DESIGN_METHOD, (), cast(Any, designed_share)),
)
