"""A comparison of randomised arms, adjusted for what was known of their units beforehand."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from .._inference.arms import Arm, ArmsInMemory
from .._inference.guards import Widened
from .._inference.hidden_adjustments import hidden_adjustments
from .._inference.leeway import summed_leeway
from .._inference.problem import Problem
from .._inference.regression import Regressed, regress
from .._inference.restandardised import Restandardised
from .._inference.transforms import Recentred
from .._inference.uncertainty import Influence, covariance, error_of
from .._results.summary import DesignReport, Fit, Summary
from .._samples.designs.clusters import same_arrays
from .._samples.designs.covariates import Covariates
from .._samples.designs.scores import ClusterScores, Leeway, Scores, repeats_of
from .._samples.designs.source import Source
from .._support.tolerances import SAME
from .._support.troubles import TroubleKind, collected_troubles, merged, warn
from .._support.types import FloatArray
from .question import Question
from .rescoring import with_scores_of_rows

_LEAST_BALANCE = 0.001
NOT_RANDOMISED = TroubleKind(
    "some rows or clusters are in both arms, so the arms were not assigned by them, and the "
    "covariates were not used"
)
FEW_FOR_COVARIATES = TroubleKind(
    "an arm has too few rows or clusters for so many covariates, so they were not used"
)
UNBALANCED = TroubleKind(
    "the covariates differ between the arms by more than chance would make them (p < 0.001); if "
    "they were measured after the assignment, or it was not random, the adjusted result is biased"
)


class Side(NamedTuple):
    """One arm's part of an estimate's error. A line that the arms share is in ``others``."""

    arm: Arm
    own: ClusterScores  # that has its units
    others: Influence
    source: Source | None  # where it was scored apart from any design
    leeway: Leeway | None  # of the arm's scores, if ranges hide them


def is_adjusted(fit: Fit) -> bool:
    return bool(fit.details.get("relative_length", 1) != 1)


def covariates_of(summary: Summary, i: int = 0) -> Covariates:
    """Those of the units that a result's first sample is among."""
    if design := summary.fits[i].design:
        scores = design.influence[0][1]
        return scores.units.covariates if isinstance(scores, ClusterScores) else ()
    return (
        summary.sources[0].units.covariates if summary.sources and summary.sources[0].units else ()
    )


def adjusted_difference(summary: Summary) -> Summary:
    """Of a question that itself compares two samples."""

    def one(i: int) -> Fit:
        fit = summary.fits[i]
        if not _can_move(fit, summary.scale):
            return unadjusted(fit)
        influence = cast(DesignReport, with_scores_of_rows(summary, i).design).influence
        sources = [None, None] if fit.design else summary.sources
        sides = [_side([part], source) for part, source in zip(influence, sources, strict=True)]
        return _adjusted(fit, sides, by_rank=True, scale=summary.scale, is_linear=False)

    with collected_troubles() as troubles:
        fits = tuple(map(one, range(len(summary.fits))))
    warn(*merged(troubles))
    return replace(summary, fits=fits)


def adjusted_comparison(fit: Fit, parts: Sequence[Summary], i: int, scale: str) -> Fit:
    """Of two results, each of which is one arm's."""
    if not _can_move(fit, scale):
        return unadjusted(fit)
    scored = [with_scores_of_rows(part, i) for part in parts]
    reports = [cast(DesignReport, each.design) for each in scored]
    is_linear, sides = all(report.is_linear for report in reports), []
    for part, each, report, sign in zip(parts, scored, reports, (1, -1), strict=True):
        factor = sign / (each.problem.estimate if scale == "ratio" else 1)
        if not is_linear:  # its scores are in a unit of their own
            error = error_of(report.influence)
            factor *= each.problem.standard_error / error if error else 0.0
        if not math.isfinite(factor):
            return unadjusted(fit)
        source = None if part.fits[i].design else part.sources[0]
        sides.append(_side([(factor * c, scores) for c, scores in report.influence], source))
    return _adjusted(fit, sides, by_rank=_suits_ranks(parts), scale=scale, is_linear=is_linear)


def variance_left(
    influence: Influence, source: Source | None, by_rank: bool, planned: float
) -> float:
    """The share of one sample's variance that its covariates would leave in a comparison."""
    side = _side(influence, source)
    found = regress(ArmsInMemory([side.arm]), by_rank, planned) if side.arm.covariates else None
    if found is None:
        return 1.0
    cost = 1 + 2 * len(found.features) / planned  # of fitting them to so few
    return max(found.left.item() * cost, SAME)


def _suits_ranks(parts: Sequence[Summary]) -> bool:
    return not all(cast(Question, part.question).is_a_mean for part in parts)


def _can_move(fit: Fit, scale: str) -> bool:
    return (0 if scale == "ratio" else -math.inf) < fit.problem.estimate < math.inf


