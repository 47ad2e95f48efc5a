"""From a file's cells to the columns that a command analyses, with every row accounted for."""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import and_, or_
from typing import Any, cast

import polars as pl

from .._frames.request import counted
from .._results.display import listing
from .._samples.units import Unit
from .files.names import column_key, find_column, folded, trimmed
from .files.numbers import NumberReader, cell_error
from .files.table import Table
from .groups import Spellings, distinct_values, spelled
from .plan import Plan
from .summaries import summary_rows


@dataclass
class Cleaned:
    """Columns under their names in the file. Only ``used`` rows are analysed."""

    columns: dict[str, Any]
    names: dict[str, str]  # the file's spelling of each name on the command line
    values: list[tuple[str, ...]]
    units: dict[str, Unit]
    used: pl.Series | None
    groups: list[str]  # the two that are compared, or the baseline alone
    notes: list[str]
    lazy: pl.LazyFrame | None = None  # in place of the columns, for a file that is streamed
    all_used: bool = True


class Cleaner:
    def __init__(self, table: Table, plan: Plan, arguments: Namespace) -> None:
        self.table, self.plan, self.arguments = table, plan, arguments
        self.notes = table.notes
        self.used: pl.Series | None = None
        self.dropped: pl.Series | None = None  # rows that are no observations, even for a design

    def clean(self) -> Cleaned:
        table, plan, arguments = self.table, self.plan, self.arguments
        self._drop_footer(arguments.skip_footer)
        positions = self._value_positions()
        names = {name: table.name(name) for name in plan.wanted(arguments).columns + plan.amounts}
        self._drop_empty_rows(positions)
        self._settle_summaries(positions[0])
        for name, matching in plan.filters.items():
            spellings, labels = self._labels(name, matching)
            self._leave_out(
                ~labels.is_in([spellings.find(v, "value") for v in matching]).fill_null(False),
                "that --where does not match",
            )
        columns, groups = {names[name]: self._identity(name) for name in plan.identities}, []
        for name in plan.groups:
            compared = name == arguments.by and compares_groups(arguments)
            spellings, labels = self._labels(
                name, arguments.groups or () if compared else (), used_only=True
            )
            if compared:
                groups = chosen_groups(spellings, arguments)
                if len(groups) == 2 < len(spellings.labels):
                    self._leave_out(~labels.is_in(groups).fill_null(True), "of other groups")
            columns[names[name]] = labels
        gaps = [columns[names[name]] for name in plan.groups]

        # Incomes that are filtered out still set the line, and their weights belong to the design.
        everyone = arguments.question.shares_a_line(vars(arguments))
        finite = not arguments.question.takes_infinities
        reader = NumberReader(table, arguments.decimal, arguments.missing, finite)
        hint = "; leave out columns that are not measurements with --exclude" * (
            plan.values is None
        )
        values: list[tuple[str, ...]] = []
        units: dict[str, Unit] = {}
        for position in positions:
            numbers = reader.read(position, self._observations if everyone else self.used, hint)
            name = trimmed(table.header[position])
            name += " " * (name in columns)  # the same column as a label, or a namesake
            values.append((name,) if numbers.high is None else (name, f"{name} (at most)"))
            columns[name] = numbers.values
            if numbers.high is not None:
                columns[values[-1][1]] = numbers.high
            units.update({name: numbers.unit} if numbers.unit else {})
            if not _drops_its_own(arguments):
                gaps.append(numbers.values)
        for name in plan.amounts:
            columns[names[name]] = self._amounts(name)
            if name == arguments.counts:
                gaps.append(columns[names[name]])
        if incomplete := [column.is_null() for column in gaps if column.null_count()]:
            self._leave_out(reduce(or_, incomplete), "with missing values", "dropped")
        self._check_design(
            [
                names[n]
                for n in (*plan.amounts, *plan.identities)
                if n != getattr(arguments, "subject", None)
            ],
            columns,
        )
        if (kept := self._observations) is not None:
            columns = {name: column.filter(kept) for name, column in columns.items()}
            self.used = None if self.used is None else self.used.filter(kept)
        used = None if self.used is None or self.used.all() else self.used
        return Cleaned(columns, names, values, units, used, groups, self.notes)

    @property
    def _observations(self) -> pl.Series | None:
        return None if self.dropped is None else ~self.dropped

    def _leave_out(self, rows: pl.Series, why: str, verb: str = "left out") -> None:
        newly = rows if self.used is None else rows & self.used
        if count := int(newly.sum()):
            self.notes.append(f"{verb} {counted(count, 'row')} {why}")
            self.used = ~rows if self.used is None else self.used & ~rows

    def _drop(self, positions: Iterable[int], why: str) -> None:
        rows = pl.zeros(len(self.table.columns[0]), pl.Boolean, eager=True).scatter(
            list(positions), True
        )
        self._leave_out(rows, why)
        self.dropped = rows if self.dropped is None else self.dropped | rows

    def _value_positions(self) -> list[int]:
        table = self.table
        if self.plan.values:
            return [find_column(table.header, name) for name in self.plan.values]
        others = [
            *self.plan.wanted(self.arguments).labels,
            *self.plan.amounts,
            *getattr(self.arguments, "exclude", ()),
        ]
        skipped = table.row_names | {find_column(table.header, name) for name in others}
        named = zip(table.header, table.columns, strict=True)
        positions = [
            i
            for i, (name, column) in enumerate(named)
            if i not in skipped and (trimmed(name) or column.count())
        ]
        if self.plan.values is not None and len(positions) != 1:
            raise ValueError(
                f"give --value; the columns are {listing(filter(None, map(trimmed, table.header)))}"
            )
        for i in positions if self.plan.values is None else ():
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
        if count:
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
        table, choice = self.table, self.arguments.summary_rows
        if choice == "keep" or (self.arguments.skip_footer == 0 and choice is None):
            return
        values = table.columns[position]
        if values.dtype == pl.String:
            values = (
                values.head(0)
                if len(values) > 1 << 20
                else _roughly(table, position, self.arguments)
            )
        if not values.dtype.is_numeric():
            return
        found = summary_rows(table, values if self.used is None else values.set(~self.used, None))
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
        arguments = self.arguments
        chosen = {
            **self.plan.filters,
            **({arguments.by: arguments.groups} if getattr(arguments, "groups", None) else {}),
        }
        for name in (*chosen, *self.plan.groups) if not arguments.question.has_line else ():
            labels = {folded(spelled(cell)) for cell in self.table.column(name).gather(rows)}
            if labels == {""} or (name in chosen and labels.isdisjoint(map(folded, chosen[name]))):
                return True
        return False

    def _labels(
        self, name: str, named: Sequence[str], used_only: bool = False
    ) -> tuple[Spellings, pl.Series]:
        table = self.table
        position = find_column(table.header, name)
        column, rows = table.columns[position], self.used if used_only else self._observations
        present = (
            []
            if rows is not None or column.dtype != pl.Enum
            else list(cast(pl.Enum, column.dtype).categories)
        )
        if not present or len(set(map(folded, present))) < len(present):  # the first spelling wins
            present = distinct_values(column if rows is None else column.filter(rows))
        if used_only and name == getattr(self.arguments, "within", None):
            present = distinct_values(column)  # a filtered row still belongs to its segment
        spellings = Spellings(
            table.name(name),
            present,
            self.arguments.missing,
            named,
            table.value_labels.get(position),
        )
        return spellings, column.alias("").to_frame().select(
            spellings.relabelled(pl.first(), column.dtype)
        ).to_series()

    def _identity(self, name: str) -> pl.Series:
        """Identifiers keep their case: aB3 and Ab3 can be two users."""
        column = self.table.column(name)
        if column.dtype.is_numeric() and not self.arguments.missing:
            return column.fill_nan(None) if column.dtype.is_float() else column
        text = (
            column.bin.encode("hex")
            if column.dtype == pl.Binary
            else column.cast(pl.String).str.strip_chars()
        )
        text = text.str.strip_suffix(".0") if column.dtype.is_float() else text
        return text.set(
            text.is_in(["", "NA", "NULL", "null", "NaN", "N/A", "\\N", *self.arguments.missing]),
            None,
        )

    def _amounts(self, name: str) -> pl.Series:
        table, arguments = self.table, self.arguments
        reader = NumberReader(table, arguments.decimal, arguments.missing, finite=True)
        amounts = reader.read(find_column(table.header, name), self._observations).values
        if name == arguments.counts and (bad := (amounts < 0) | (amounts % 1 != 0)).any():
            raise cell_error(
                table, amounts, bad, "is not a count; for survey weights, give --weights"
            )
        if name == arguments.weights and (amounts < 0).any():
            raise cell_error(table, amounts, amounts < 0, "is a negative weight")
        return amounts

    def _check_design(self, names: list[str], columns: dict[str, pl.Series]) -> None:
        for name in names:
            gaps = columns[name].is_null() & (True if self.used is None else self.used)
            if columns[name].null_count() and gaps.any():
                row = self.table.first_row + gaps.arg_true()[0]
                raise ValueError(
                    f"row {row}, column {name!r}: it is empty, but every row of a design needs it"
                )


def _roughly(table: Table, position: int, arguments: Namespace) -> pl.Series:
    """The numbers of a column of text, before it is known which of its rows must be numbers."""
    try:
        reader = NumberReader(replace(table, notes=[]), arguments.decimal, arguments.missing, False)
        return reader.read(position).values
    except ValueError:
        return table.columns[position].cast(pl.Float64, strict=False)


def _blank(column: pl.Series) -> pl.Series:
    if column.dtype != pl.String:
        return column.is_null()
    return (column.str.strip_chars() == "").fill_null(True)


def _drops_its_own(arguments: Namespace) -> bool:
    """A subject is dropped whole, and two columns that are not pairs lose their cells apart."""
    return bool(getattr(arguments, "subject" if arguments.question.paired else "x", None))


def compares_groups(arguments: Namespace) -> bool:
    return arguments.question.samples == 2 and not getattr(arguments, "x", None)


def chosen_groups(spellings: Spellings, arguments: Namespace) -> list[str]:
    if getattr(arguments, "baseline", None) is not None:
        return [spellings.find(arguments.baseline, "baseline")]
    advice = "; pick two with --groups" + ", or give --baseline" * hasattr(arguments, "baseline")
    return spellings.two_groups(arguments.groups, advice)
