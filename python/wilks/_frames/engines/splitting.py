"""A lazy table's groups, as samples that are exact wherever an interval can reach."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from ..._contrasts.quantile_range import check_range
from ..._income.line import line_cut
from ..._inference.effective import informative_cut, size_of
from ..._samples.sample import Sample
from ..._samples.scores import Scores
from ..._samples.summed_scores import Queried
from ..._samples.units import SECONDS, in_unit
from ..._samples.weighted import WeightedSample
from ..._support.numerics import midpoint
from ..._support.options import check_number, check_positive, check_probabilities
from ..request import (
    FILTERED_ROWS_SET_THE_LINE,
    Key,
    Request,
    Split,
    choose_baseline,
    comparisons,
    counted,
    in_order,
)
from .cells import Cells
from .cluster_sums import DesignRows, Side, by_contrast
from .lazy import InEngine, Table, TableChanged, count_rows
from .needs import calibration_stretch, for_smoothed_incomes, near_line, near_quantile
from .rows import FLAWS, check_supported, plain_rows
from .score_queries import ScoreQueries
from .windows import Labels, Windows


class EngineSplitter:
    def __init__(self, source: InEngine, request: Request) -> None:
        check_supported(source, request)
        self.source, self.request, options = source, request, request.options
        self.is_range, self.line = request.function == "quantile_range", options.get("line")
        self.ps = (
            check_range(options["p"]) if self.is_range else check_probabilities(options["p"])[0]
        )
        self.fraction = check_positive("fraction", options.get("fraction", 1.0))
        self.segments = [f"k{i}" for i in range(len(request.within))]
        self.keys = [f"k{i}" for i in range(len(request.within) + len(request.by))]
        name = request.values[0][0]
        self.unit = SECONDS if source.schema[name] == nw.Duration else source.units.get(name)
        if self.line is not None:
            self.line = check_number("line", in_unit(self.line, self.unit, "line"))
        self.rows, self.whole_numbers = plain_rows(source, request, self.keys)
        self.has = set(self.rows.collect_schema())
        self.apart = request.shares_a_line and bool(self.keys or source.chosen is not None)
        self.designed = (
            bool(source.design.sampling) or self.apart or options.get("method") == "pseudo-el"
        )
        self.scores: dict[Key, list[list[Scores]]] = {}
        self.notes: list[str] = []

    def split(self) -> Split:
        rows, request = self.rows, self.request
        chosen = rows if self.source.chosen is None else rows.filter(nw.col("chosen"))
        self.groups = self.wholes = Windows(
            chosen,
            self.keys,
            self.whole_numbers,
            self.ps if request.function != "low_income_proportion" else (),
            unsigned=request.options.get("scale") == "ratio",
        )
        self._account_for_rows()
        if self.apart:
            self.wholes = Windows(self._sound(rows), self.segments, self.whole_numbers)
        keys = {self._key(labels): labels for labels in self.groups.missing}
        ordered, baseline = sorted(keys, key=in_order), None
        members: dict[Key, list[Key]] = {key: [key] for key in ordered}
        if request.compares_groups:
            baseline = choose_baseline(request, [group for _, group in keys])
            members = {pair[0]: list(pair) for pair in comparisons(ordered, baseline)}
        self.members = {
            key: [keys[each] for each in own]
            for key, own in members.items()
            if all(keys.get(each) in self.groups.cells for each in own)
        }
        self._resolve()
        if self.designed and self.members:
            self._find_scores()
            self._resolve()  # clusters can widen the windows
        if count_rows(chosen) != self.groups.total:
            raise TableChanged
        samples = {
            key: self._samples(key, [keys.get(each) for each in own])
            for key, own in members.items()
        }
        return Split(samples, baseline, self.notes, by_quantile=not self.is_range)

    def _sound(self, rows: Table) -> Table:
        """Without the flawed rows that a filter left out. Among the chosen, a flaw is an error."""
        if "chosen" not in self.has:
            return rows
        for name in sorted(self.has & {"c", "s"}):
            rows = rows.filter(nw.col("chosen") | ~nw.col(name).is_null())
        return rows.filter(nw.col("flawed") == 0) if "flawed" in self.has else rows

    def _key(self, labels: Labels) -> Key:
        parts = labels[: len(self.segments)], labels[len(self.segments) :]
        segment, group = (part if len(part) > 1 else part[0] if part else None for part in parts)
        return segment, group

    def _account_for_rows(self) -> None:
        groups, name = self.groups, self.request.values[0][0]
        if groups.flaw:
            raise ValueError(f"{FLAWS[groups.flaw - 1]}, but some are; filter those rows out")
        if not groups.missing:
            raise ValueError("no rows are left to analyse")
        if missing := sum(groups.missing.values()):
            if not self.request.omits:
                raise ValueError(
                    f"column {name!r} has {counted(missing, 'missing value')}; pass "
                    "nan_policy='omit' to drop them"
                )
            self.notes.append(f"dropped {counted(missing, 'row')} with missing values")
        if groups.unlabelled:
            self.notes.append(f"dropped {counted(groups.unlabelled, 'row')} without a label")
        if self.apart and self.source.chosen is not None:
            self.notes.append(FILTERED_ROWS_SET_THE_LINE)

    def _whole(self, labels: Labels) -> Labels:
        return labels[: len(self.segments)] if self.apart else labels

    def _resolve(self) -> None:
        """Before the scores are known, sizes are Kish's."""
        sizes: dict[tuple[bool, Labels, int], float] = {}
        stretches: dict[tuple[bool, Labels], float] = {}
        for key, sides in self.scores.items():
            stretch = calibration_stretch(list(itertools.chain(*sides)))
            for k, scores in enumerate(sides):
                labels, is_whole = (
                    self.members[key][min(k, len(self.members[key]) - 1)],
                    k == 1 and self.request.shares_a_line,
                )
                place = is_whole, self._whole(labels) if is_whole else labels
                nobs = (self.wholes if is_whole else self.groups).cells[place[1]].sums[:, 0].sum()
                stretches[place] = max(stretch, stretches.get(place, 1.0))
                sizes.update(
                    {
                        (*place, i + k * self.is_range): size_of(each.spread, nobs)
                        for i, each in enumerate(scores)
                    }
                )

        def size(is_whole: bool, labels: Labels, i: int, cells: Cells) -> float:
            return min(sizes.get((is_whole, labels, i), math.inf), cells.size)

        def quantiles(is_whole: bool, labels: Labels, cells: Cells) -> list[range]:
            stretch = stretches.get((is_whole, labels), 1.0)
            return [
                near_quantile(cells, p, size(is_whole, labels, i, cells), stretch)
                for i, p in enumerate(self.ps)
            ]

        def of_group(labels: Labels, cells: Cells) -> list[range]:
            if self.line is not None:
                return [cells.between_values(self.line, self.line)]
            if not self.request.shares_a_line:
                return quantiles(False, labels, cells)
            if not self.designed:
                return [
                    part for p in self.ps for part in for_smoothed_incomes(cells, self.fraction, p)
                ]
            whole, stretch = (
                self.wholes.cells[self._whole(labels)],
                stretches.get((False, labels), 1.0),
            )
            needed = [] if self.apart else quantiles(True, labels, cells)
            for i, p in enumerate(self.ps):
                both = size(False, labels, i, cells), size(True, self._whole(labels), i, whole)
                needed += near_line(cells, whole, self.fraction, p, both, stretch)
            return needed

        if self.apart:
            self.wholes.resolve(partial(quantiles, True))
        self.groups.resolve(of_group)

    def _cuts(self, labels: Labels) -> list[Any]:
        """A group's own; or each line, and then each cut of the sample that sets it."""
        if self.line is not None:
            return [line_cut(1.0, self.line)]
        cells = self.wholes.cells[self._whole(labels)]
        places = WeightedSample(
            np.arange(len(cells.low), dtype=np.float64),
            cells.sums[:, 1],
            cells.sums[:, 0],
            "python",
        )
        cuts = [cells.low[int(informative_cut(places, p))].item() for p in self.ps]
        if not self.request.shares_a_line:
            return cuts
        middles = [places.middle(p) for p in self.ps]
        quantiles = [
            midpoint(float(cells.low[math.floor(m)]), float(cells.low[math.ceil(m)]))
            for m in middles
        ]
        return [*(line_cut(self.fraction, quantile) for quantile in quantiles), *cuts]

    def _find_scores(self) -> None:
        numbers = {labels: g for g, labels in enumerate(self.groups.cells)}
        segments = (
            {labels: len(numbers) + g for g, labels in enumerate(self.wholes.cells)}
            if self.apart
            else {}
        )
        cuts = {labels: self._cuts(labels) for labels in segments or numbers}
        count = len(next(iter(cuts.values())))

        def side(cells: Cells, groups: list[int], labels: Labels, which: Iterable[int]) -> Side:
            own = cuts[self._whole(labels)]
            shares = {
                i: float(cells.shares[cells.high.searchsorted(own[i], "right")]) for i in which
            }
            return Side(groups, float(cells.sums[:, 1].sum()), shares)

        def contrast(members: list[Labels]) -> list[Side]:
            labels, half = members[0], range(count // 2)
            cells, own = self.groups.cells[labels], [numbers[labels]]
            if self.is_range:
                return [side(cells, own, labels, [i]) for i in (0, 1)]
            if not self.request.shares_a_line:
                return [
                    side(self.groups.cells[each], [numbers[each]], each, range(count))
                    for each in members
                ]
            whole = self._whole(labels)
            everyone = [g for each, g in numbers.items() if self._whole(each) == whole]
            everyone += [segments[whole]] if self.apart else []
            setter = side(self.wholes.cells[whole], everyone, labels, range(len(half), count))
            return [side(cells, own, labels, half), setter]

        rows = DesignRows(self._sound(self.rows), self.keys, self.groups)
        contrasts = list(map(contrast, self.members.values()))
        if len(contrasts) == 1 and "c" in self.has and not self.apart:
            table = rows.by_cluster(contrasts[0], list(cuts.items()))
        else:
            flagged = rows.flagged(numbers, self.segments, segments, cuts)
            table = by_contrast(flagged, count, contrasts)
        self.scores = dict(zip(self.members, ScoreQueries(table, contrasts).scores(), strict=True))

    def _samples(self, key: Key, members: list[Labels | None]) -> list[Sample]:
        if key not in self.members:
            known = (self.groups.cells.get(labels or (None,)) for labels in members)
            return [Sample([]) if each is None else each.sample([0.5], False) for each in known]
        samples, sides = [], self.scores.get(key)
        for i, p in enumerate(self.ps[:1] if self.is_range else self.ps):
            for k, labels in enumerate(self.members[key]):
                cells, anchors = self.groups.cells[labels], self.ps if self.is_range else [p]
                if self.request.function == "low_income_proportion":
                    whole = self.wholes.cells[self._whole(labels)]
                    line = self.fraction * whole.bounds(p, p)[0] if self.line is None else self.line
                    anchors = [p, float(cells.shares[cells.high.searchsorted(line)])][self.apart :]
                scores = None
                if sides:
                    scores = [side[0] for side in sides] if self.is_range else [sides[k][i]]
                sample = self._sample(cells, anchors, scores)
                if sides and self.request.shares_a_line:
                    sample._set(_whole=self._sample(whole, [p], [sides[1][i]]))
                samples.append(sample)
        return samples

    def _sample(
        self, cells: Cells, anchors: Sequence[float], scores: list[Scores] | None
    ) -> Sample:
        sample = cells.sample(anchors, "w" in self.has)
        sample._set(
            _unit=self.unit and self.unit.stored, _queried=scores and Queried(cells.size, scores)
        )
        return sample
