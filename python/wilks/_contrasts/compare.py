"""``compare``."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from .._driver.run import each_answerable
from .._driver.runs import contrast_of_runs, pairing_notes
from .._inference.approximations import Normal
from .._inference.calibration import correlation
from .._inference.problem import Problem
from .._inference.transforms import Exponentiated
from .._results import display
from .._results.kinds import ComparisonResult
from .._results.result import Result
from .._results.summary import Fit, RunReport, Summary
from .._support.errors import Unanswerable
from .._support.options import check_choice
from .._support.types import Scale
from .question import COMPARE
from .recovered import Recovered, ratio_of_a_zero
from .shared_rows import SharedRows, are_identical, combined


def compare(a: Result, b: Result, *, scale: Scale = "difference") -> ComparisonResult:
    """The estimate of one result minus that of another, or their ratio.

    It allows for what the two share: clusters, an income line, a baseline, or rows of one `Sample`
    or `Frame`, such as a subgroup's and the whole's. Separate arrays are taken as independent,
    so for the quantiles of pairs use `paired_quantile_diff`.

    Parameters
    ----------
    a, b : Result
        With the same number of quantiles, which are compared in turn.
    scale : {"difference", "ratio"}
        A ratio needs positive estimates.

    Returns
    -------
    ComparisonResult
        With ``estimate``, ``confidence_interval()``, and the ``pvalue`` for no difference.

    References
    ----------
    The variances are recovered from each result's own interval, as Zou and Donner (2008) propose.

    Examples
    --------
    >>> import numpy as np, wilks
    >>> before, after = np.random.default_rng(0).lognormal(10, [[0.5], [0.6]], (2, 2000))
    >>> wilks.compare(wilks.gini(after), wilks.gini(before)).with_labels("after", "before")
    Gini coefficient, as a difference: after minus before
    estimate      low     high    pvalue     method  estimate_x  estimate_y
      0.0579  0.04431  0.07168  5.37e-15  recovered      0.3327      0.2748
    95% interval; n = 2,000 and 2,000
    """
    check_choice("scale", scale, ("difference", "ratio"))
    for name, result in (("a", a), ("b", b)):
        if not isinstance(result, Result):
            raise TypeError(
                f"{name} must be a result with an interval, not a {type(result).__name__}"
            )
    return contrast(a, b, scale)


def contrast(a: Result, b: Result, scale: Scale, disjoint: bool = False) -> ComparisonResult:
    """Results that are known to be ``disjoint`` are not searched for rows in common."""
    first, second = a._summary, b._summary
    if first.progress != second.progress:
        raise ValueError("a and b must both be interim results with one progress, or neither")
    if first.progress:
        fixed = a._read_at(None)
        return compare(fixed, fixed if a is b else b._read_at(None), scale=scale)._read_at(
            first.progress
        )
    if len(first.fits) != len(second.fits):
        raise ValueError(
            f"a and b must have as many quantiles, not {len(first.fits)} and {len(second.fits)}"
        )
    if a.unit != b.unit:
        raise ValueError(f"a and b must have one unit, not {a.unit!r} and {b.unit!r}")
    shared, single = SharedRows(first, second, disjoint), first.single and second.single
    ps = [[fit.p for fit in each.fits] for each in (first, second)]
    cancels = first.scale == second.scale == scale and ps[0] == ps[1] and first is not second
    if cancels and (direct := shared.without_baseline(first, second)):
        labels, unit = _labels(first, second, lambda each: each.labels[0]), first.unit
        notes = (f"the baseline {first.labels[1]!r} cancels, so the two were compared directly",)
        return ComparisonResult(
            replace(direct._summary, single=single, labels=labels, unit=unit, notes=notes)
        )
    fit_at = partial(_fit, first, second, scale == "ratio", shared)
    fits = tuple(each_answerable(fit_at, range(len(first.fits)), ps[0]))
    report = fits[0].design
    pairings = pairing_notes(report.estimates) if isinstance(report, RunReport) else ()
    summary = Summary(
        COMPARE.name,
        fits,
        single,
        tuple(int(np.sum(each.nobs)) for each in (first, second)),
        first.backend,
        _labels(first, second, _subject),
        scale,
        unit=first.unit if a.unit else None,
        drawn=tuple((each.drawn or ("clusters",))[0] for each in (first, second)),
        operands=(first, second),
        notes=(*first.notes, *second.notes, *pairings),
    )
    return ComparisonResult(summary)


def _subject(summary: Summary) -> str:
    return f"({display.contrast(summary)})" if len(summary.labels) > 1 else summary.labels[0]


def _labels(a: Summary, b: Summary, name: Callable[[Summary], str]) -> tuple[str, ...]:
    """With their segments, if those differ."""
    labels = tuple(
        name(s) + f" in {s.place}" * bool(s.place and a.place != b.place) for s in (a, b)
    )
    return labels if labels[0] != labels[1] else ("a", "b")


def _fit(first: Summary, second: Summary, ratio: bool, shared: SharedRows, i: int) -> Fit:
    a, b = first.fits[i], second.fits[i]
    details = {"estimate_x": a.problem.estimate, "estimate_y": b.problem.estimate}
    if ratio and (from_zero := ratio_of_a_zero(a.problem, b.problem)):
        return Fit(
            Exponentiated(from_zero),
            "recovered",
            a.p,
            details=details,
            design=combined(a, b, False),
        )
    for name, estimate in (("a", a.problem.estimate), ("b", b.problem.estimate)):
        if not (0 if ratio else -math.inf) < estimate < math.inf:
            kind = "positive" if ratio else "finite"
            raise Unanswerable(
                f"compare needs {kind} estimates here, but that of {name} is {estimate:g}"
            )
    if a is not b and (runs := _of_runs(a, b, ratio)) is not None:
        return replace(runs, quantiles=None, details=details)
    report, p = combined(a, b, ratio), a.p if a.p == b.p else None
    a, b, rho = shared.scored(first, i), shared.scored(second, i), 0.0
    if a.design and b.design:
        rho = correlation(a.design.influence, b.design.influence)
    problem: Problem = Normal(0.0, 0.0, 0.0)  # a result against itself
    if not (
        first.fits[i] is second.fits[i] or (rho > 1 - 1e-9 and are_identical(first, second, i))
    ):
        most = (each.design.most_correlation for each in (a, b) if each.design)
        problem = Recovered(a.problem, b.problem, min([rho, *most]), ratio)
    return Fit(
        Exponentiated(problem) if ratio else problem, "recovered", p, details=details, design=report
    )


def _of_runs(a: Fit, b: Fit, ratio: bool) -> Fit | None:
    """Two samples' runs are compared as runs: their own t intervals would be too cautious."""
    sides = [
        side for fit in (a, b) if isinstance(fit.design, RunReport) for side in fit.design.estimates
    ]
    if len(sides) != 2 or not all(isinstance(fit.design, RunReport) for fit in (a, b)):
        return None
    floors = [cast(RunReport, fit.design).pooled for fit in (a, b)]
    pooled: Problem = Recovered(floors[0], floors[1], 0.0, ratio)
    fit = contrast_of_runs(sides, ratio, Exponentiated(pooled) if ratio else pooled)
    return replace(fit, p=a.p if a.p == b.p else None)
