"""What two results share: clusters, rows of one sample or table, or a whole baseline."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from .._driver.covariates import adjusted_comparison, is_adjusted
from .._driver.question import Question
from .._driver.rescoring import asked_again, sample_of_source
from .._inference.uncertainty import error_of, uncertainty_of
from .._results.result import Result
from .._results.summary import DesignReport, Fit, Summary
from .._samples.designs.clusters import Clusters, same_arrays
from .._samples.designs.design import Design
from .._samples.designs.scores import ClusterScores
from .._samples.designs.source import Source
from .._samples.group import Group
from .._samples.sample import Sample
from .._support.notes import UNSEEN, Note
from .._support.troubles import collected_troubles
from .recovered import signed_errors

_FEWEST_ALIKE = 10  # distinct values, beyond which two equal arrays are no coincidence


UNSEEN_ROWS = Note(
    UNSEEN,
    "a lazy table's rows stay in their engine, so the two were taken as independent; if they share "
    "rows or a baseline, collect the table first",
)


class SharedRows:
    """Results without a design have no scores, so those are found if they have rows in common."""

    def __init__(self, a: Summary, b: Summary, disjoint: bool) -> None:
        self._units: dict[int, Clusters] = {}  # by the id of each source
        leaves = [[] if disjoint else list(_leaves(each)) for each in (a, b)]
        for summary in (*leaves[0], *leaves[1]):
            self._find_units(summary, [*leaves[0], *leaves[1]])
        first, second = (
            {token for leaf in side for token in self._tokens(leaf)} for side in leaves
        )
        self._any = not first.isdisjoint(second)

    def _find_units(self, summary: Summary, others: list[Summary]) -> None:
        """A bare array is known only by its values."""
        earlier = [each for other in others for each in other.sources if id(each) in self._units]
        pairs = summary.question.paired
        for group in [summary.sources] if pairs else [(each,) for each in summary.sources]:
            for source in group:
                twins = (self._units[id(e)] for e in earlier for s in group if _are_alike(s, e))
                units = source.units or next(twins, None) or self._units.get(id(group[0]))
                rows = source.rows if units is None else None
                size = len(source.values) if rows is None else int(rows.max()) + 1
                self._units[id(source)] = units or Clusters.new(size)

    def _tokens(self, leaf: Summary) -> list[str]:
        if not (design := leaf.fits[0].design):
            return [self._units[id(source)].token for source in leaf.sources]
        return [s.units.token for _, s in design.influence if isinstance(s, ClusterScores)]

    def scored(self, summary: Summary, i: int) -> Fit:
        """A fit with its own design's scores, or else with those of its rows as clusters."""
        fit = summary.fits[i]
        if fit.design or not self._any:
            return fit
        if summary.operands:
            a, b = (self.scored(each, i) for each in summary.operands)
            fit = replace(fit, design=combined(a, b, summary.scale == "ratio"))
            return with_adjusted_scores(fit, a, b, summary) if is_adjusted(fit) else fit
        if not summary.sources:
            return fit
        question = summary.question
        scored = asked_again(
            summary, i, (self._sample(each, summary.scale) for each in summary.sources)
        )
        # Smoothing moves a share by more than a few rows do, so a close comparison must not.
        is_smoothed_share = not question.has_unit and fit.bandwidth
        return scored if is_smoothed_share else replace(fit, design=scored.design)

    def _sample(self, source: Source, scale: str) -> Sample:
        units, rows = self._units[id(source)], source.rows
        # Each of the units gets one of the source's rows: its own, or any if it is not among them.
        places = np.zeros(units.size, np.intp)
        places[slice(None) if rows is None else rows] = np.arange(len(source.values))
        sample = sample_of_source(source, places, units.repeats, scale)
        sample = sample._with(_design=Design(units, weights=np.ones(units.size)), _subgroup=rows)
        return Group.of(sample, line_setter=sample)

    def without_baseline(self, a: Summary, b: Summary) -> Result | None:
        """Of two comparisons with one baseline, that of their other samples: it cancels."""
        if not (self._any and a.function == b.function and len(a.sources) == len(b.sources) == 2):
            return None
        if is_adjusted(a.fits[0]) or is_adjusted(b.fits[0]):
            return None
        (x, base), (y, other) = a.sources, b.sources
        if self._units[id(base)].token != self._units[id(other)].token:
            return None
        rows = [np.arange(len(s.values)) if s.rows is None else s.rows for s in (base, other)]
        _, first, second = np.intersect1d(rows[0], rows[1], return_indices=True)
        same_rows = a.question.paired or len(first) == len(rows[0]) == len(rows[1])
        if len(first) < 2 or not (
            same_rows and np.array_equal(base.recorded(first), other.recorded(second))
        ):
            return None
        samples = []
        for source, common in ((x, first), (y, second)):
            kept = common if a.question.paired else np.arange(len(source.values))
            samples.append(sample_of_source(source, kept, source.counts, a.scale))
        ps = [fit.p for fit in a.fits]
        return cast(
            Result,
            cast(Question, a.question).function(*samples, ps, scale=a.scale, backend=a.backend),
        )


