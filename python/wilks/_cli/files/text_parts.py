"""Delimited text a part at a time, each of which is read as a whole file's rows would be."""

import io
import lzma
import re
import zlib
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from ..._support.errors import NeedsTheRows
from . import source
from .delimited import Layout, find_layout, is_aligned, read_rows
from .header import SEARCHED_ROWS
from .json_records import looks_like_json
from .statistical import statistical_format
from .table import Table, Wanted
from .text import marked_encoding

_OTHER_FORMATS = (b"PK\3\4", b"\xd0\xcf\x11\xe0", b"PAR1")


@contextmanager
def _opened(path: str, wanted: Wanted) -> Iterator[TextIO]:
    """Decompressed and decoded, with every kind of line end as a newline."""
    unpack = source.decompressor(path) or (lambda file: file)
    try:
        with open(path, "rb") as file:
            head = unpack(file).read(1 << 16)
        encoding = wanted.encoding or marked_encoding(head) or "utf-8-sig"
        other = head.startswith(_OTHER_FORMATS) or statistical_format(head)
        if other or looks_like_json(head.decode(encoding, "replace").lstrip("\ufeff"), wanted):
            raise NeedsTheRows("only Parquet and delimited text can be streamed")
        with open(path, "rb") as file:
            yield io.TextIOWrapper(unpack(file), encoding)
    except (UnicodeError, LookupError):
        raise NeedsTheRows(
            "the file's encoding cannot be told while streaming; give --encoding"
        ) from None
    except (EOFError, zlib.error, lzma.LZMAError) as error:
        raise ValueError(f"the compressed file is damaged: {error}") from None


def read_text_parts(path: str, wanted: Wanted) -> Iterator[Table]:
    with _opened(path, wanted) as file:
        top = "".join(file.readline() for _ in range(SEARCHED_ROWS + (wanted.header_row or 0)))
        layout = find_layout(top.encode(), wanted)
        if is_aligned(layout, wanted):
            raise NeedsTheRows("columns that are aligned by spaces cannot be streamed")
        part, size = _next_part(file, top, layout), 0
        while True:
            following = _next_part(file, "", layout)
            if len(following) < source.PART_BYTES / 2:  # so that a footer is all in the last
                part, following = part + following, b""
            source.check_size(size := size + len(part), source.most_unpacked(path))
            table = read_rows(part, layout, wanted)
            table.is_long |= bool(following or layout.rows_before)
            table.is_last = not following
            yield table
            if not following:
                return
            done = layout.rows_before + len(table.columns[0])
            part, layout = following, layout._replace(lines_before_data=0, rows_before=done)


def _next_part(file: TextIO, start: str, layout: Layout) -> bytes:
    """Whole rows: a line that ends inside a quoted cell is not the last."""
    text = start + file.read(source.PART_BYTES) + file.readline()
    quoted = re.compile(rf'(?<![^{re.escape(layout.delimiter)}\n]) *"[^"]*(?:""[^"]*)*("|\Z)')
    since = 0
    while '"' in text and (last := deque(quoted.finditer(text, since), 1)) and not last[0][1]:
        since = last[0].start()
        if len(text) - since > max(source.PART_BYTES, 1 << 20):
            raise NeedsTheRows("a quoted cell does not end, so the file cannot be streamed")
        if not (more := file.read(len(text) - since) + file.readline()):
            break
        text += more
    return text.encode()
