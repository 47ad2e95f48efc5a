"""From a path or standard input to a table. Formats are told by content, not by name."""

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import polars as pl

from ..._support.errors import NeedsTheRows
from .benchmarks import with_googles_fields
from .metrics import looks_like_metrics, read_metrics
from .names import first_line
from .parquet import read_parquet
from .source import content, source_of, unpacked, unpacked_head
from .statistical import read_statistical, statistical_format
from .table import Table, Wanted
from .text import marked_encoding, read_text
from .text_parts import read_text_parts
from .workbook import read_workbook

_PART_ROWS = 1 << 21
_HEAD = 1 << 16  # bytes, from which a format is told


def read_tables(path: str, wanted: Wanted, in_parts: bool) -> Iterator[Table]:
    """The file's table; or its parts in turn, so that it need not fit in memory."""
    for table in _tables(path, wanted, in_parts):
        yield with_googles_fields(table, wanted)


def text_of(path: str, member: str | None) -> str:
    """Of a file that a program wrote, and so is UTF-8 unless it is marked otherwise."""
    data = content(unpacked(source_of(path), member))
    text = data.decode(marked_encoding(data[:1024]) or "utf-8", "replace")
    return text.removeprefix("\ufeff").replace("\r\n", "\n")


def holds_metrics(path: str, value: str | None) -> bool:
    """Whether it has Prometheus's or OpenTelemetry's histograms, of which ``value`` may be one."""
    if os.path.isdir(path):
        return False
    try:
        head = unpacked_head(source_of(path), _HEAD)
    except (OSError, ValueError):
        return False  # the reader says why
    return looks_like_metrics(head.decode(marked_encoding(head) or "utf-8-sig", "replace"), value)


def is_parquet(path: str) -> bool:
    return os.path.isdir(path) or content(path, 4) == b"PAR1"


def _tables(path: str, wanted: Wanted, in_parts: bool) -> Iterable[Table]:
    if wanted.are_metrics:
        return [read_metrics(text_of(path, wanted.member), wanted)]
    folder = os.path.isdir(path)
    if in_parts and (
        path == "-" or (os.path.exists(path) and not (folder or os.path.isfile(path)))
    ):
        raise NeedsTheRows("only a named file or folder can be streamed")
    if in_parts and not is_parquet(path):
        if wanted.sheet is not None or wanted.member is not None:
            raise NeedsTheRows("workbooks and archives cannot be streamed")
        return read_text_parts(path, wanted)
    source = path if folder else unpacked(source_of(path), wanted.member)
    head = b"PAR1" if folder else content(source, 128)
    workbook = head.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0"))
    parquet, statistical = head.startswith(b"PAR1"), statistical_format(head)
    if wanted.sheet is not None and not workbook:
        raise ValueError("--sheet applies only to a workbook")
    if (workbook or parquet) and (wanted.delimiter or wanted.encoding):
        raise ValueError("--delimiter and --encoding apply only to text files")
    if (parquet or statistical) and wanted.header_row is not None:
        raise ValueError(f"--header-row does not apply to {statistical or 'Parquet'}")
    if workbook:
        return [read_workbook(content(source), wanted)]
    if statistical:
        return [read_statistical(source, statistical, wanted)]
    if parquet:
        return read_parquet(source, wanted, _PART_ROWS if in_parts else math.inf)
    return [read_text(source, wanted)]


@contextmanager
def polars_errors() -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise ValueError(f"the file cannot be read: {first_line(error)}") from None
