"""From a path or standard input to a table. Formats are told by content, not by name."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from .names import first_line
from .parquet import read_parquet
from .source import content, source_of, unpacked
from .statistical import read_statistical, statistical_format
from .table import Table, Wanted
from .text import read_text
from .workbook import read_workbook


def read_table(path: str, wanted: Wanted) -> Table:
    folder = os.path.isdir(path)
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
        return read_workbook(content(source), wanted)
    if statistical:
        return read_statistical(source, statistical, wanted)
    return read_parquet(source, wanted) if parquet else read_text(source, wanted)


@contextmanager
def polars_errors() -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise ValueError(f"the file cannot be read: {first_line(error)}") from None
