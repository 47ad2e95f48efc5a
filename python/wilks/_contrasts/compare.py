"""``compare``."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from .._driver.covariates import adjusted_comparison, covariates_of
from .._driver.ranges import between_cases
from .._driver.run import each_answerable
from .._driver.runs import contrast_of_runs, pairing_notes
from .._driver.short_runs import WIDENED
from .._driver.spread_out import warn_if_coarse
from .._inference.approximations import Normal
from .._inference.leeway import least_correlation
from .._inference.transforms import Exponentiated
from .._inference.uncertainty import correlation
from .._results import display
from .._results.batch import BatchResult
from .._results.kinds import ComparisonResult
from .._results.result import Result
from .._results.summary import Fit, RunReport, Summary
from .._results.values import Value
from .._samples.distributions.bends import Bend
from .._support.errors import Unanswerable
from .._support.notes import UNSEEN, Note
from .._support.options import check_choice
from .._support.tolerances import SAME
from .._support.troubles import collected_troubles, merged, warn
from .._support.types import Scale
from .question import COMPARE
from .recovered import ratio_of_a_zero, recovered
from .shared_rows import UNSEEN_ROWS, SharedRows, are_identical, combined, may_share_unseen_rows

RECOVERED = "recovered"
UNSEEN_COVARIATES = Note(
    UNSEEN,
    "a lazy table's covariates stay in their engine, so the two were taken as independent and were "
    "not adjusted; give by and baseline",
)


def compare(
    a: Result[Value], b: Result[Value], *, scale: Scale = "difference"
) -> ComparisonResult[Value]:
    """The estimate of one result minus that of another, or their ratio.

    It allows for what the two share: clusters, an income line, a baseline, or rows of one `Sample`
    or `Frame`, such as a subgroup's and the whole's. Separate arrays are taken as independent,
    so for the quantiles of pairs use `paired_quantile_diff`. If both samples have ``covariates``,
    they are taken as the arms of a randomised experiment, and the comparison is adjusted.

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
        if isinstance(result, BatchResult):
            raise TypeError(
                f"{name} is a batch, which keeps too little of each row to compare it; use "
                "quantile_diff with axis, or compare the rows one by one"
            )
        if not isinstance(result, Result):
            raise TypeError(
                f"{name} must be a result with an interval, not a {type(result).__name__}"
            )
    return contrast(a, b, scale, Relation())


class Relation(NamedTuple):
    """What is known of two results beside their own contents."""

    are_disjoint: bool = False  # then they are not searched for rows in common
    may_be_arms: bool = True  # whether any covariates apply, as they do not between segments


def contrast(a: Result, b: Result, scale: Scale, relation: Relation) -> ComparisonResult:
    first, second = a._summary, b._summary
    if first.progress != second.progress:
        raise ValueError("a and b must both be interim results with one progress, or neither")
    if len(first.fits) != len(second.fits):
        raise ValueError(
            f"a and b must have as many quantiles, not {len(first.fits)} and {len(second.fits)}"
        )
    if (check := first.question.check_comparison) and first.fits is not second.fits:
        check(first.fits[0].problem, second.fits[0].problem)
    if a.unit != b.unit:
        raise ValueError(f"a and b must have one unit, not {a.unit!r} and {b.unit!r}")
    if (first.has_cases or second.has_cases) and first.fits is not second.fits:
        summary = _within_bounds(first, second, scale, relation)
    else:
        summary = _compared(first, second, scale, relation)
    warn_if_coarse(summary)
    return ComparisonResult(replace(summary, progress=first.progress))


def _within_bounds(first: Summary, second: Summary, scale: Scale, relation: Relation) -> Summary:
    """What is unknown within a range is a bound, so each end sets one extreme against the other."""
    with collected_troubles() as troubles:
        least, most = (
            _compared(
                first.case(side), second.case(-side), scale, relation, bounded=(first, second)
            )
            for side in (-1, 1)
        )
    warn(*merged(troubles))
    return replace(between_cases(least, most), operands=(first, second))


