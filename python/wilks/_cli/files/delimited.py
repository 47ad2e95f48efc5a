"""UTF-8 text with a delimiter. Polars reads it; this finds the dialect and explains failures."""

import contextlib
import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple, TextIO

import polars as pl

from ..._results.display import listing
from . import label_codes
from .header import SEARCHED_ROWS, filled, find_header, header_notes, header_score, numbered_columns
from .names import find_column
from .numbers import decimal_evidence, number_pattern
from .source import PART_BYTES, Source, content, opened, size_of
from .table import LONG, Table, Wanted

_DELIMITERS = ",;\t|"


_ALIGNED = re.compile(r'"[^"\n]*"|\S+')


class Layout(NamedTuple):
    delimiter: str
    rows: list[list[str]]  # the top of the file
    position: int  # of the header among them, or -1
    header: list[str]
    lines_before_data: int
    irregular: bool  # Polars would misread it
    rows_before: int = 0  # of data, in the earlier parts of a file that is streamed

    @property
    def first_row(self) -> int:
        return self.position + 2 + self.rows_before

    @property
    def body(self) -> list[list[str]]:
        return self.rows[self.position + 1 :]


def read_delimited(source: Source, wanted: Wanted) -> Table:
    """Raises UnicodeError if the text is not UTF-8."""
    layout = find_layout(source, wanted)
    if is_aligned(layout, wanted):
        lines = content(source).decode("utf-8-sig").split("\n")
        source = "\n".join("\t".join(_ALIGNED.findall(line)) for line in lines).encode()
        layout = find_layout(source, replace(wanted, delimiter="\t"))._replace(irregular=True)
        _check_no_gaps(source, layout)
    return read_rows(source, layout, wanted)


def read_rows(source: Source, layout: Layout, wanted: Wanted) -> Table:
    """The rows below the layout's header."""
    header, body = layout.header, layout.body
    for name in wanted.columns:
        find_column(header, name)
    if not any(map(filled, body)) and len(layout.rows) < SEARCHED_ROWS:
        raise ValueError("the file has no rows below its header")

    def read(types: dict[int, pl.DataType]) -> list[pl.Series]:
        frame = scan(source, layout, types)
        if not wanted.labels:
            return frame.collect().get_columns()
        i = find_column(header, wanted.labels[0])
        seen = [row[i] for row in body + _last_rows(source, layout) if len(row) == len(header)]
        return label_codes.collect(frame, str(i), seen)

    columns = None
    for types in () if layout.irregular else (plain_types(layout, wanted), {}):
        with contextlib.suppress(pl.exceptions.PolarsError):
            columns = read(types)
            break
    if columns is None or any(_may_hide_rows(column, layout) for column in columns):
        columns = _read_irregular(source, layout, wanted)
    table = Table(header, columns, layout.first_row, layout.delimiter)
    table.notes += header_notes(layout.rows, layout.position)
    table.is_long = len(columns[0]) > LONG or size_of(source) > PART_BYTES
    if len(header) > len(layout.rows[layout.position]) and layout.position >= 0:
        table.row_names = {0}
    return table


def scan(
    source: Source, layout: Layout, types: dict[int, pl.DataType], **options: Any
) -> pl.LazyFrame:
    """Columns are named by position. All are read, as Polars checks a row's length only then."""
    skipped = layout.lines_before_data
    if content(source, 2) in (b"x\x01", b"x^"):  # which Polars would take for a zlib stream
        source, skipped = b"\n" + content(source), skipped + 1
    schema = {str(i): types.get(i, pl.String()) for i in range(len(layout.header))}
    return pl.scan_csv(
        source,
        has_header=False,
        separator=layout.delimiter,
        skip_lines=skipped,
        schema=schema,
        glob=False,
        **options,
    )


def _open(source: Source) -> TextIO:
    return io.TextIOWrapper(opened(source), encoding="utf-8-sig", newline="")


