"""UTF-8 text with a delimiter. Polars reads it; this finds the dialect and explains failures."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple, TextIO

import polars as pl

from . import labels
from .names import find_column, listing
from .numbers import decimal_evidence
from .table import SEARCHED_ROWS, Request, Table, filled, find_header, header_score

_DELIMITERS = ",;\t|"


class _Layout(NamedTuple):
    delimiter: str
    rows: list[list[str]]  # the top of the file
    header: int
    lines_before_data: int
    padded_quotes: bool  # Polars takes a quotation mark after a space for text


def read_delimited(source: str | bytes, request: Request) -> Table:
    """Raises UnicodeError if the text is not UTF-8."""
    csv.field_size_limit(2**31 - 1)
    layout = _find_layout(source, request)
    header, first_row = layout.rows[layout.header], layout.header + 2
    for name in request.columns:
        find_column(header, name)
    body = layout.rows[layout.header + 1 :]
    if not any(map(filled, body)) and len(layout.rows) < SEARCHED_ROWS:
        raise ValueError("the file has no rows below its header")

    def read(types: dict[int, pl.DataType]) -> list[pl.Series]:
        # Every column is read, because Polars checks a row's length only then.
        schema = {str(i): types.get(i, pl.String()) for i in range(len(header))}
        frame = pl.scan_csv(
            source,
            has_header=False,
            separator=layout.delimiter,
            skip_lines=layout.lines_before_data,
            schema=schema,
            glob=False,
        )
        if not request.labels:
            return frame.collect().get_columns()
        i = find_column(header, request.labels[0])
        seen = [row[i] for row in body + _last_rows(source, layout) if len(row) == len(header)]
        return labels.collect(frame, str(i), seen)

    for types in () if layout.padded_quotes else (_plain_types(layout, request), {}):
        try:
            return Table(header, read(types), first_row, layout.delimiter)
        except pl.exceptions.PolarsError:
            continue
    return Table(header, _read_irregular(source, layout), first_row, layout.delimiter)


def _open(source: str | bytes) -> TextIO:
    raw = io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb")  # noqa: SIM115
    return io.TextIOWrapper(raw, encoding="utf-8-sig", newline="")


def _last_rows(source: str | bytes, layout: _Layout) -> list[list[str]]:
    """Roughly the file's end, which shows the other group when the rows are sorted."""
    if len(layout.rows) < SEARCHED_ROWS:
        return []
    with io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb") as file:
        file.seek(max(file.seek(0, io.SEEK_END) - 4096, 0))
        lines = file.read().decode(errors="replace").replace("\0", "").splitlines()
    return list(csv.reader(lines[1:][-10:], delimiter=layout.delimiter))


def _find_layout(source: str | bytes, request: Request) -> _Layout:
    with _open(source) as file:
        lines = list(islice(file, SEARCHED_ROWS + (request.header_row or 0)))
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE) if lines else None
    layouts = []
    for delimiter in request.delimiter or (declared[1] if declared else _DELIMITERS):
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")
        parsed = [(row, reader.line_num) for row in reader]
        rows = [row for row, _ in parsed]
        if any(map(filled, rows)):
            header = find_header(rows, request)
            padded = any(f'{delimiter} "' in line for line in lines[parsed[header][1] :])
            layouts.append(_Layout(delimiter, rows, header, parsed[header][1], padded))
    if not layouts:
        raise ValueError("the file is empty")

    def merit(layout: _Layout) -> tuple[int, bool, float, int]:
        header, body = layout.rows[layout.header], layout.rows[layout.header + 1 :]
        widths = [len(row) for row in body if filled(row)]
        regular = widths.count(len(header)) / max(len(widths), 1)
        return header_score(header, request.columns), len(header) > 1, regular, len(header)

    best = max(layouts, key=merit)
    if len(best.rows[best.header]) == 1 and best.delimiter != "," and not request.delimiter:
        return best._replace(delimiter=";")  # one column, whose commas belong to its numbers
    return best


def _plain_types(layout: _Layout, request: Request) -> dict[int, pl.DataType]:
    """Types that let Polars parse the usual file in one go, where the top rows leave no doubt."""
    header, body = layout.rows[layout.header], layout.rows[layout.header + 1 :]
    texts = {find_column(header, name) for name in request.labels}
    wanted = [find_column(header, name) for name in request.numbers or ()]
    cells = {i: [row[i] for row in body if i < len(row) and row[i]] for i in set(wanted) - texts}
    sample = pl.Series([cell for column in cells.values() for cell in column], dtype=pl.String)
    marks = {request.decimal} if request.decimal else decimal_evidence(sample)
    point = marks == {"."} or (not marks and layout.delimiter == ",")
    types: dict[int, pl.DataType] = {}
    for i, column in cells.items():
        if column and all(re.fullmatch(r"-?\d{13,}", cell) for cell in column):
            types[i] = pl.Int64()  # timestamps, which floats would round
        elif point:
            types[i] = pl.Float64()
        elif not marks:
            types[i] = pl.Int64()
    return types


def _records(source: str | bytes, layout: _Layout) -> Iterator[list[str]]:
    with _open(source) as file:
        rest = islice(file, layout.lines_before_data, None)
        padded = layout.delimiter != " "
        yield from csv.reader(rest, delimiter=layout.delimiter, skipinitialspace=padded)


def _read_irregular(source: str | bytes, layout: _Layout) -> list[pl.Series]:
    """Row by row, for files with stray quotes, spare delimiters, or rows that are too long."""
    width, rows = len(layout.rows[layout.header]), []
    for number, row in enumerate(_records(source, layout), layout.header + 2):
        if filled(row[width:]):
            raise ValueError(
                f"row {number} has {len(row)} fields, but the header has {width}: "
                f"{listing(row, 8)}. Quote values that contain {layout.delimiter!r}, or give "
                "--delimiter or --header-row"
            )
        if any(cell.count("\n") > 1 and cell.count(layout.delimiter) >= width - 1 for cell in row):
            raise ValueError(f"row {number} has a quotation mark that is not closed")
        rows.append([cell or None for cell in row[:width]] + [None] * (width - len(row)))
    if not rows:
        raise ValueError("the file has no rows below its header")
    return [pl.Series(column, dtype=pl.String) for column in zip(*rows, strict=True)]
