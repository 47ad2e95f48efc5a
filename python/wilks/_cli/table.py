"""A file's cells, with enough about their place to point at one."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from .names import column_key, find_column, trimmed

SEARCHED_ROWS = 200  # how far down a header is looked for


@dataclass(frozen=True)
class Request:
    """What a command wants from a file, and what the user said about reading it."""

    numbers: Sequence[str] | None  # None for every column but the labels
    labels: Sequence[str] = ()
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    sheet: str | None = None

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


def find_header(rows: Sequence[Sequence[str]], request: Request) -> int:
    """The position of the row that names the wanted columns, or else looks most like a header."""
    if request.header_row is not None:
        if not 1 <= request.header_row <= len(rows):
            raise ValueError(f"--header-row must be from 1 to {len(rows)}")
        return request.header_row - 1
    rows = rows[:SEARCHED_ROWS]
    widths = [filled(row) for row in rows]
    if not any(widths):
        raise ValueError("the file is empty")
    scores = [header_score(row, request.columns) for row in rows]
    usual = sorted(width for width in widths if width)[sum(map(bool, widths)) // 2]
    # A title can repeat a column's name, but it is narrower than the table.
    return max(range(len(rows)), key=lambda i: (scores[i], widths[i] >= usual, -i))
