"""A file's bytes, unpacked within a limit."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO, TypeAlias

from ..._results.display import listing

Source: TypeAlias = str | bytes

# Real tables shrink by far less than this; a file that does not is unpacked no further.
_MOST_RATIO, _ALWAYS_ALLOWED = 100, 1 << 28
PART_BYTES = 1 << 26  # of text, that are streamed at a time
_piped: dict[str, bytes] = {}


def content(source: Source, limit: int | None = None) -> bytes:
    with opened(source) as file:
        return file.read(-1 if limit is None else limit)


def opened(source: Source) -> BinaryIO:
    return io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb")


def size_of(source: Source) -> int:
    return len(source) if isinstance(source, bytes) else os.path.getsize(source)


def most_unpacked(source: Source) -> int:
    return max(_MOST_RATIO * size_of(source), _ALWAYS_ALLOWED)


def source_of(path: str) -> Source:
    if os.path.isfile(path) and path != "-":
        return path if is_utf8(path) else content(path)  # Polars takes only paths that are UTF-8
    if path not in _piped:
        _piped[path] = sys.stdin.buffer.read() if path == "-" else content(path)
    return _piped[path]


@contextmanager
def pipes_remembered() -> Iterator[None]:
    """A pipe can be read only once, but a command may read its input twice."""
    try:
        yield
    finally:
        _piped.clear()


def is_utf8(path: str) -> bool:
    return not re.search("[\udc80-\udcff]", os.path.abspath(path))


def _zstd(file: BinaryIO) -> Any:
    import pyarrow

    return pyarrow.CompressedInputStream(pyarrow.PythonFile(file, "r"), "zstd")


_COMPRESSIONS: dict[bytes, tuple[str, Callable[[BinaryIO], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh[1-9]1AY&SY": ("bzip2", bz2.open),
    rb"\xfd7zXZ\0": ("xz", lzma.open),
    rb"\x28\xb5\x2f\xfd": ("Zstandard", _zstd),
}


def decompressor(path: str) -> Callable[[BinaryIO], Any] | None:
    head = content(path, 16)
    return next((how for magic, (_, how) in _COMPRESSIONS.items() if re.match(magic, head)), None)


def unpacked_head(source: Source, size: int) -> bytes:
    """The start of a file that may be compressed, without unpacking the rest."""
    head = content(source, size)
    for magic, (_, unpack) in _COMPRESSIONS.items():
        if re.match(magic, head):
            with opened(source) as file, suppress(OSError, EOFError, zlib.error, lzma.LZMAError):
                return bytes(unpack(file).read(size))
    return head


def unpacked(source: Source, member: str | None) -> Source:
    """Through any layers of compression, as far as a table or a workbook."""
    limit = most_unpacked(source)
    for _ in range(4):
        head, kind = content(source, 16), "zip"
        try:
            with opened(source) as file:
                for magic, (kind, unpack) in _COMPRESSIONS.items():  # noqa: B007
                    if re.match(magic, head):
                        source = _read_within(unpack(file), limit)
                        break
                else:
                    kind = "zip"
                    inner = _member(file, member, limit) if head.startswith(b"PK\3\4") else None
                    if inner is None and member is not None:
                        raise ValueError("--member applies only to a zip file")
                    if inner is None:
                        return source
                    source, member = inner, None
        except (
            OSError,
            EOFError,
            zlib.error,
            lzma.LZMAError,
            zipfile.BadZipFile,
            RuntimeError,
        ) as error:
            what = (
                "zip file or workbook cannot be read"
                if kind == "zip"
                else f"{kind} file is damaged"
            )
            raise ValueError(f"the {what}: {error}") from None
    raise ValueError("the file is compressed more than three times over")


def _read_within(file: Any, limit: int) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(1 << 24):
        chunks.append(chunk)
        check_size(size := size + len(chunk), limit)
    return b"".join(chunks)


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise ValueError(
            f"the file expands past the limit of {_ALWAYS_ALLOWED >> 20} MB or {_MOST_RATIO} times "
            "its size, whichever is more; if you trust it, unpack it first"
        )


def _member(file: BinaryIO, wanted: str | None, limit: int) -> bytes | None:
    """The table in a zip file, or None for a workbook."""
    with zipfile.ZipFile(file) as archive:
        names = archive.namelist()
        if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}.intersection(names):
            check_size(sum(entry.file_size for entry in archive.infolist()), limit)
            return None
        names = [n for n in names if not re.search(r"/$|(^|/)(\.|__MACOSX)", n)]
        if wanted is None:
            tables = [
                n for n in names if not re.search(r"(?i)(^|/)(readme|licen[cs]e)|\.(md|pdf)$", n)
            ]
        else:
            tables = [n for n in names if wanted in (n, n.rpartition("/")[2])]
        if len(tables) != 1:
            raise ValueError(
                f"the zip file holds {listing(names) or 'nothing'}; pick one with --member"
            )
        check_size(archive.getinfo(tables[0]).file_size, limit)
        return _read_within(archive.open(tables[0]), limit)
