"""From a table's cells to the columns that a command analyses, with every row accounted for.

These are the only rules for that. A file that is streamed meets them a part at a time.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import and_, or_
from typing import cast

import polars as pl

from .._results.display import listing
from .._samples.kinds.censored import OTHER_CODES
from .._samples.reading.units import Unit, conversion
from .amounts import amount
from .benchmark_rows import check_benchmarks
from .conditions import Condition, moments
from .files.names import column_key, find_column, folded, trimmed
from .files.numbers import MISSING, NumberReader, Numbers, cell_error
from .files.table import LONG, Table
from .groups import Spellings, spelled
from .request import CommandRequest
from .roles import Roles
from .summaries import summary_rows

USED = "used "  # names from a file are trimmed, so none is this
OTHER = " "  # likewise, the start of a name


@dataclass
class Shared:
    """What the parts of the data have in common, as the first of them spells it."""

    names: dict[str, str] = field(default_factory=dict)  # of each column on the command line
    values: list[str] = field(default_factory=list)
    filters: dict[str, Spellings] = field(default_factory=dict)
    groups: dict[str, Spellings] = field(default_factory=dict)
    covariates: dict[str, Spellings] = field(default_factory=dict)


@dataclass
class Part:
    """A column of ranges has its upper ends under ``at_most`` of its name."""

    columns: dict[str, pl.Series]
    units: dict[str, Unit]
    marks: set[str]  # the decimal marks that were read
    left_out: Counter[tuple[str, str]]  # rows, by what was done with them and why


def at_most(name: str) -> str:
    return f"{name} (at most)"


class Cleaner:
    def __init__(self, table: Table, roles: Roles, request: CommandRequest, shared: Shared) -> None:
        self.table, self.roles, self.request, self.shared = table, roles, request, shared
        self.part = Part({}, {}, set(), Counter())
        self.used: pl.Series | None = None
        self.dropped: pl.Series | None = None  # rows that are no observations, even for a design

    def clean(self) -> Part:
        table, roles, names, columns = self.table, self.roles, self.shared.names, self.part.columns
        self._drop_footer(self.request.skip_footer)
        positions = self._value_positions()
        for name in roles.wanted(self.request).columns + roles.amounts + roles.further:
            names.setdefault(name, table.name(name))
        self._drop_empty_rows(positions)
        self._settle_summaries(positions[0])
        self._filter()
        columns.update({names[name]: self._identity(name) for name in roles.identities})
        columns.update({names[name]: self._group(name) for name in roles.groups})
        check_benchmarks(table, self.used, list(columns.values()), self.request)
        values = self._read_values(positions)
        columns.update({names[name]: self._amounts(name) for name in roles.amounts + roles.further})
        for name in roles.covariates:
            columns.setdefault(names[name], self._covariate(name))
        needed = [
            names[n] for n in (*roles.groups, self.request.counts, *self.request.event_columns) if n
        ]
        needed += [names[name] for name in roles.further]
        needed += [] if _drops_missing_values_later(self.request) else values
        if incomplete := [columns[name].is_null() for name in needed if columns[name].null_count()]:
            self._leave_out(reduce(or_, incomplete), "with missing values", "dropped")
        if self.request.entry is not None:
            self._check_entry(names[self.request.entry], values[0], positions[0])
        subject = self.request.subject
        self._check_design([names[n] for n in (*roles.amounts, *roles.identities) if n != subject])
        if self.request.buckets is not None:
            columns.update(self._other_columns(positions))
        if self.used is not None:
            columns[USED] = self.used
        if (kept := self._observations) is not None:
            columns.update({name: column.filter(kept) for name, column in columns.items()})
        return self.part

    def _other_columns(self, positions: list[int]) -> dict[str, pl.Series]:
        """Those that no flag names, any of which may tell histograms apart."""
        table, roles = self.table, self.roles
        named = [*roles.amounts, *roles.groups, *roles.identities]
        known = {*positions, *(find_column(table.header, name) for name in named)}
        return {
            OTHER + trimmed(name): column.cast(pl.String).str.strip_chars()
            for i, (name, column) in enumerate(zip(table.header, table.columns, strict=True))
            if i not in known
            and not (column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration))
        }

    def _filter(self) -> None:
        for name, wanted in self.roles.filters.items():
            labels = self._labels(self.shared.filters, name, wanted, self._observations)
            matches = labels.is_in(self.shared.filters[name].known(wanted)).fill_null(False)
            self._leave_out(~matches, "that --where does not match")
        for test in self.roles.tests:
            self._leave_out(~self._passes(test).fill_null(False), "that --where does not match")

    def _passes(self, test: Condition) -> pl.Series:
        """Null where the cell is missing."""
        table, position = self.table, find_column(self.table.header, test.column)
        if not test.is_order:
            spellings = Spellings(table.name(test.column), self.request.missing, [test.value])
            labels = spellings.relabelled(
                table.columns[position], self.used, table.value_labels.get(position, {})
            )
            return ~labels.is_in(spellings.known([test.value]))
        if test.moment is not None:
            return cast(pl.Series, test.holds(*moments(table.columns[position], test.moment)))
        reader = NumberReader(table, self.request.decimal, self.request.missing, finite=False)
        numbers = reader.read(position, self.used)
        limit: float = amount("--where", test.value, numbers.unit)
        if not (numbers.values.dtype.is_integer() and abs(limit) < 2**63):
            limit = float(limit)
        passes = test.holds(numbers.values, limit)
        if numbers.high is not None and (split := passes != test.holds(numbers.high, limit)).any():
            problem = "is a range that --where can neither keep nor leave out"
            raise cell_error(table, table.columns[position], split, problem)
        return cast(pl.Series, passes)

    def _group(self, name: str) -> pl.Series:
        is_compared = name == self.request.by and self.request.compares_groups
        chosen = self.request.groups or () if is_compared else ()
        # A row that is filtered out still belongs to its segment.
        rows = self._observations if name == self.request.within else self.used
        labels = self._labels(self.shared.groups, name, chosen, rows)
        if chosen:
            wanted = labels.is_in(self.shared.groups[name].known(chosen)).fill_null(True)
            self._leave_out(~wanted, "of other groups")
        return labels

    def _read_values(self, positions: list[int]) -> list[str]:
        """Returns their columns' names."""
        table, request, columns = self.table, self.request, self.part.columns
        # Incomes that are filtered out still set the line, and their weights belong to the design.
        rows = self._observations if request.question.shares_a_line(request.options) else self.used
        finite = not request.question.allows_infinities(request.options)
        reader = NumberReader(table, request.decimal, request.missing, finite)
        hint = ""
        if self.roles.values is None:
            hint = "; leave out columns that are not measurements with --exclude"
        for i, position in enumerate(positions):
            numbers = reader.read(position, rows, hint)
            if self.roles.high is not None:
                high = reader.read(find_column(table.header, self.roles.high), rows)
                numbers = self._ranges(numbers, high, position)
            if i == len(self.shared.values):
                name = trimmed(table.header[position])
                self.shared.values.append(f"{name} " if name in columns else name)  # a label's twin
            columns[name := self.shared.values[i]] = numbers.values
            columns.update({} if numbers.high is None else {at_most(name): numbers.high})
            self.part.units.update({name: numbers.unit} if numbers.unit else {})
        self.part.marks |= reader.marks
        return self.shared.values

    def _ranges(self, low: Numbers, high: Numbers, position: int) -> Numbers:
        """From a column of lower ends and one of upper ends."""
        top = high.values if high.high is None else high.high
        if low.unit != high.unit:
            raise ValueError("the two columns of --value must have one unit")
        for rows, problem in (
            (low.values.is_null() != top.is_null(), "has only one end; write inf for an open one"),
            (low.values > top, "is above the upper end"),
        ):
            if (rows := rows if self.used is None else rows & self.used).any():
                raise cell_error(self.table, self.table.columns[position], rows, problem)
        bad = (low.values.is_null() | top.is_null() | (low.values > top)).fill_null(True)
        return Numbers(low.values.set(bad, None), low.unit, top.set(bad, None))

    @property
    def _observations(self) -> pl.Series | None:
        return None if self.dropped is None else ~self.dropped

    def _leave_out(self, rows: pl.Series, why: str, verb: str = "left out") -> None:
        newly = rows if self.used is None else rows & self.used
        if count := int(newly.sum()):
            self.part.left_out[verb, why] += count
            self.used = ~rows if self.used is None else self.used & ~rows

    def _drop(self, positions: Iterable[int], why: str) -> None:
        rows = pl.zeros(len(self.table.columns[0]), pl.Boolean, eager=True).scatter(
            list(positions), True
        )
        self._leave_out(rows, why)
        self.dropped = rows if self.dropped is None else self.dropped | rows

    def _value_positions(self) -> list[int]:
        table = self.table
        if self.roles.values:
            return [find_column(table.header, name) for name in self.roles.values]
        others = [
            *self.roles.wanted(self.request).labels,
            *self.roles.amounts,
            *self.roles.further,
            *self.request.exclude,
        ]
        skipped = table.row_names | {find_column(table.header, name) for name in others}
        named = zip(table.header, table.columns, strict=True)
        positions = [
            i
            for i, (name, column) in enumerate(named)
            if i not in skipped and (trimmed(name) or column.count())
        ]
        if self.roles.values is not None and len(positions) != 1:
            raise ValueError(
                f"give --value; the columns are {listing(filter(None, map(trimmed, table.header)))}"
            )
        for i in positions if self.roles.values is None else ():
            if column_key(name := trimmed(table.header[i])) in ("", "id", "index", "unnamed: 0"):
                raise ValueError(
                    f"column {i + 1}, {name!r}, looks like row names; leave it out with "
                    f"--exclude {name!r}, or rename it if it is a measurement"
                )
        if not positions:
            raise ValueError("the file has no columns of measurements")
        return positions

    def _drop_footer(self, count: int | None) -> None:
        if count is not None and count < 0:
            raise ValueError("--skip-footer must not be negative")
        if count and self.table.is_last:
            start = max(len(self.table.columns[0]) - count - 200, 0)
            blank = reduce(and_, (_blank(column[start:]) for column in self.table.columns))
            self._drop(((~blank).arg_true() + start)[-count:], "at the end")

    def _drop_empty_rows(self, positions: list[int]) -> None:
        """A row with nothing in it is no observation, unless the file has one column."""
        columns, first = self.table.columns, self.table.columns[positions[0]]
        if (
            len(columns) > 1
            and self.table.skips_blank_rows
            and (first.null_count() or first.dtype == pl.String)
        ):
            rows = _blank(first).arg_true()
            if len(
                empty := rows.filter(
                    reduce(and_, (_blank(column.gather(rows)) for column in columns))
                )
            ):
                self._drop(empty, "without any content")

    def _settle_summaries(self, position: int) -> None:
        table, choice = self.table, self.request.summary_rows
        if table.aggregates is not None and choice != "keep":
            if table.aggregates.all():
                raise ValueError("the file holds only aggregates; save each repetition too")
            self._drop(table.aggregates.arg_true(), "that the file marks as aggregates")
            return
        if (
            choice == "keep"
            or table.is_tidy
            or (self.request.skip_footer == 0 and choice is None)
            or not table.is_last
        ):
            return
        searched = table.tail(1000) if table.is_long or len(table.columns[0]) > LONG else table
        values, start = searched.columns[position], searched.first_row - table.first_row
        values = _roughly(searched, position, self.request) if values.dtype == pl.String else values
        if not values.dtype.is_numeric():
            return
        values = values if self.used is None else values.set(~self.used[start:], None)
        found = {start + row: why for row, why in summary_rows(searched, values).items()}
        if found and choice == "drop":
            self._drop(found, "of totals or other summaries")
        elif found and not self._are_unused(list(found)):
            rows = [f"{table.first_row + row}" for row in found]
            place = (
                f"row {rows[0]} looks like a summary"
                if len(rows) == 1
                else f"rows {', '.join(rows[:10])} look like summaries"
            )
            raise ValueError(
                f"{place} ({next(iter(found.values()))}); give --summary-rows drop or keep"
            )

    def _are_unused(self, rows: list[int]) -> bool:
        """Whether the choice of groups, or the lack of a label, leaves these rows out anyway."""
        request = self.request
        chosen: dict[str, Sequence[str]] = {**self.roles.filters}
        if request.by and request.groups:
            chosen[request.by] = request.groups
        for name in (*chosen, *self.roles.groups) if not request.question.has_line else ():
            labels = {folded(spelled(cell)) for cell in self.table.column(name).gather(rows)}
            if labels == {""} or (name in chosen and labels.isdisjoint(map(folded, chosen[name]))):
                return True
        return False

    def _labels(
        self, known: dict[str, Spellings], name: str, named: Sequence[str], rows: pl.Series | None
    ) -> pl.Series:
        table, position = self.table, find_column(self.table.header, name)
        if name not in known:
            known[name] = Spellings(table.name(name), self.request.missing, named)
        return known[name].relabelled(
            table.columns[position], rows, table.value_labels.get(position, {})
        )

    def _identity(self, name: str) -> pl.Series:
        """Identifiers keep their case: aB3 and Ab3 can be two users."""
        column = self.table.column(name)
        if column.dtype.is_temporal():
            column = column.to_physical()
        if column.dtype.is_numeric() and not self.request.missing:
            return column.fill_nan(None) if column.dtype.is_float() else column
        text = (
            column.bin.encode("hex")
            if column.dtype == pl.Binary
            else column.cast(pl.String).str.strip_chars()
        )
        text = text.str.strip_suffix(".0") if column.dtype.is_float() else text
        return text.set(
            text.is_in(["", "NA", "NULL", "null", "NaN", "N/A", "\\N", *self.request.missing]),
            None,
        )

    def _covariate(self, name: str) -> pl.Series:
        """Numbers if most of its cells are; then one that is not is an error, and no category."""
        table, position = self.table, find_column(self.table.header, name)
        column = table.columns[position]
        if column.dtype in (pl.Date, pl.Datetime):
            return column.dt.epoch("ms")
        is_typed = column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Duration)
        texts = (
            pl.Series([], dtype=pl.String) if is_typed else column.cast(pl.String).str.strip_chars()
        )
        texts = texts.filter(
            ~texts.str.to_lowercase().is_in([*MISSING, *map(folded, self.request.missing)])
        )
        are_dates = texts.str.contains(r"^\d{4}-\d\d-\d\d")
        if len(texts) and are_dates.all():
            return (
                column.cast(pl.String)
                .str.strip_chars()
                .str.head(10)
                .str.to_date(strict=False)
                .dt.epoch("ms")
            )
        are_numbers = texts.str.contains(
            r"^[^\p{L}]{0,3}\d[\d\s.,']*([eE][-+]?\d+)?\s*(%|[mnuµ]?s)?$"
        )
        if position in table.value_labels or 2 * are_numbers.sum() < len(texts):
            return self._labels(self.shared.covariates, name, (), self._observations)
        reader = NumberReader(table, self.request.decimal, self.request.missing, finite=True)
        return reader.read(position, self._observations).values.cast(pl.Float64)

    def _amounts(self, name: str) -> pl.Series:
        table, request = self.table, self.request
        position = find_column(table.header, name)
        are_events = name == request.events
        reader = NumberReader(table, request.decimal, request.missing, finite=True)
        numbers = reader.read(position, self._observations)
        amounts = numbers.values
        if name in (request.step_column, request.entry) and numbers.unit:
            self.part.units[self.shared.names[name]] = numbers.unit
        self.part.marks |= reader.marks
        is_fraction = (amounts % 1 != 0) & (request.buckets is None)  # a histogram's are rounded
        if name == request.counts and (bad := (amounts < 0) | is_fraction).any():
            raise cell_error(
                table, amounts, bad, "is not a count; for survey weights, give --weights"
            )
        if are_events and (bad := (amounts != 0) & (amounts != 1)).any():
            raise cell_error(
                table,
                amounts,
                bad,
                f"is neither 1, for an event, nor 0, for a censored time. {OTHER_CODES}",
            )
        if name == request.weights and (amounts < 0).any():
            raise cell_error(table, amounts, amounts < 0, "is a negative weight")
        return amounts

    def _check_entry(self, entry: str, time: str, position: int) -> None:
        columns, units = self.part.columns, self.part.units
        factor = conversion(units[entry], units.get(time), (entry, time)) if entry in units else 1
        late = (columns[entry] * factor >= columns[time]).fill_null(False)
        if (late := late if self.used is None else late & self.used).any():
            raise cell_error(
                self.table, self.table.columns[position], late, "is not after its --entry"
            )

    def _check_design(self, names: list[str]) -> None:
        columns = self.part.columns
        for name in names:
            gaps = columns[name].is_null() & (True if self.used is None else self.used)
            if columns[name].null_count() and gaps.any():
                row = self.table.first_row + gaps.arg_true()[0]
                raise ValueError(
                    f"row {row}, column {name!r}: it is empty, but every row of a design needs it"
                )


def _roughly(table: Table, position: int, request: CommandRequest) -> pl.Series:
    """The numbers of a column of text, before it is known which of its rows must be numbers."""
    try:
        reader = NumberReader(replace(table, notes=[]), request.decimal, request.missing, False)
        return reader.read(position).values
    except ValueError:
        return table.columns[position].cast(pl.Float64, strict=False)


def _blank(column: pl.Series) -> pl.Series:
    if column.dtype != pl.String:
        return column.is_null()
    return (column.str.strip_chars() == "").fill_null(True)


def _drops_missing_values_later(request: CommandRequest) -> bool:
    """A subject is dropped whole, and two columns that are not pairs lose their cells apart."""
    return bool(request.subject if request.question.paired else request.x)


def chosen_groups(spellings: Spellings, request: CommandRequest) -> list[str]:
    if request.baseline is not None:
        return [spellings.find(request.baseline, "baseline")]
    advice = "; pick two with --groups"
    if not request.question.takes_matrices:
        advice += ", or give --baseline"
    return spellings.two_groups(request.groups, advice)
