"""A file's cells, with enough about their place to point at one."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from ..._results.display import shown_label
from ..._samples.reading.units import SECONDS, Unit
from .names import find_column, trimmed

LONG = 1 << 20  # rows: a spreadsheet's limit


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
    keeps_the_rest: bool = False  # whether the other columns are needed too
    are_metrics: bool = False  # whether the file is Prometheus's or OpenTelemetry's

    @property
    def is_everything(self) -> bool:
        return not self.numbers or self.keeps_the_rest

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
    cell_units: dict[int, pl.Series] = field(default_factory=dict)  # that another column names
    aggregates: pl.Series | None = None  # rows that the file itself marks as summaries
    # From a benchmark tool: each row's benchmark, why it failed, and whether more is better.
    benchmarks: pl.Series | None = None
    failures: pl.Series | None = None
    rates: pl.Series | None = None
    name_field: str = "name"  # that usually tells the benchmarks apart
    is_tidy: bool = False  # whether its format leaves no room for totals among the rows
    is_long: bool = False  # no spreadsheet made it, so only its end is searched for totals
    is_last: bool = True  # of the parts in which a file is streamed

    def __post_init__(self) -> None:
        # Polars treats names such as * and ^a$ as patterns. Quoted, they also suit messages.
        pairs = zip(self.header, self.columns, strict=True)
        self.columns = [column.alias(repr(trimmed(name))) for name, column in pairs]

    def tail(self, count: int) -> "Table":
        start = max(len(self.columns[0]) - count, 0)
        cells = {i: column[start:] for i, column in self.numeric_cells.items()}
        columns = [column[start:] for column in self.columns]
        return replace(
            self,
            columns=columns,
            numeric_cells=cells,
            cell_units={},
            first_row=self.first_row + start,
        )

    def column(self, wanted: str) -> pl.Series:
        return self.columns[find_column(self.header, wanted)]

    def name(self, wanted: str) -> str:
        return trimmed(self.header[find_column(self.header, wanted)])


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
        most = 2**53 if float in kinds else 2**63
        fits = int not in kinds or all(type(c) is not int or abs(c) < most for c in numbers)
        whole = fits and float not in kinds
        numeric = (
            pl.Series(numbers, dtype=pl.Int64)
            if whole
            else pl.Series(np.array(numbers, np.float64), nan_to_null=True)
        )
        if kinds <= {int, float} and fits:  # otherwise text keeps an identifier's digits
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