def combined(a: Fit, b: Fit, ratio: bool) -> DesignReport | None:
    """Each side's scores are rescaled to its interval's length, for a comparison of comparisons."""
    if not (a.design and b.design):
        return None
    reports, influence = (a.design, b.design), []
    for report, error in zip(reports, signed_errors(a.problem, b.problem, ratio), strict=True):
        from_scores = error_of(report.influence)
        influence += [
            (c * error / from_scores if from_scores else 0.0, s) for c, s in report.influence
        ]
    sizes = tuple(float(np.sum(each.effective_nobs)) for each in reports)
    counts = tuple(np.sum(each.nclusters).item() for each in reports)
    most = min(each.most_correlation for each in reports)
    return DesignReport(
        sizes, counts, uncertainty_of(influence).df, influence, most_correlation=most
    )


def may_share_unseen_rows(a: Summary, b: Summary) -> bool:
    """Rows that stayed in an engine cannot be matched, though the labels of clusters can."""
    if not (a.engine_groups and b.engine_groups) or {*a.drawn, *b.drawn} & {"clusters", "runs"}:
        return False
    calls = {call for call, _ in a.engine_groups + b.engine_groups}
    return len(calls) > 1 or not set(a.engine_groups).isdisjoint(b.engine_groups)


def with_adjusted_scores(fit: Fit, a: Fit, b: Fit, summary: Summary) -> Fit:
    """Of a comparison that was adjusted when its rows had no scores, as ``a`` and ``b`` now do."""
    parts = [
        replace(each, fits=(scored,)) for each, scored in zip(summary.operands, (a, b), strict=True)
    ]
    with collected_troubles():
        return replace(fit, design=adjusted_comparison(fit, parts, 0, summary.scale).design)


def _leaves(summary: Summary) -> Iterator[Summary]:
    if not summary.operands:
        yield summary
    for operand in summary.operands:
        yield from _leaves(operand)


def _are_alike(a: Source, b: Source) -> bool:
    bare = a.units is None and b.units is None and same_arrays(a.rows, b.rows)
    alike = bare and np.array_equal(a.values, b.values)
    return alike and len(np.unique(a.values[:1000])) >= _FEWEST_ALIKE


def are_identical(a: Summary, b: Summary, i: int) -> bool:
    """Whether two results that share their rows also asked the same of the same values."""
    fits = [(each.function, each.fits[i].p, each.fits[i].problem.estimate) for each in (a, b)]
    values = [
        [e.recorded() for e in s.sources] or [e.values for e in s.distributions] for s in (a, b)
    ]
    alike = len(values[0]) == len(values[1]) > 0 and all(map(np.array_equal, *values))
    return fits[0] == fits[1] and alike
