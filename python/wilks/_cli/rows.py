"""From a table to the samples that a command analyses."""

from argparse import Namespace
from functools import reduce
from operator import and_, or_
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .groups import split_groups
from .names import column_key, find_column, folded, trimmed
from .numbers import NumberReader, cell_error
from .table import Request, Table

_SUMMARY_WORDS = ("total", "totals", "grand total", "sum", "average", "gesamt", "summe")


class Part(NamedTuple):
    """The complete rows of one group, or of the whole file."""

    label: str
    columns: list[NDArray[Any]]
    names: list[str]


def extract(table: Table, request: Request, arguments: Namespace) -> list[Part]:
    _drop_footer(table, arguments.skip_footer, request)
    reader = NumberReader(table, request.decimal, arguments.missing)
    if request.numbers is None:
        hint = "; leave out columns that are not measurements with --exclude"
        numbers = [reader.read(column, hint) for column in _measurements(table, request, arguments)]
    else:
        numbers = [reader.read(table.column(name)) for name in request.numbers]
    if getattr(arguments, "counts", None):
        counts = numbers[-1]
        if (bad := (counts < 0) | (counts % 1 != 0)).any():
            raise cell_error(table, counts, bad, "is not a count; weights are not supported")

    names = [table.name(name) for name in request.numbers or ()]
    gaps = [column.is_null() for column in numbers if column.null_count()]
    selections: list[tuple[str, pl.Series | None]] = [(names[0] if names else "", None)]
    incomplete = reduce(or_, gaps) if gaps else None
    if request.labels:
        labels = table.column(request.labels[0])
        groups, unlabelled = split_groups(labels, arguments.groups, arguments.missing)
        selections = list(groups)
        if incomplete is not None:  # gaps in groups that were not chosen do not count
            incomplete &= (groups[0].rows | groups[1].rows).fill_null(False)
        if unlabelled is not None:
            incomplete = unlabelled if incomplete is None else incomplete | unlabelled
    if incomplete is not None:
        _count_dropped(table, incomplete)
        selections = [
            (label, ~incomplete if rows is None else rows & ~incomplete)
            for label, rows in selections
        ]

    frame = pl.DataFrame([column.alias(str(i)) for i, column in enumerate(numbers)])
    parts = []
    for label, rows in selections:
        kept = frame if rows is None else frame.filter(rows)
        columns = list(map(_to_numpy, kept.get_columns()))
        parts.append(Part(label, columns, names))
    return parts


def _to_numpy(column: pl.Series) -> NDArray[Any]:
    """NumPy joins the reader's chunks faster than Polars, because it asks for huge pages."""
    chunks = [chunk.to_numpy() for chunk in column.get_chunks()] or [column.to_numpy()]
    return chunks[0] if len(chunks) == 1 else np.concatenate(chunks)


def _measurements(table: Table, request: Request, arguments: Namespace) -> list[pl.Series]:
    skipped = {find_column(table.header, name) for name in (*request.labels, *arguments.exclude)}
    columns = []
    for i, (name, column) in enumerate(zip(table.header, table.columns, strict=True)):
        if i in skipped or (not trimmed(name) and column.null_count() == len(column)):
            continue
        if column_key(name) in ("", "id", "index", "unnamed: 0"):
            raise ValueError(
                f"column {i + 1}, {trimmed(name)!r}, looks like row names; leave it out with "
                f"--exclude {trimmed(name)!r}, or rename it if it is a measurement"
            )
        columns.append(column)
    if not columns:
        raise ValueError("the file has no columns of measurements")
    return columns


def _blank(column: pl.Series) -> pl.Series:
    if column.dtype != pl.String:
        return column.is_null()
    return (column.str.strip_chars() == "").fill_null(True)


def _count_dropped(table: Table, incomplete: pl.Series) -> None:
    """A row with nothing in it is no observation, unless the file has one column."""
    rows = incomplete.arg_true()
    empty = int(reduce(and_, (_blank(column.gather(rows)) for column in table.columns)).sum())
    dropped = len(rows) - (empty if len(table.columns) > 1 and table.skips_blank_rows else 0)
    if dropped:
        table.notes.append(f"dropped {dropped:,} row{'s' * (dropped > 1)} with missing values")


def _drop_footer(table: Table, count: int | None, request: Request) -> None:
    """Leave out ``count`` last rows; without a count, refuse a last row that looks like a total."""
    if count is not None and count < 0:
        raise ValueError("--skip-footer must not be negative")
    size = len(table.columns[0])
    start = max(size - (count or 0) - 200, 0)
    used = (~reduce(and_, (_blank(column[start:]) for column in table.columns))).arg_true() + start
    if count:
        end = used[-count] if count <= len(used) else 0
        table.columns = [column[:end] for column in table.columns]
    elif count is None and len(used) and not request.labels:
        for name, column in zip(table.header, table.columns, strict=True):
            last = column[used[-1]]
            if (
                isinstance(last, str)
                and folded(last).rstrip(":") in _SUMMARY_WORDS
                and (column == last).sum() == 1
            ):
                raise ValueError(
                    f"row {table.first_row + used[-1]} looks like a summary ({last!r} in column "
                    f"{trimmed(name)!r}); give --skip-footer 1 to leave it out, or 0 to keep it"
                )
