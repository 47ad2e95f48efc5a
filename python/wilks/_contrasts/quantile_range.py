"""``quantile_range``."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from .._driver.designs import quantile_contrast
from .._driver.routes import answers
from .._driver.run import summarise
from .._inference.effective import EffectiveQuantile
from .._inference.guards import Capped
from .._inference.margin import RowMargin, nested_correlation
from .._inference.problem import Problem
from .._inference.reliability import heavily_tied, sparse_tail
from .._inference.shape import has_cliff
from .._inference.two_roots import two_roots
from .._results.kinds import RangeResult
from .._results.summary import Fit
from .._samples.designs.designed import DesignedRows
from .._samples.distributions.ordered import OrderedSample
from .._samples.prepare import prepare
from .._samples.sample import Sample
from .._support.troubles import collected_troubles, merged, warn
from .._support.types import BackendName, NanPolicy, Scale
from .question import RANGE, check_range

_ZERO_RATIO_ROUNDING = 1e-14  # of the logarithm of a ratio of 1


@answers(RANGE)
def quantile_range(
    x: ArrayLike | Sample,
    p: tuple[float, float] | ArrayLike = (0.25, 0.75),
    *,
    scale: Scale = "difference",
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
) -> RangeResult:
    """One sample's upper quantile minus its lower: by default, the interquartile range.

    Parameters
    ----------
    x : array_like or Sample
        The observations. A ``Sample`` adds counts, weights, clusters or strata.
    p : pair of floats
        The lower probability, then the upper.
    scale : {"difference", "ratio"}
        ``"ratio"`` gives the upper quantile over the lower, such as P90/P10.
    nan_policy : {"raise", "omit"}
        Whether a missing value is an error, or is dropped.
    backend : {"cpp", "python"}
        The compiled core, or the NumPy reference, which gives the same answers.
    workers : int, optional
        Threads for large inputs; all cores by default. Results do not depend on it.

    Returns
    -------
    RangeResult
        With ``estimate``, ``confidence_interval()``, and the two ``quantiles``.

    Examples
    --------
    >>> import numpy as np, wilks
    >>> incomes = np.random.default_rng(0).lognormal(10, 0.6, 5000)
    >>> wilks.quantile_range(incomes, (0.1, 0.9), scale="ratio")
    Ratio of two quantiles: x
    p_low  p_high  estimate    low   high             method  quantile_low  quantile_high
      0.1     0.9     4.619  4.486  4.764  profile-corrected         10365          47882
    95% interval; n = 5,000
    """
    check_range(p)
    data = prepare(
        {"x": x}, p, backend=backend, nan_policy=nan_policy, workers=workers, scale=scale
    )
    low, high = data.ps
    data.check_positive(low)
    with collected_troubles() as troubles:
        if data.designed:
            fit = _under_a_design(data.designed[0], low, high)
        else:
            fit = _independent_rows(data.samples[0], low, high)
    rarer = min(low, high, key=lambda each: min(each, 1 - each))
    warn(*merged(each.about(None).at(rarer) for each in troubles))
    fit = replace(fit, problem=NotNegative(fit.problem), details={"p_low": low, "p_high": high})
    return RangeResult(summarise(RANGE, data, [fit]))


def _under_a_design(rows: DesignedRows, low: float, high: float) -> Fit:
    upper, lower = (EffectiveQuantile(rows, each) for each in (high, low))
    fit = quantile_contrast(upper, lower)
    assert fit.design is not None
    size, count = min(upper.size, lower.size), round(upper.scores.spread.clusters)
    return replace(fit, design=replace(fit.design, effective_nobs=size, nclusters=count))


def _independent_rows(x: OrderedSample, low: float, high: float) -> Fit:
    warn(*sparse_tail(low, x.n), *sparse_tail(high, x.n))
    steps = any(heavily_tied(x, p) or has_cliff(x, p) for p in (low, high))
    upper, lower = (RowMargin(x, p, x.n, not steps) for p in (high, low))
    problem = two_roots(upper, lower, nested_correlation(low, high))
    name = "profile" if steps else "profile-corrected"
    below, above = (min(upper.edges[i] ** 2, lower.edges[1 - i] ** 2) for i in (0, 1))
    capped = Capped(problem, (below, above))
    return Fit(capped, name, bandwidth=0.0, quantiles=(upper.estimate, lower.estimate))


@dataclass(eq=False)
class NotNegative(Problem, tag="not-negative"):
    inner: Problem

    @property
    def estimate(self) -> float:
        return self.inner.estimate

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def unclipped(self) -> Problem:
        return self.inner.unclipped

    @property
    def standard_error(self) -> float:
        return self.inner.standard_error

    def root(self, theta: float) -> float:
        return self.inner.root(theta) if theta > -_ZERO_RATIO_ROUNDING else -math.inf

    def end(self, side: int, z: float) -> float:
        return max(self.inner.end(side, z), 0.0)