def _compared(
    first: Summary,
    second: Summary,
    scale: Scale,
    relation: Relation,
    bounded: Sequence[Summary] = (),
) -> Summary:
    """``bounded`` are the two results of which these are only extreme cases."""
    disjoint = relation.are_disjoint
    shared, single = SharedRows(first, second, disjoint), first.single and second.single
    ps = [[fit.p for fit in each.fits] for each in (first, second)]
    is_ratio, is_itself = scale == "ratio", first.fits is second.fits
    cancels = first.scale == second.scale == scale and ps[0] == ps[1] and not (is_itself or bounded)
    if cancels and (direct := shared.without_baseline(first, second)):
        labels = _labels(first, second, lambda each: each.labels[0])
        words = f"the baseline {first.labels[1]!r} cancels, so the two were compared directly"
        found = direct._summary
        said = (*found.notes, Note("baseline cancels", words))
        return replace(found, single=single, labels=labels, unit=first.unit, notes=said)

    def fit_at(i: int) -> Fit:
        a, b = first.fits[i], second.fits[i]
        x, y = (each.fits[i] for each in bounded or (first, second))
        _check_estimates(x, y, is_ratio)
        details = {"estimate_x": x.problem.estimate, "estimate_y": y.problem.estimate}
        fit = _fit(first, second, is_ratio, shared, i)
        p = a.p if a.p == b.p else None
        if not single and "limit" in a.details:
            details = {"limit": a.details["limit"], **details}
        fit = replace(fit, p=p, quantiles=None, details=details, bend=_bend(a, b, is_ratio))
        if are_arms and covariates_of(first, i) + covariates_of(second, i):
            return adjusted_comparison(fit, (first, second), i, scale)
        return fit

    are_arms = relation.may_be_arms and not is_itself and _is_one_arm(first) and _is_one_arm(second)
    with collected_troubles() as troubles:
        fits = tuple(each_answerable(fit_at, range(len(first.fits)), ps[0]))
    warn(*merged(troubles))
    report = fits[0].design
    notes = [*first.notes, *second.notes]
    if isinstance(report, RunReport):  # whose bias was judged anew, since much of it may cancel
        notes = [*(note for note in notes if note != WIDENED), *pairing_notes(report.estimates)]
    notes += [note for fit in fits for note in fit.notes]
    if not (disjoint or is_itself) and may_share_unseen_rows(first, second):
        notes.append(UNSEEN_ROWS)
    if are_arms and (first.lost_covariates or second.lost_covariates):
        notes.append(UNSEEN_COVARIATES)
    return Summary(
        function=COMPARE.name,
        fits=fits,
        single=single,
        nobs=tuple(int(np.sum(each.nobs)) for each in (first, second)),
        backend=first.backend,
        labels=_labels(first, second, _subject),
        scale=scale,
        unit=first.unit if display.unit_of(first) else None,
        drawn=tuple((each.drawn or ("clusters",))[0] for each in (first, second)),
        operands=(first, second),
        notes=tuple(dict.fromkeys(notes)),
        engine_groups=first.engine_groups + second.engine_groups,
    )


def _is_one_arm(summary: Summary) -> bool:
    return summary.question.samples == 1 or summary.question.paired


def _subject(summary: Summary) -> str:
    return f"({display.contrast(summary)})" if len(summary.labels) > 1 else summary.labels[0]


def _labels(a: Summary, b: Summary, name: Callable[[Summary], str]) -> tuple[str, ...]:
    """With their segments, if those differ."""
    labels = tuple(
        f"{name(s)} in {s.place}" if s.place and a.place != b.place else name(s) for s in (a, b)
    )
    return labels if labels[0] != labels[1] else ("a", "b")


def _check_estimates(a: Fit, b: Fit, ratio: bool) -> None:
    if ratio and ratio_of_a_zero(a.problem, b.problem):
        return
    for name, estimate in (("a", a.problem.estimate), ("b", b.problem.estimate)):
        if not (0 if ratio else -math.inf) < estimate < math.inf:
            kind = "positive" if ratio else "finite"
            raise Unanswerable(
                f"compare needs {kind} estimates here, but that of {name} is {estimate:g}"
            )


def _fit(first: Summary, second: Summary, ratio: bool, shared: SharedRows, i: int) -> Fit:
    a, b = first.fits[i], second.fits[i]
    if ratio and (from_zero := ratio_of_a_zero(a.problem, b.problem)):
        return Fit(Exponentiated(from_zero), RECOVERED, design=combined(a, b, False))
    if ratio and min(a.problem.estimate, b.problem.estimate) <= 0:  # a range reaches down to 0
        end = -math.inf if b.problem.estimate > 0 else math.inf
        return Fit(Exponentiated(Normal(end, end, 0.0)), RECOVERED, design=combined(a, b, False))
    if a is not b and (runs := _of_runs(a, b, ratio)) is not None:
        return runs
    report = combined(a, b, ratio)
    a, b, rho, least = shared.scored(first, i), shared.scored(second, i), 0.0, None
    if a.design and b.design:
        rho = correlation(a.design.influence, b.design.influence)
        least = least_correlation(a.design.influence, b.design.influence)
    if first.fits[i] is second.fits[i] or (rho > 1 - SAME and are_identical(first, second, i)):
        nothing = Normal(0.0, 0.0, 0.0)
        return Fit(Exponentiated(nothing) if ratio else nothing, RECOVERED, design=report)
    rho = min([rho, *(each.design.most_correlation for each in (a, b) if each.design)])
    df = report.df if report else math.inf
    return Fit(recovered(a.problem, b.problem, rho, ratio, df, least), RECOVERED, design=report)


def _bend(a: Fit, b: Fit, ratio: bool) -> Bend:
    x, y = a.problem.estimate, b.problem.estimate
    if not ratio:
        return a.bend - b.bend
    return (a.bend - x / y * b.bend) / y if y else 0.0


def _of_runs(a: Fit, b: Fit, ratio: bool) -> Fit | None:
    """Two samples' runs are compared as runs: their own t intervals would be too cautious."""
    sides = [
        side for fit in (a, b) if isinstance(fit.design, RunReport) for side in fit.design.estimates
    ]
    if len(sides) != 2 or not all(isinstance(fit.design, RunReport) for fit in (a, b)):
        return None
    x, y = (cast(RunReport, fit.design).pooled for fit in (a, b))
    return contrast_of_runs(sides, ratio, recovered(x, y, 0.0, ratio, math.inf), a.ps + b.ps)
