"""A file's cells, with enough about their place to point at one."""

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from ..._frames.request import counted
from ..._results.display import shown_label
from ..._samples.units import SECONDS, Unit
from .names import column_key, find_column, trimmed

SEARCHED_ROWS = 200  # how far down a header is looked for


@dataclass(frozen=True)
class Wanted:
    """What a command wants from a file, and what the user said about reading it."""

    numbers: Sequence[str] | None  # None for every column but the labels; empty for the only one
    labels: Sequence[str] = ()
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    sheet: str | None = None
    member: str | None = None

    @property
    def columns(self) -> list[str]:
        return [*(self.numbers or ()), *self.labels]


@dataclass
class Table:
    header: list[str]
    columns: list[pl.Series]  # text, unless the reader could already tell they are numbers
    first_row: int  # the number of the first row of data, as a spreadsheet would show it
    delimiter: str | None = None
    skips_blank_rows: bool = True  # false where the format has no blank lines, only missing values
    notes: list[str] = field(default_factory=list)
    # By position: the numeric cells of a column that also has text, and a coded column's labels.
    numeric_cells: dict[int, pl.Series] = field(default_factory=dict)
    value_labels: dict[int, dict[Any, str]] = field(default_factory=dict)
    row_names: set[int] = field(default_factory=set)
    units: dict[int, Unit] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Polars treats names such as * and ^a$ as patterns. Quoted, they also suit messages.
        pairs = zip(self.header, self.columns, strict=True)
        self.columns = [column.alias(repr(trimmed(name))) for name, column in pairs]

    def column(self, wanted: str) -> pl.Series:
        return self.columns[find_column(self.header, wanted)]

    def name(self, wanted: str) -> str:
        return trimmed(self.header[find_column(self.header, wanted)])


def filled(row: Sequence[str]) -> int:
    return sum(1 for cell in row if cell.strip())


def header_score(row: Sequence[str], wanted: Sequence[str]) -> int:
    return len({column_key(cell) for cell in row} & {column_key(name) for name in wanted})


def find_header(rows: Sequence[Sequence[str]], wanted: Wanted) -> int:
    """The position of the row that names the wanted columns, or else looks most like a header.

    It is -1 where there is none, and the columns are then called 1, 2 and so on.
    """
    if wanted.header_row is not None:
        if not 0 <= wanted.header_row <= len(rows):
            raise ValueError(f"--header-row must be from 1 to {len(rows)}, or 0 for none")
        return wanted.header_row - 1
    rows = rows[:SEARCHED_ROWS]
    widths = [filled(row) for row in rows]
    if not any(widths):
        raise ValueError("the file is empty")
    if _starts_with_data(next(row for row in rows if filled(row)), wanted):
        return -1
    scores = [header_score(row, wanted.columns) for row in rows]
    usual = sorted(width for width in widths if width)[sum(map(bool, widths)) // 2]
    # A title can repeat a column's name, but it is narrower than the table.
    return max(range(len(rows)), key=lambda i: (scores[i], widths[i] >= usual, -i))


def _starts_with_data(row: Sequence[str], wanted: Wanted) -> bool:
    """A row of numbers is a header only if columns are asked for by those names, as years are."""
    cells = [cell.strip() for cell in row]
    if not all(re.fullmatch(r"[-+<>$]?[\d.,]*\d[\d.]*([eE][-+]?\d+)?|", cell) for cell in cells):
        return False
    positions = numbered_columns(len(cells))
    counting = len(cells) > 1 and cells in (positions, ["0", *positions[:-1]])
    return not counting and set(wanted.columns) <= set(positions)


def numbered_columns(count: int) -> list[str]:
    return [str(i + 1) for i in range(count)]


def header_notes(rows: Sequence[Sequence[str]], position: int) -> list[str]:
    if position < 0:
        return ["the file has no header, so its columns are numbered from 1; see --header-row"]
    titles = sum(map(bool, map(filled, rows[:position])))
    return [f"skipped {counted(titles, 'row')} above the header"] * bool(titles)


def typed_table(header: list[str], columns: Iterable[Sequence[Any]], first_row: int) -> Table:
    """From cells that have their own types. A numeric cell is never parsed again as text."""
    series, numeric_cells, units = [], {}, {}
    for i, cells in enumerate(columns):
        kinds = set(map(type, cells)) - {type(None)}
        if datetime.timedelta in kinds and not kinds & {int, float}:
            cells = [c.total_seconds() if isinstance(c, datetime.timedelta) else c for c in cells]
            kinds, units[i] = kinds - {datetime.timedelta} | {float}, SECONDS
        numbers = (
            [c if type(c) in (int, float) else None for c in cells]
            if kinds - {int, float}
            else cells
        )
        whole = float not in kinds and all(c is None or abs(c) < 2**63 for c in numbers)
        numeric = (
            pl.Series(numbers, dtype=pl.Int64)
            if whole
            else pl.Series(np.array(numbers, np.float64), nan_to_null=True)
        )
        if kinds <= {int, float}:
            series.append(numeric)
        elif kinds == {bool}:
            series.append(pl.Series(cells, dtype=pl.Boolean))
        else:
            series.append(
                pl.Series([None if c is None else shown_label(c) for c in cells], dtype=pl.String)
            )
            if numeric.count():
                numeric_cells[i] = numeric
    return Table(header, series, first_row, numeric_cells=numeric_cells, units=units)


def as_duration(cell: Any) -> Any:
    """Spreadsheets hold a short duration as a time of day."""
    if isinstance(cell, datetime.time):
        return datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    return cell
