"""Splitting a table that is in memory, once for all its groups."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _backends
from .._results.display import listing
from .._samples.arrays import read_counts, read_vector
from .._samples.censored import read_events
from .._samples.clusters import Clusters
from .._samples.design import Design
from .._samples.exact import Exact
from .._samples.group import Group, Places
from .._samples.read_design import read_design
from .._samples.sample import Sample
from .._samples.units import Unit, split_unit
from .._support.parallel import parallel_map, threads_for
from .._support.types import Codes, Mask, lazy
from .memory import InMemory, crossed
from .request import (
    FILTERED_ROWS_SET_THE_LINE,
    Key,
    Request,
    Split,
    choose_baseline,
    comparisons,
    counted,
    in_order,
)


class Splitter:
    def __init__(self, source: InMemory, request: Request) -> None:
        self.source, self.request, self.design = source, request, source.design
        self.notes: list[str] = []
        self.size = len(source.table)
        # Each is a pass that copies a column, so a large table's run side by side.
        reads: list[Any] = [self._groups, *(partial(self._values, n) for n in request.values)]
        self.threads = threads_for(request.options.get("workers"), self.size)
        found = parallel_map(lambda read: read(), reads, self.threads)
        self.codes: Codes = found[0][0]
        self.keys: list[Key] = found[0][1]
        self.wholes: list[tuple[Sample, Mask | None]] = found[1:]
        self.counts = None
        if self.design.counts is not None:
            counts, missing, _ = self._measured(self.design.counts)
            self._drop_missing([self.design.counts], [missing])
            self.counts = read_counts(
                counts if missing is None else np.where(missing, 0, counts), self.size
            ).astype(np.int64)
            self.wholes = [(whole._with(_counts=self.counts), gaps) for whole, gaps in self.wholes]
        if (name := self.design.events) is not None:
            events, missing, _ = self._measured(name)
            self._drop_missing([name], [missing])
            kind = read_events(
                events if missing is None else np.where(missing, 0, events), self.size
            )
            if len(self.wholes) > 1 or len(request.values[0]) > 1:
                raise ValueError("events belong to one column of times, not to two, nor to ranges")
            self.wholes = [(whole._with(_kind=kind), gaps) for whole, gaps in self.wholes]
        if request.subject is None:
            self._drop_missing(
                [names[0] for names in request.values], [gaps for _, gaps in self.wholes]
            )

    def split(self) -> Split:
        request = self.request
        if request.subject is not None:
            return self._by_subject(request.subject)
        grouped = request.by or request.within or self.source.chosen is not None
        columns: list[list[Sample]]
        if shares := not self.design.is_plain or bool(request.shares_a_line and grouped):
            columns = self._subgroups()
        else:
            columns = [self._placed(self._parts(whole)) for whole, _ in self.wholes]
        samples = {key: [parts[code] for parts in columns] for key, code in self.present.items()}
        if not request.compares_groups:
            return Split(samples, None, self.notes)
        baseline, nothing = (
            choose_baseline(request, [group for _, group in samples]),
            [Sample([])] * len(columns),
        )
        pairs = {
            a: [*samples.get(a, nothing), *samples.get(b, nothing)]
            for a, b in comparisons(samples, baseline)
        }
        return Split(pairs, baseline, self.notes, is_disjoint=not shares)

    def _groups(self) -> tuple[Codes, list[Key]]:
        source, request = self.source, self.request
        parts = [source.labels(names) for names in (request.within, request.by) if names]
        keys: list[Key] = [(None, None)]
        if len(parts) == 2:
            codes, keys = crossed(parts)
        elif parts:
            codes, labels = parts[0]
            keys = [(None, label) if request.by else (label, None) for label in labels]
        else:
            codes = np.zeros(self.size, np.int32)
        self.all_codes, chosen = codes, self.size
        if source.chosen is not None:
            codes = np.where(source.chosen, codes, np.int32(-1))
            chosen = int(source.chosen.sum())
            if chosen < self.size:
                self.notes.append(f"the filter left out {counted(self.size - chosen, 'row')}")
        used: Iterable[int] = range(len(keys))
        if codes.min(initial=0) < 0:
            sizes = np.bincount(codes + 1, minlength=len(keys) + 1)[1:]
            used = np.flatnonzero(sizes).tolist() if parts else used
            if unlabelled := chosen - sizes.sum():
                self.notes.append(f"dropped {counted(unlabelled, 'row')} without a label")
        self.present = {keys[code]: code for code in sorted(used, key=lambda c: in_order(keys[c]))}
        if not self.present:
            raise ValueError("no rows are left to analyse")
        return codes, keys

    def _measured(self, name: str) -> tuple[NDArray[Any], Mask | None, Unit | None]:
        data, unit = split_unit(self.source.column(name))
        values, missing = read_vector(data, f"column {name!r}")
        if values.dtype.kind == "f" and np.isnan(values.min(initial=0)):
            missing = np.isnan(values) if missing is None else missing | np.isnan(values)
        return values, missing, unit or self.source.units.get(name)

    def _values(self, names: tuple[str, ...]) -> tuple[Sample, Mask | None]:
        """A whole column, which may still be the table's own memory, and its missing rows."""
        values, missing, unit = self._measured(names[0])
        if missing is not None and values.dtype.kind != "f":
            values = np.ma.array(values, mask=missing)
        if len(names) == 1:
            return Sample._owning(values.view(), unit=unit), missing
        ranges = Sample.between(*map(self.source.column, names))
        return ranges._with(_unit=unit and unit.stored), missing

    def _drop_missing(self, names: list[str], masks: list[Mask | None]) -> None:
        """Two columns that are not pairs lose their values separately, and later."""
        separately = len(names) > 1 and not self.request.question.paired
        dropped = np.zeros(self.size, bool)
        for name, mask in zip(names, masks, strict=True):
            if mask is None or not (rows := mask & (self.codes >= 0)).any():
                continue
            if not self.request.omits:
                raise ValueError(
                    f"column {name!r} has {counted(rows.sum(), 'missing value')}, the first in row "
                    f"{rows.argmax()}; pass nan_policy='omit' to drop them"
                )
            if separately:
                self.notes.append(f"dropped {counted(rows.sum(), 'missing value')} of {name!r}")
            else:
                dropped |= rows
        if any(mask is not None for mask in masks) and dropped.any():
            self.notes.append(f"dropped {counted(dropped.sum(), 'row')} with missing values")
            self.codes = np.where(dropped, np.int32(-1), self.codes)

    def _sorted(self, items: NDArray[Any] | None, codes: Codes, count: int) -> list[NDArray[Any]]:
        wide = None if items is None else np.ascontiguousarray(items).view(np.int64)
        ordered, starts = _backends.fastest().sort_by_code(wide, codes, count)
        typed: NDArray[Any] = ordered if items is None else ordered.view(items.dtype)
        return [typed[a:b] for a, b in pairwise(starts.tolist())]

    @lazy
    def _rows(self) -> list[NDArray[np.intp]]:
        return self._sorted(None, self.codes, len(self.keys))

    def _by_group(self, values: NDArray[Any], codes: Codes) -> list[Any]:
        """Each group's values, unless the core cannot move their kind."""
        movable = type(values) is np.ndarray and values.itemsize == 8
        return self._sorted(values, codes, len(self.keys)) if movable else []

    def _parts(self, whole: Sample) -> list[Sample]:
        plain = self.counts is None and type(whole._kind) is Exact
        if plain and (parts := self._by_group(whole.values, self.codes)):
            return [Sample._owning(part, unit=whole._full_unit) for part in parts]
        return list(map(whole._take, self._rows))

    def _placed(self, parts: list[Sample]) -> list[Sample]:
        """``compare`` may ask which of the table's rows each part holds."""
        repeats = None if self.counts is None else self.counts.astype(np.float64)
        units = Clusters(self.source.token, self.size, repeats=repeats)
        finders = (partial(_rows_with, self.codes, code) for code in range(len(parts)))
        return [
            Group.of(part, None, Places(units, find))
            for part, find in zip(parts, finders, strict=True)
        ]

    def _design(self, rows: NDArray[np.intp] | None) -> Design:
        design, table = self.design, self.source.table
        if rows is not None and design.sampling:
            table = table[rows, list(dict.fromkeys(design.sampling))]
        column = replace(self.source, table=table).column
        counts = self.counts if rows is None or self.counts is None else self.counts[rows]
        size, repeats = (
            len(table) if rows is None else len(rows),
            None if counts is None else counts.astype(np.float64),
        )
        return read_design(size, repeats, design.read(column))

    def _subgroups(self) -> list[list[Sample]]:
        """Every row stays in the design, unless it is unused and lacks a part of one."""
        table, codes, all_codes, kept = self.source.table, self.codes, self.all_codes, None
        for name in self.design.sampling:
            if (column := table.get_column(name).alias("column")).null_count():
                gaps = column.is_null().to_numpy()
                if (needed := gaps & (codes >= 0)).any():
                    raise ValueError(
                        f"column {name!r} is missing in row {needed.argmax()}; every row needs one"
                    )
                kept = ~gaps if kept is None else kept & ~gaps
        rows = None if kept is None else np.flatnonzero(kept)
        if rows is not None:
            codes, all_codes = codes[rows], all_codes[rows]
        jobs: list[Any] = [
            partial(self._design, rows),
            partial(self._sorted, None, codes, len(self.keys)),
        ]
        design, members = parallel_map(lambda job: job(), jobs, self.threads)
        if design.codes is None:  # the units are the table's rows, in every call on it
            design.clusters.token = self.source.token + ("" if rows is None else f" {len(rows)}")
        columns: list[list[Sample]] = []
        for whole, missing in self.wholes:
            whole = whole._with(values=whole.values.copy()) if rows is None else whole._take(rows)
            whole = whole._with(_design=design)
            lines = self._line_setters(
                whole, all_codes, missing if rows is None or missing is None else missing[rows]
            )
            everything = list(map(len, members)) == [len(codes)] and self.source.chosen is None
            if everything:
                columns.append([whole])
                continue
            parts = self._by_group(whole.values, codes) or [None] * len(members)
            groups = zip(members, lines, parts, strict=True)
            columns.append([Group.of(whole._with(_subgroup=m), w).knowing(v) for m, w, v in groups])
        return columns

    def _line_setters(
        self, whole: Sample, codes: Codes, missing: Mask | None
    ) -> list[Sample | None]:
        """For each group, the rows that set its income line: its segment's, filtered or not."""
        if not self.request.shares_a_line:
            return [None] * len(self.keys)
        if self.source.chosen is not None:
            self.notes.append(FILTERED_ROWS_SET_THE_LINE)
        segments = {segment: i for i, segment in enumerate(dict.fromkeys(s for s, _ in self.keys))}
        places = np.array(
            [*(segments[s] for s, _ in self.keys), -1 if self.request.within else 0], np.int32
        )
        codes = places[codes] if missing is None else np.where(missing, np.int32(-1), places[codes])
        setters: list[Sample] = [
            Group.of(whole._with(_subgroup=rows))
            for rows in self._sorted(None, codes, len(segments))
        ]
        return [setters[place] for place in places[:-1]]

    def _by_subject(self, column: str) -> Split:
        (whole, missing), (subjects, names) = self.wholes[0], self.source.labels((column,))
        if (nameless := (subjects < 0) & (self.codes >= 0)).any():
            self.notes.append(f"dropped {counted(nameless.sum(), 'row')} without a subject")
        visits = {
            key: rows[subjects[rows] >= 0]
            for key, code in self.present.items()
            for rows in [self._rows[code]]
        }
        for (_, visit), rows in visits.items():
            seen, counts = np.unique(subjects[rows], return_counts=True)
            if (counts > 1).any():
                raise ValueError(
                    f"subject {listing([names[seen[counts.argmax()]]])} has {counts.max()} rows "
                    f"for {listing([visit])}; keep one, or filter the table"
                )
        baseline = choose_baseline(self.request, [visit for _, visit in visits])
        samples: dict[Key, list[Sample]] = {}
        for keys in comparisons(visits, baseline):
            both = [visits.get(key, np.zeros(0, np.intp)) for key in keys]
            everyone = len(np.union1d(*(subjects[rows] for rows in both)))
            both = [rows if missing is None else rows[~missing[rows]] for rows in both]
            _, first, second = np.intersect1d(
                subjects[both[0]], subjects[both[1]], return_indices=True
            )
            both = [both[0][first], both[1][second]]
            if lost := everyone - len(first):
                place = listing([keys[0] if self.request.within else keys[0][1]])
                self.notes.append(
                    f"dropped {counted(lost, 'subject')} with a missing visit from {place}"
                )
            own = subjects[both[0]].astype(np.intp)
            places = Places(Clusters(f"{self.source.token} {column}", len(names)), own.copy)
            samples[keys[0]] = []
            for rows in both:
                if (design := self._design(rows)).codes is None and not design.is_plain:
                    design.clusters.labels = np.fromiter(names, object, len(names))[own]
                samples[keys[0]].append(
                    Group.of(whole._take(rows)._with(_design=design), None, places)
                )
        return Split(samples, baseline, self.notes)


def _rows_with(codes: Codes, code: int) -> NDArray[np.intp]:
    return np.flatnonzero(codes == code)
