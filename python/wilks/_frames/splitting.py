"""Splitting a table that is in memory, once for all its groups."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from .. import _backends
from .._results.display import listing
from .._samples.columns import with_columns
from .._samples.designs.clusters import Clusters
from .._samples.designs.covariates import read_covariates
from .._samples.designs.design import Design
from .._samples.designs.read_design import read_design
from .._samples.from_engines import unnumbered
from .._samples.group import Group, Places
from .._samples.kinds.exact import Exact
from .._samples.kinds.rounded import Rounded
from .._samples.reading.arrays import read_counts, read_vector
from .._samples.reading.units import Unit, conversion, rescaled, split_unit
from .._samples.sample import Sample
from .._support.notes import FILTERED, Note
from .._support.parallel import parallel_map, threads_for
from .._support.types import Closed, Codes, Mask, lazy
from .._support.wording import counted
from .layout import FILTERED_ROWS_SET_THE_LINE, Layout, dropped, missing_values
from .memory import InMemory, crossed
from .request import (
    Key,
    Request,
    Split,
)


class Splitter:
    def __init__(self, source: InMemory, request: Request) -> None:
        self.source, self.request, self.design = source, request, source.design
        self.notes: list[Note] = []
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
        if source.repeats is not None:
            self.wholes = [(each._with(_numbering=unnumbered), gaps) for each, gaps in self.wholes]
        self._read_meaning()
        self._read_further_columns()
        if request.subject is None:
            self._drop_missing(
                [names[0] for names in request.values], [gaps for _, gaps in self.wholes]
            )

    def _read_meaning(self) -> None:
        meaning, columns = self.design.meaning, dict[str, Any]()
        for part, name in self.design.meaning_columns.items():
            numbers, missing, unit = self._measured(name)
            self._drop_missing([name], [missing])
            if part == "entry":  # a row that is not used may enter at any time
                numbers = np.where(self.codes < 0, -np.inf, numbers)
            elif missing is not None:
                numbers = np.where(missing, 0, numbers)
            if unit is not None:
                target = self.wholes[0][0]._full_unit
                numbers = rescaled(numbers, conversion(unit, target, (name, "the values")))
            columns[part] = numbers
        if meaning.of_times and len(self.wholes) > 1:
            raise ValueError(f"{meaning.of_times} can belong to one column of times, not to two")
        for i, (whole, gaps) in enumerate(self.wholes):
            if type(whole._kind) is Exact:
                kind = meaning._replace(**columns).kind(whole.values, whole._full_unit)
                self.wholes[i] = whole._with(_kind=kind), gaps

    def _read_further_columns(self) -> None:
        if not (beside := self.request.beside):
            return
        columns = {keyword: self.source.column(name) for keyword, name in beside.items()}
        whole, gaps = self.wholes[0]
        whole = with_columns(whole, columns)
        if any(name in self.source.units for name in beside.values()):
            whole = whole._with(_unit=None)
        self.wholes[0] = whole, gaps
        for keyword, name in beside.items():
            self._drop_missing([name], [np.isnan(whole._beside[keyword])])

    def _covariates(self, table: Any) -> dict[str, Any] | None:
        column = replace(self.source, table=table).column
        return {name: column(name) for name in self.design.covariates} or None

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

        def samples_of(key: Key) -> list[Sample]:
            code = self.present.get(key)
            return [Sample([]) if code is None else parts[code] for parts in columns]

        samples = {
            key: [sample for member in members for sample in samples_of(member)]
            for key, members in self.layout.members.items()
        }
        return Split(samples, self.layout.baseline, self.notes, is_disjoint=not shares)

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
        self.all_codes = codes
        if source.chosen is not None:
            codes = np.where(source.chosen, codes, np.int32(-1))
            if left_out := source.count(~source.chosen):
                words = f"the filter left out {counted(left_out, 'row')}"
                self.notes.append(Note(FILTERED, words))
        used: Iterable[int] = range(len(keys))
        if codes.min(initial=0) < 0:
            sizes = np.bincount(codes + 1, minlength=len(keys) + 1)[1:]
            used = np.flatnonzero(sizes).tolist() if parts else used
            lacking = self.all_codes < 0
            if unlabelled := source.count(
                lacking if source.chosen is None else lacking & source.chosen
            ):
                self.notes.append(dropped(unlabelled, "without a label"))
        self.present = {keys[code]: code for code in used}
        self.layout = Layout.of(request, self.present)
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
        low, high = map(self.source.column, names)
        meaning = self.design.meaning
        try:
            ranges = Sample.between(
                low, high, interpolate=meaning.interpolate, closed=cast(Closed, meaning.closed)
            )
        except ValueError as error:
            if not self.request.is_value_a_list:
                raise
            raise ValueError(
                f"two columns are read as the ends of ranges: {error}; for two metrics, ask for "
                "each, and join the tables with wilks.combine"
            ) from None
        return ranges._with(_unit=unit and unit.stored), missing

    def _drop_missing(self, names: list[str], masks: list[Mask | None]) -> None:
        """Two columns that are not pairs lose their values separately, and later."""
        separately = len(names) > 1 and not self.request.question.paired
        lost = np.zeros(self.size, bool)
        for name, mask in zip(names, masks, strict=True):
            if mask is None or not (rows := mask & (self.codes >= 0)).any():
                continue
            if not self.request.omits:
                first = int(rows.argmax()) if self.source.repeats is None else None
                raise missing_values(name, self.source.count(rows), first)
            if separately:
                self.notes.append(dropped(rows.sum(), f"of {name!r}", "missing value"))
            else:
                lost |= rows
        if any(mask is not None for mask in masks) and lost.any():
            self.notes.append(dropped(self.source.count(lost), "with missing values"))
            self.codes = np.where(lost, np.int32(-1), self.codes)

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
        kind, unit = whole._kind, whole._full_unit
        is_one_column = type(kind) is Exact or (isinstance(kind, Rounded) and kind.per_row is None)
        is_one_column &= self.counts is None and not whole._beside
        if is_one_column and (parts := self._by_group(whole.values, self.codes)):
            return [
                Sample._owning(part, unit=unit, kind=kind)._with(
                    _numbering=partial(_nth_row_with, self.codes, code)
                )
                for code, part in enumerate(parts)
            ]
        return list(map(whole._take, self._rows))

    def _placed(self, parts: list[Sample]) -> list[Sample]:
        """``compare`` may ask which of the table's rows each part holds."""
        repeats = None if self.counts is None else self.counts.astype(np.float64)
        units = Clusters(self.source.token, self.size, repeats=repeats)
        if covariates := self._covariates(self.source.table):
            units.covariates = read_covariates(covariates, self.size)
        finders = (partial(_rows_with, self.codes, code) for code in range(len(parts)))
        return [
            Group.of(part, None, Places(units, find))
            for part, find in zip(parts, finders, strict=True)
        ]

    def _design(self, rows: NDArray[np.intp] | None) -> Design:
        design, table = self.design, self.source.table
        if rows is not None and (names := [*design.sampling, *design.covariates]):
            table = table[rows, list(dict.fromkeys(names))]
        column = replace(self.source, table=table).column
        counts = self.counts if rows is None or self.counts is None else self.counts[rows]
        size, repeats = (
            len(table) if rows is None else len(rows),
            None if counts is None else counts.astype(np.float64),
        )
        return read_design(size, repeats, design.read(column), self._covariates(table))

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
            Group.of(whole._with(_subgroup=rows)).knowing(whole.values[rows])
            for rows in self._sorted(None, codes, len(segments))
        ]
        return [setters[place] for place in places[:-1]]

    def _by_subject(self, column: str) -> Split:
        (whole, missing), (subjects, names) = self.wholes[0], self.source.labels((column,))
        if (nameless := (subjects < 0) & (self.codes >= 0)).any():
            self.notes.append(dropped(nameless.sum(), "without a subject"))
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
        samples: dict[Key, list[Sample]] = {}
        for keys in self.layout.members.values():
            both = [visits.get(key, np.zeros(0, np.intp)) for key in keys]
            everyone = len(np.union1d(*(subjects[rows] for rows in both)))
            both = [rows if missing is None else rows[~missing[rows]] for rows in both]
            _, first, second = np.intersect1d(
                subjects[both[0]], subjects[both[1]], return_indices=True
            )
            both = [both[0][first], both[1][second]]
            if lost := everyone - len(first):
                place = listing([keys[0] if self.request.within else keys[0][1]])
                self.notes.append(dropped(lost, f"with a missing visit from {place}", "subject"))
            paired = subjects[both[0]].astype(np.intp)
            places = Places(Clusters(f"{self.source.token} {column}", len(names)), paired.copy)
            samples[keys[0]] = []
            for rows in both:
                if (design := self._design(rows)).codes is None and not design.is_plain:
                    design.clusters.labels = np.fromiter(names, object, len(names))[paired]
                samples[keys[0]].append(
                    Group.of(whole._take(rows)._with(_design=design), None, places)
                )
        return Split(samples, self.layout.baseline, self.notes)


def _rows_with(codes: Codes, code: int) -> NDArray[np.intp]:
    return np.flatnonzero(codes == code)


def _nth_row_with(codes: Codes, code: int, row: int) -> int:
    return int(_rows_with(codes, code)[row])