def _last_rows(source: Source, layout: Layout) -> list[list[str]]:
    """Roughly the file's end, which shows the other group when the rows are sorted."""
    if len(layout.rows) < SEARCHED_ROWS:
        return []
    with opened(source) as file:
        file.seek(max(file.seek(0, io.SEEK_END) - 4096, 0))
        lines = file.read().decode(errors="replace").replace("\0", "").splitlines()
    return list(csv.reader(lines[1:][-10:], delimiter=layout.delimiter))


def find_layout(source: Source, wanted: Wanted) -> Layout:
    csv.field_size_limit(2**31 - 1)
    with _open(source) as file:
        lines = list(islice(file, SEARCHED_ROWS + (wanted.header_row or 0)))
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE) if lines else None
    layouts = []
    for delimiter in wanted.delimiter or (declared[1] if declared else _DELIMITERS):
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")
        parsed = [(row, reader.line_num) for row in reader]
        rows = [row for row, _ in parsed]
        if any(map(filled, rows)):
            position = find_header(rows, wanted)
            skipped = parsed[position][1] if position >= 0 else 0
            header = _header(rows, position, lines[skipped:], delimiter)
            padded = any(f'{delimiter} "' in line for line in lines[skipped:])
            layouts.append(
                Layout(
                    delimiter=delimiter,
                    rows=rows,
                    position=position,
                    header=header,
                    lines_before_data=skipped,
                    irregular=padded,
                )
            )
    if not layouts:
        raise ValueError("the file is empty")

    def merit(layout: Layout) -> tuple[int, bool, float, int]:
        header, body = layout.header, layout.body
        widths = [len(row) for row in body if filled(row)]
        regular = widths.count(len(header)) / max(len(widths), 1)
        # Without a header, 1,5 is more likely one number than two, unless two are asked for.
        several = len(header) > 1 and (layout.position >= 0 or layout.delimiter != ",")
        return header_score(header, wanted.columns), several, regular, len(header) * several

    best = max(layouts, key=merit)
    if (
        best.position < 0
        and best.delimiter == ","
        and len(best.header) > 1
        and not wanted.delimiter
    ):
        one_column = [each for each in layouts if len(each.header) == 1]
        if (
            one_column
            and set(wanted.columns) <= {"1"}
            and _are_numbers([row[0] for row in one_column[0].body if row])
        ):
            raise ValueError(
                "the file has no header, and its commas could part columns or belong to numbers; "
                "give --delimiter comma, or --delimiter semicolon for a single column"
            )
    if len(best.header) == 1 and best.delimiter != "," and not wanted.delimiter:
        return best._replace(delimiter=";")  # one column, whose commas belong to its numbers
    return best


def plain_types(layout: Layout, wanted: Wanted) -> dict[int, pl.DataType]:
    """Types that let Polars parse the usual file in one go, where the top rows leave no doubt."""
    header, body = layout.header, layout.body
    texts = {find_column(header, name) for name in wanted.labels}
    numbers = [find_column(header, name) for name in wanted.numbers or ()]
    cells = {i: [row[i] for row in body if i < len(row) and row[i]] for i in set(numbers) - texts}
    sample = pl.Series([cell for column in cells.values() for cell in column], dtype=pl.String)
    marks = {wanted.decimal} if wanted.decimal else decimal_evidence(sample)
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


def _records(source: Source, layout: Layout) -> Iterator[list[str]]:
    with _open(source) as file:
        rest = islice(file, layout.lines_before_data, None)
        padded = layout.delimiter != " "
        yield from csv.reader(rest, delimiter=layout.delimiter, skipinitialspace=padded)


