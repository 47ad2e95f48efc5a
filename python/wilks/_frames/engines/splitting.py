"""A lazy table's groups, as samples that are exact wherever an interval can reach."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import cast

import narwhals.stable.v2 as nw
import numpy as np

from ..._driver.engine_needs import WHOLE, Known, MeanNeeds, Step, quantile_of, student_stretch
from ..._inference.effective import size_of
from ..._results.result import Result
from ..._samples.designs.scores import Scores
from ..._samples.distributions.cells import Cells
from ..._samples.distributions.spread_out import SpreadOut
from ..._samples.from_engines import sample_of_cells, with_scores
from ..._samples.group import Group
from ..._samples.kinds.rounded import Rounded, read_step
from ..._samples.sample import Sample
from ..._support.errors import NeedsDistinctRows, NotInAnEngine, TableChanged
from ..._support.notes import Note
from ..._support.numerics import are_indicators
from ..._support.types import LARGEST, LARGEST_WITHOUT_ORIGIN
from ..layout import FILTERED_ROWS_SET_THE_LINE, Layout, dropped, missing_values
from ..request import Key, Request, Split
from .averages import averaged, moved_mean
from .cluster_sums import DesignRows, Side, by_contrast
from .covariates import adjusted
from .lazy import Table, count_rows
from .rates import as_rates
from .rows import FLAWS, checked_needs, plain_rows
from .score_queries import ScoreQueries
from .source import InEngine
from .windows import Labels, Windows


class EngineSplitter:
    def __init__(self, source: InEngine, request: Request) -> None:
        self.source, self.request, options = source, request, request.options
        self.segments = [f"k{i}" for i in range(len(request.within))]
        self.keys = [f"k{i}" for i in range(len(request.within) + len(request.by))]
        self._restorers = [source.label(n).restore for n in (*request.within, *request.by)]
        name = request.values[0][0]
        self.unit = source.unit(name)
        self.rounded: Rounded | None = None
        if (meaning := source.design.meaning).step is not None:
            self.rounded = replace(
                read_step(meaning.step, meaning.rounding, 0, self.unit), is_lumped=True
            )
        self.needs = checked_needs(source, request, self.unit)
        self.rows, self.whole_numbers = plain_rows(source, request, self.keys, self.needs.cap)
        self.denominators: dict[Labels, float] = {}  # each group's mean of ``per``
        if "per" in request.beside:
            self.rows, self.denominators = as_rates(self.rows, self.keys, self.whole_numbers)
            self.whole_numbers, cast(MeanNeeds, self.needs).takes_shares = False, False
        self.has = set(self.rows.collect_schema())
        self.apart = request.shares_a_line and bool(self.keys or source.chosen is not None)
        self.designed = (
            not source.design.is_plain or self.apart or options.get("method") == "pseudo-el"
        )
        self.sides = self.needs.sides(1 + request.compares_groups)
        if request.compares_results and self.designed and [s for s, _ in self.sides] != [0, 1]:
            raise NotInAnEngine(
                f"comparing groups' {request.question.name} with a design or a shared line"
            )
        self.scores: dict[Key, dict[tuple[int, int], Scores]] = {}  # by sample and cut
        self.notes: list[Note] = []
        # For the scores of a mean: the limits onto which values are moved, and then their mean.
        self.moved: dict[Labels, list[float]] = {}

    def split(self) -> Split:
        rows, request = self.rows, self.request
        chosen = rows if self.source.chosen is None else rows.filter(nw.col("chosen"))
        ps = self.needs.ps if self.needs.near_quantiles else ()
        unsigned = request.options.get("scale") == "ratio"
        self.groups = self.wholes = Windows(chosen, self.keys, self.whole_numbers, ps, unsigned)
        self._account_for_rows()
        if self.apart:
            self.wholes = Windows(self._sound(rows), self.segments, self.whole_numbers)
        keys = {self._key(labels): labels for labels in self.groups.missing}
        members, baseline = Layout.of(request, keys)
        self.members = {
            key: [keys[each] for each in compared]
            for key, compared in members.items()
            if all(keys.get(each) in self.groups.cells for each in compared)
        }
        self._check_the_digits()
        self._resolve()
        self._check_the_grid()
        if isinstance(self.needs, MeanNeeds) and self.groups.cells:
            self._average(self.needs)
        if self.designed and self.members:
            self._find_scores()
            self._resolve()  # clusters can widen the windows
        if count_rows(chosen) != self.groups.total:
            raise TableChanged
        samples = {
            key: self._samples(key, [keys.get(each) for each in compared])
            for key, compared in members.items()
        }
        return Split(
            samples,
            baseline,
            self.notes,
            [step.options for step in self.needs.steps()],
            is_disjoint=not self.designed,
            only_weighted="w" in self.has,
            adjust=self._adjusted if self.source.design.covariates else None,
        )

    def _adjusted(self, key: Key, result: Result) -> Result:
        if not self.request.compares_groups:
            return type(result)(replace(result._summary, lost_covariates=True))
        arms = [dict(zip(self.keys, labels, strict=True)) for labels in self.members[key]]
        return adjusted(result, self.source, self.rows, self.needs, arms)

    def _sound(self, rows: Table) -> Table:
        """Without the flawed rows that a filter left out. Among the chosen, a flaw is an error."""
        if "chosen" not in self.has:
            return rows
        for name in sorted(self.has & {"c", "s"}):
            rows = rows.filter(nw.col("chosen") | ~nw.col(name).is_null())
        return rows.filter(nw.col("flawed") == 0) if "flawed" in self.has else rows

    def _key(self, labels: Labels) -> Key:
        labels = tuple(
            restore(label) for restore, label in zip(self._restorers, labels, strict=True)
        )
        parts = labels[: len(self.segments)], labels[len(self.segments) :]
        segment, group = (part if len(part) > 1 else part[0] if part else None for part in parts)
        return segment, group

    def _account_for_rows(self) -> None:
        groups, name = self.groups, self.request.values[0][0]
        if groups.flaw:
            raise ValueError(f"{FLAWS[groups.flaw - 1]}, but some are; filter those rows out")
        if missing := sum(groups.missing.values()):
            if not self.request.omits:
                raise missing_values(name, missing)
            self.notes.append(dropped(missing, "with missing values"))
        if groups.unlabelled:
            self.notes.append(dropped(groups.unlabelled, "without a label"))
        if self.apart and self.source.chosen is not None:
            self.notes.append(FILTERED_ROWS_SET_THE_LINE)

    def _whole(self, labels: Labels) -> Labels:
        return labels[: len(self.segments)] if self.apart else labels

    def _resolve(self) -> None:
        """Fetches the values that must be exact. Before the scores are known, sizes are Kish's."""
        sizes: dict[tuple[bool, Labels], dict[int, float]] = defaultdict(dict)
        stretches: dict[tuple[bool, Labels], float] = defaultdict(lambda: 1.0)
        for key, scores in self.scores.items():
            stretch = student_stretch(list(scores.values()))
            for (sample, cut), each in scores.items():
                labels, cells = self._member(self.members[key], sample)
                place = sample == WHOLE, labels
                stretches[place] = max(stretch, stretches[place])
                sizes[place][cut] = size_of(each.spread, cells.sums[:, 0].sum())

        def known(is_whole: bool, labels: Labels, cells: Cells) -> Known:
            return Known(cells, sizes[is_whole, labels], stretches[is_whole, labels])

        def of_group(labels: Labels, cells: Cells) -> list[range]:
            group = known(False, labels, cells)
            if not self.designed:
                return self.needs.exact(group, None)
            whole = known(True, *self._member([labels], WHOLE))
            in_whole = [] if self.apart else self.needs.exact_in_whole(whole)
            return in_whole + self.needs.exact(group, whole)

        if self.apart:
            self.wholes.resolve(lambda *whole: self.needs.exact_in_whole(known(True, *whole)))
        self.groups.resolve(of_group)

    def _check_the_digits(self) -> None:
        """Sums and cells are floats, which drop the last digits of timestamps and the like."""
        if not self.whole_numbers or (self.needs.near_quantiles and not self.rounded):
            return
        for cells in self.groups.cells.values():
            if abs(quantile_of(cells, 0.5)) > LARGEST_WITHOUT_ORIGIN:
                raise NeedsDistinctRows(f"{self.request.question.name} of such large whole numbers")

    def _check_the_grid(self) -> None:
        """Each cell's least value is one of the table's, unless it is the edge of a guess."""
        for cells in self.groups.cells.values() if self.rounded else ():
            values = cells.low[cells.low == cells.high].astype(np.float64).clip(-LARGEST, LARGEST)
            checked = replace(cast(Rounded, self.rounded), is_lumped=False)
            checked.cells(values, 0, f"column {self.request.values[0][0]!r}")

    def _spread_out(self, cells: Cells) -> SpreadOut:
        assert self.rounded is not None
        ends = self.rounded.cells(cells.low.astype(np.float64).clip(-LARGEST, LARGEST), 0, "x")
        return SpreadOut.of_cells(
            *ends, cells.sums[:, 1], n=cells.size, backend="cpp", midpoint=True
        )

    def _average(self, needs: MeanNeeds) -> None:
        cells = self.groups.cells
        limits = {labels: needs.limits(each) for labels, each in cells.items()}
        cells.update(averaged(self.groups, limits))
        are_shares = all(are_indicators(each.low) for each in cells.values())
        if self.rounded or not (are_shares and needs.takes_shares):
            self.moved = {
                labels: [*pair, moved_mean(cells[labels], *pair)] for labels, pair in limits.items()
            }

    def _member(self, members: list[Labels], sample: int) -> tuple[Labels, Cells]:
        """One of a row's samples, by its number."""
        labels = self._whole(members[0]) if sample == WHOLE else members[sample]
        return labels, (self.wholes if sample == WHOLE else self.groups).cells[labels]

    def _find_scores(self) -> None:
        numbers = {labels: g for g, labels in enumerate(self.groups.cells)}
        segments = {labels: len(numbers) + g for g, labels in enumerate(self.wholes.cells)}
        segments = segments if self.apart else {}
        spread = {k: self._spread_out(c) for k, c in self.wholes.cells.items() if self.rounded}
        cuts = {
            labels: self.needs.spread_cuts(spread[labels]) if spread else self.needs.cuts(cells)
            for labels, cells in self.wholes.cells.items()
        }

        def side(members: list[Labels], sample: int, which: Iterable[int]) -> Side:
            labels, cells = self._member(members, sample)
            groups = [numbers[members[sample]]]
            if sample == WHOLE and self.apart:
                groups = [g for each, g in numbers.items() if self._whole(each) == labels]
                groups.append(segments[labels])
            values = cuts[self._whole(labels)]
            below = (
                spread[labels].shares(values)
                if spread
                else cells.shares[cells.high.searchsorted(values, "right")]
            )
            shares = {i: float(below[i]) for i in which}
            weight = float(cells.sums[:, 1].sum())
            return (
                Side(groups, weight, {0: 0.0}, True) if self.moved else Side(groups, weight, shares)
            )

        rows = DesignRows(self._sound(self.rows), self.keys, self.groups)
        contrasts = [
            [side(members, *each) for each in self.sides] for members in self.members.values()
        ]
        if self.moved:
            table = by_contrast(rows.deviations(numbers, self.moved), 1, contrasts)
        elif len(contrasts) == 1 and "c" in self.has and not (self.apart or self.rounded):
            table = rows.by_cluster(contrasts[0], list(cuts.items()))
        else:
            flagged = rows.flagged(numbers, self.segments, segments, cuts, self.rounded)
            table = by_contrast(flagged, len(next(iter(cuts.values()))), contrasts)
        queries = ScoreQueries(table, contrasts, self.source.design.parts.df)
        places = [(sample, cut) for sample, which in self.sides for cut in which]
        for key, found in zip(self.members, queries.scores(), strict=True):
            self.scores[key] = dict(zip(places, itertools.chain(*found), strict=True))

    def _samples(self, key: Key, members: list[Labels | None]) -> list[Sample]:
        """Those of each step in turn."""
        if key not in self.members:
            known = (self.groups.cells.get(labels or (None,)) for labels in members)
            return [
                Sample([]) if each is None else sample_of_cells(each, [0.5], None) for each in known
            ]
        steps = self.needs.steps()
        return [self._sample(key, sample, step) for step in steps for sample in range(len(members))]

    def _sample(self, key: Key, number: int, step: Step) -> Sample:
        labels, cells = self._member(self.members[key], number)
        anchors = [step.options.get("p", 0.5)]
        if number != WHOLE:
            anchors = self.needs.anchors(step, cells, self._member([labels], WHOLE)[1])
        sample = sample_of_cells(cells, anchors, self.unit)
        if self.rounded:
            sample = sample._with(_kind=self.rounded)
        if self.denominators:  # the values are rates already, unless the group has none
            per = 1.0 if 0 < self.denominators[labels] < math.inf else self.denominators[labels]
            sample = sample._with(_beside={"per": np.full(len(sample.values), per)})
        if not (found := self.scores.get(key)):
            return sample
        scores = [found[number, cut] for cut in step.cuts if (number, cut) in found]
        sample = with_scores(
            sample, cells, scores, self.source.design.parts, linear=bool(self.moved)
        )
        if number != WHOLE and self.request.shares_a_line:
            return Group.of(sample, self._sample(key, WHOLE, step))
        return sample
