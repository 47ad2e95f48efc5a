"""``compare``."""

import math
from dataclasses import dataclass

import numpy as np

from .._inference.calibration import calibrate, correlation, covariance
from .._inference.problem import Problem
from .._inference.search import find_end
from .._inference.transforms import Exponentiated
from .._results.display import contrast
from .._results.kinds import ComparisonResult
from .._results.result import Result
from .._results.summary import DesignReport, Fit, Summary
from .._support.numerics import difference
from .._support.options import check_choice
from .._support.types import MOST_CORRELATION, UNDERFLOW, Piece, Scale
from .question import COMPARE


def compare(a: Result, b: Result, *, scale: Scale = "difference") -> ComparisonResult:
    """The estimate of one result minus that of another, or their ratio.

    It allows for the clusters, or the income line, that two results from a `Sample` share. Other
    results are taken as independent; for the quantiles of pairs, use `paired_quantile_diff`.

    Parameters
    ----------
    a, b : Result
        With the same number of quantiles, which are compared in turn.
    scale : {"difference", "ratio"}
        A ratio needs positive estimates.

    References
    ----------
    The variances are recovered from each result's own interval, as Zou and Donner (2008) propose.

    Examples
    --------
    >>> import numpy as np, wilks
    >>> before, after = np.random.default_rng(0).lognormal(10, [[0.5], [0.8]], (2, 2000))
    >>> rates = [wilks.low_income_proportion(incomes) for incomes in (after, before)]
    >>> wilks.compare(*rates).confidence_interval().low > 0
    True
    """
    check_choice("scale", scale, ("difference", "ratio"))
    for name, result in (("a", a), ("b", b)):
        if not isinstance(result, Result):
            raise TypeError(
                f"{name} must be a result with an interval, not a {type(result).__name__}"
            )
    first, second = a._summary, b._summary
    if len(first.fits) != len(second.fits):
        raise ValueError(
            f"a and b must have as many quantiles, not {len(first.fits)} and {len(second.fits)}"
        )
    if a.unit != b.unit:
        raise ValueError(f"a and b must have one unit, not {a.unit!r} and {b.unit!r}")
    fits = tuple(
        _fit(*pair, scale == "ratio") for pair in zip(first.fits, second.fits, strict=True)
    )
    labels = tuple(
        f"({contrast(s)})" if len(s.labels) > 1 else s.labels[0] for s in (first, second)
    )
    sizes = tuple(int(np.sum(summary.nobs)) for summary in (first, second))
    labels = labels if labels[0] != labels[1] else ("a", "b")
    single, unit = first.single and second.single, first.unit if a.unit else None
    summary = Summary(COMPARE.name, fits, single, sizes, first.backend, labels, scale, unit=unit)
    return ComparisonResult(summary)


def _fit(a: Fit, b: Fit, ratio: bool) -> Fit:
    for name, estimate in (("a", a.problem.estimate), ("b", b.problem.estimate)):
        if not (0 if ratio else -math.inf) < estimate < math.inf:
            kind = "positive" if ratio else "finite"
            raise ValueError(
                f"compare needs {kind} estimates here, but that of {name} is {estimate:g}"
            )
    shared = a.design and b.design and correlation(a.design.influence, b.design.influence)
    problem = Recovered(a.problem, b.problem, min(shared or 0.0, MOST_CORRELATION), ratio)
    p, report = a.p if a.p == b.p else None, None
    if a.design and b.design:
        # Each side's scores are rescaled to its interval's length, for a comparison of comparisons.
        influence = []
        for design, error in zip((a.design, b.design), problem.signed_errors(), strict=True):
            own = math.sqrt(max(covariance(design.influence, design.influence), 0.0))
            influence += [(c * error / own if own else 0.0, s) for c, s in design.influence]
        sizes, counts = (
            tuple(np.sum(getattr(design, name)).item() for design in (a.design, b.design))
            for name in ("effective_nobs", "nclusters")
        )
        report = DesignReport(sizes, counts, calibrate(influence).df, influence)
    return Fit(Exponentiated(problem) if ratio else problem, "recovered", p, design=report)


@dataclass(eq=False)
class Recovered(Problem, tag="recovered"):
    """a minus b, or with ``logarithms`` the log of their ratio, from their intervals' ends."""

    a: Problem
    b: Problem
    correlation: float
    logarithms: bool

    @property
    def estimate(self) -> float:
        return difference(self._scaled(self.a.estimate), self._scaled(self.b.estimate))

    def root(self, theta: float) -> float:
        side, gap = 1 if theta > self.estimate else -1, abs(theta - self.estimate)
        if gap <= self._reach(side, 1e-9):
            return 0.0
        if self._reach(side, UNDERFLOW) < gap:
            return side * UNDERFLOW

        def probe(z: float, _: int) -> Piece:
            # Just short of the gap, so that a jump which lands on it counts as reaching it.
            return min(self._reach(side, max(z, 1e-9)) / gap * (1 + 1e-12), 1e6), z, z

        return side * find_end(probe, 0.0, 1, 1.0, 2.0, 1e-9, outside=UNDERFLOW)

    def end(self, side: int, z: float) -> float:
        return difference(self.estimate, -side * self._reach(side, z))

    def signed_errors(self) -> list[float]:
        errors = [
            sum(self._distance(each, side, 1.0) for side in (-1, 1)) for each in (self.a, self.b)
        ]
        return [errors[0], -errors[1]] if 0 < sum(errors) < math.inf else [1.0, -1.0]

    def _reach(self, side: int, z: float) -> float:
        a, b = self._balanced(self.a, side, z), self._balanced(self.b, -side, z)
        if math.isinf(a + b):
            return math.inf
        return math.hypot(a - self.correlation * b, math.sqrt(1 - self.correlation**2) * b)

    def _balanced(self, problem: Problem, side: int, z: float) -> float:
        """The skew that two estimates share cancels in their difference."""
        distance = self._distance(problem, side, z)
        if self.correlation <= 0 or not 0 < (other := self._distance(problem, -side, z)) < math.inf:
            return distance
        return math.pow(distance, 1 - self.correlation / 2) * math.pow(other, self.correlation / 2)

    def _distance(self, problem: Problem, side: int, z: float) -> float:
        end = problem.end(side, z)
        return max(side * (self._scaled(end) - self._scaled(problem.estimate)), 0.0)

    def _scaled(self, value: float) -> float:
        return value if not self.logarithms else math.log(value) if value > 0 else -math.inf