def _header(rows: list[list[str]], position: int, lines: list[str], delimiter: str) -> list[str]:
    body = [row for row in rows[position + 1 :] if filled(row)]
    if position < 0:
        return numbered_columns(len(body[0]))
    # R leaves its column of row names without a name. Unquoted decimal commas look much the same.
    header, quoted = rows[position], all(line.startswith('"') for line in lines[:1])
    longer = len(body) > 1 and all(len(row) == len(header) + 1 for row in body)
    named = (
        longer
        and len({row[0] for row in body}) == len(body)
        and any(row[-1].strip() for row in body)
    )
    return ["", *header] if named and (quoted or delimiter != ",") else header


def _are_numbers(cells: list[str]) -> bool:
    text = pl.Series(cells, dtype=pl.String).str.strip_chars()
    return any(text.str.contains(number_pattern(mark)).all() for mark in ".,")


def is_aligned(layout: Layout, wanted: Wanted) -> bool:
    """Whether the one column that the usual delimiters give is several, parted by spaces."""
    if len(layout.header) > 1 or wanted.delimiter:
        return wanted.delimiter == " " and any("" in row[:-1] for row in layout.rows)
    if wanted.columns and header_score(layout.header, wanted.columns) and layout.position >= 0:
        return False
    cells = [row[0] for row in layout.body if filled(row)]
    parted = [len(_ALIGNED.findall(cell)) > 1 for cell in cells]
    return bool(wanted.columns) and sum(parted) > len(parted) / 2 and not _are_numbers(cells)


def _check_no_gaps(source: Source, layout: Layout) -> None:
    for number, row in enumerate(_records(source, layout), layout.first_row):
        if 0 < len(row) < len(layout.header):
            raise ValueError(
                f"row {number} has {len(row)} fields, but the header has {len(layout.header)}, and "
                "spaces do not show which is missing; write NA in its place"
            )


def _may_hide_rows(column: pl.Series, layout: Layout) -> bool:
    if column.dtype != pl.String or not (broken := column.str.contains("\n", literal=True)).any():
        return False
    return len(layout.header) == 1 or bool(
        column.filter(broken).str.contains(layout.delimiter, literal=True).any()
    )


def hides_rows(cell: str, position: int, layout: Layout, wanted: Wanted) -> bool:
    """Whether a quoted cell's lines are rows of the table, between two stray quotation marks."""
    width, mark = len(layout.header), layout.delimiter
    lines = (mark * position + cell + mark * (width - 1 - position)).split("\n")
    rows = [row for row in (line.split(mark) for line in lines) if len(row) == width]
    numbers = [find_column(layout.header, name) for name in wanted.numbers or ()] or range(width)
    numeric = sum(
        any(re.fullmatch(r"\W*\d[\d.,eE+-]*\s*\w{0,3}\W*", row[i]) for i in numbers) for row in rows
    )
    return numeric > (len(lines) - 1) / 2 and len(rows) >= len(lines) - 2 + (len(lines) == 2) * 2


def stray_quote(number: int | None) -> ValueError:
    return ValueError(
        f"{'a row' if number is None else f'row {number}'} has a quotation mark that is not "
        "closed, or only by a stray one in a later row; remove it, or quote the cell and double it"
    )


def _read_irregular(source: Source, layout: Layout, wanted: Wanted) -> list[pl.Series]:
    """Row by row, for files with stray quotes, spare delimiters, or rows that are too long."""
    width, rows = len(layout.header), []
    for number, row in enumerate(_records(source, layout), layout.first_row):
        if any("\n" in cell and hides_rows(cell, i, layout, wanted) for i, cell in enumerate(row)):
            raise stray_quote(number)
        if filled(row[width:]):
            raise ValueError(
                f"row {number} has {len(row)} fields, but the header has {width}: "
                f"{listing(row, 8)}. Quote values that contain {layout.delimiter!r}, or give "
                "--delimiter or --header-row"
            )
        rows.append([cell or None for cell in row[:width]] + [None] * (width - len(row)))
    if not rows:
        raise ValueError("the file has no rows below its header")
    return [pl.Series(column, dtype=pl.String) for column in zip(*rows, strict=True)]