def unadjusted(fit: Fit) -> Fit:
    return replace(fit, details={**fit.details, "relative_length": 1.0})


def _side(influence: Influence, source: Source | None) -> Side:
    own, others = cast(ClusterScores, influence[0][1]), list[tuple[float, Scores]]()
    scores, parts = influence[0][0] * own.terms[0], [(influence[0][0], own)]
    for c, part in influence[1:]:
        if (
            isinstance(part, ClusterScores)
            and part.units is own.units
            and same_arrays(part.ids, own.ids)
        ):
            scores += c * part.terms[0]
            parts.append((c, part))
        else:
            others.append((c, part))
    units, rows = (own.units, own.ids) if source is None else (source.units, source.rows)
    covariates = tuple(each.take(rows) for each in units.covariates) if units else ()
    repeats = repeats_of(own.units, own.ids)
    arm = Arm(scores, None if isinstance(repeats, float) else repeats, covariates)
    return Side(arm, own, others, source, summed_leeway(parts))


def _share_units(a: Side, b: Side) -> bool:
    if a.source is None and b.source is None:
        return a.own.overlap(b.own).df > 0
    (first, mine), (second, theirs) = (
        (each.own.units, each.own.ids)
        if each.source is None
        else (each.source.units, each.source.rows)
        for each in (a, b)
    )
    if first is None or second is None or first.token != second.token:
        return False
    is_mine = np.zeros(first.size, bool)
    is_mine[slice(None) if mine is None else mine] = True
    return bool(is_mine[slice(None) if theirs is None else theirs].any())


def _adjusted(fit: Fit, sides: list[Side], *, by_rank: bool, scale: str, is_linear: bool) -> Fit:
    arms = ArmsInMemory([side.arm for side in sides])
    if any(math.isinf(side.own.spread.variance) for side in sides):
        return unadjusted(fit)
    if _share_units(*sides):
        warn(NOT_RANDOMISED())
        return unadjusted(fit)
    if (found := regress(arms, by_rank)) is None:
        return with_regression(fit, None, np.zeros(2), scale, is_linear)
    others, extra = sides[0].others + sides[1].others, (0.0, 0.0)
    if fit.design or others:
        before = [(1.0, side.own.with_terms(side.arm.scores)) for side in sides]
        terms = arms.adjusted_scores(found.features, found.lines)
        after = [(1.0, _after(side, each)) for side, each in zip(sides, terms, strict=True)]
        extra = _added_by(others, before), _added_by(others, after)
        if fit.design:  # for a later comparison with this one
            fit = replace(fit, design=replace(fit.design, influence=[*after, *others]))
    moved = with_regression(fit, found, found.norms, scale, is_linear, extra)
    if not (is_adjusted(moved) and any(side.leeway for side in sides)):
        return moved
    hidden = hidden_adjustments(fit.problem, [(side.arm, side.leeway) for side in sides], by_rank)
    return replace(moved, problem=Widened(moved.problem, hidden))


def _after(side: Side, terms: FloatArray) -> ClusterScores:
    scores = side.own.with_terms(terms)
    return replace(scores, leeway=side.leeway and Leeway(scores, side.leeway.radii))


def _added_by(others: Influence, own: Sequence[tuple[float, Scores]]) -> float:
    return covariance(others, others) + 2 * covariance(others, list(own))


def with_regression(
    fit: Fit,
    found: Regressed | None,
    errors: FloatArray,
    scale: str,
    is_linear: bool,
    extra: tuple[float, float] = (0.0, 0.0),
) -> Fit:
    """``errors`` are the arms' signed standard errors, which for a ratio are relative ones.

    ``extra`` is the variance from outside the arms, before the adjustment and after it.
    """
    if found is None:
        warn(FEW_FOR_COVARIATES())
        return unadjusted(fit)
    if found.balance < _LEAST_BALANCE:
        warn(UNBALANCED())
    variance, shifts = float(errors @ errors) + extra[0], errors * found.shifts
    if not (0 < variance < math.inf and _can_move(fit, scale) and found.features):
        return unadjusted(fit)
    spread = math.sqrt(max((found.variance(errors) + extra[1]) / variance, SAME**2))
    problem: Problem
    if not is_linear:  # the root knows the density, which the scores do not
        problem = Restandardised(fit.problem, -float(shifts.sum()) / math.sqrt(variance), spread)
    elif scale == "ratio":
        value = fit.problem.estimate * float(
            (1 - shifts[0]) / (1 + shifts[1]) if shifts[1] > -1 else 0
        )
        problem = Recentred(fit.problem, value, True, spread)
    else:
        problem = Recentred(fit.problem, fit.problem.estimate - float(shifts.sum()), False, spread)
    moved = replace(
        fit, problem=problem, ceiling=None, details={**fit.details, "relative_length": spread}
    )
    return moved if _can_move(moved, scale) else unadjusted(fit)
