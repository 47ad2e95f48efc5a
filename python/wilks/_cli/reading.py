"""From a path or standard input to a table. Formats are told by content, not by name."""

import codecs
import gzip
import io
import os
import sys
import zlib

import polars as pl

from .delimited import read_delimited
from .names import find_column, folded, listing
from .table import SEARCHED_ROWS, Request, Table, find_header, header_score

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_table(path: str, request: Request) -> Table:
    source: str | bytes = path
    if path == "-":
        source = sys.stdin.buffer.read()
    elif not os.path.isfile(path):  # a pipe can be read only once; anything else fails here
        source = content(path)
    if content(source, 2) == b"\x1f\x8b":
        try:
            source = gzip.decompress(content(source))
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"the gzip file is damaged: {error}") from None
    magic = content(source, 4)
    workbook = magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
    if request.sheet is not None and not workbook:
        raise ValueError("--sheet applies only to a workbook")
    if (workbook or magic == b"PAR1") and (request.delimiter or request.encoding):
        raise ValueError("--delimiter and --encoding apply only to text files")
    try:
        if workbook:
            return _read_workbook(content(source), request)
        return _read_parquet(source, request) if magic == b"PAR1" else _read_text(source, request)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise ValueError(f"the file cannot be read: {str(error).splitlines()[0]}") from None


def content(source: str | bytes, limit: int | None = None) -> bytes:
    if isinstance(source, bytes):
        return source[:limit]
    with open(source, "rb") as file:
        return file.read(limit)


def _read_text(source: str | bytes, request: Request) -> Table:
    head = content(source, 1 << 16)
    encoding = request.encoding or _marked_encoding(head)
    if encoding is None and b"\r" not in head.replace(b"\r\n", b"")[:-1]:
        try:
            return read_delimited(source, request)  # the usual file is never copied
        except UnicodeError:
            pass
    text, note = _decoded(content(source), encoding)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"line {line} holds a NUL character; if the file is text, give --encoding")
    table = read_delimited(text.replace("\r\n", "\n").replace("\r", "\n").encode(), request)
    table.notes += note
    return table


def _marked_encoding(head: bytes) -> str | None:
    for mark, name in _BOMS:
        if head.startswith(mark):
            return name
    if head.count(0) > len(head) // 8:  # ASCII in UTF-16 has a zero in every other byte
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    return None


def _decoded(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    for name in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            text = data.decode(name)
        except LookupError:
            raise ValueError(f"--encoding {name!r} is not a known encoding") from None
        except UnicodeError as error:
            if name == "utf-8" and isinstance(error, UnicodeDecodeError):
                _refuse_mixed_encodings(data, error.start)
            continue
        note = "the file is not UTF-8, and was read as Windows-1252; --encoding names another"
        return text, [note] * (name == "cp1252" and not encoding)
    raise ValueError(
        f"the file is not {encoding or 'UTF-8 or Windows-1252'} text, Parquet or a workbook; "
        "give its encoding with --encoding"
    )


def _refuse_mixed_encodings(data: bytes, position: int) -> None:
    """Windows-1252 would garble a file that is UTF-8 apart from a few stray bytes."""
    valid = data.decode("utf-8", "ignore")
    characters = len(valid) - len(valid.encode("ascii", "ignore"))
    if characters >= len(data) - len(valid.encode()):
        line = data.count(b"\n", 0, position) + 1
        raise ValueError(
            f"line {line} has the byte 0x{data[position]:02x}, which is not UTF-8 like the rest "
            "of the file; mend it, or give --encoding"
        )


def _read_parquet(source: str | bytes, request: Request) -> Table:
    if request.header_row is not None:
        raise ValueError("--header-row does not apply to Parquet")
    with io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb") as file:
        header = list(pl.read_parquet_schema(file))
        if request.numbers is not None:
            header = [header[i] for i in sorted({find_column(header, n) for n in request.columns})]
        file.seek(0)
        everything = request.numbers is None or any(name[:1] in "^*" for name in header)
        frame = pl.read_parquet(
            file, columns=None if everything else header
        )  # ^ and * are patterns
    return Table(frame.columns, frame.get_columns(), 1, skips_blank_rows=False)


def _read_workbook(data: bytes, request: Request) -> Table:
    import fastexcel

    try:
        book = fastexcel.read_excel(data)
        names = book.sheet_names
        if request.sheet is not None:
            names = [name for name in names if folded(name) == folded(request.sheet)]
            if not names:
                known = listing(book.sheet_names)
                raise ValueError(f"there is no sheet {request.sheet!r}; the sheets are {known}")

        def load(name: str, **options: object) -> pl.DataFrame:
            return book.load_sheet(name, header_row=None, skip_rows=0, **options).to_polars()  # type: ignore[call-overload,no-any-return]

        limit = max(SEARCHED_ROWS, request.header_row or 0)
        tops = {
            name: [
                [cell or "" for cell in row]
                for row in load(name, n_rows=limit, dtypes="string").rows()
            ]
            for name in names
        }
        scores = {
            name: max((header_score(row, request.columns) for row in rows), default=-1)
            for name, rows in tops.items()
        }
        best = [name for name in names if scores[name] == max(scores.values())]
        if len(best) > 1 and scores[best[0]] > 0:
            raise ValueError(
                f"sheets {listing(best)} all have these columns; pick one with --sheet"
            )
        position = find_header(tops[best[0]], request)
        texts, numbers = (
            load(best[0], dtypes=kind)[position + 1 :] for kind in ("string", "float")
        )
    except fastexcel.FastExcelError as error:
        raise ValueError(f"the workbook cannot be read: {str(error).splitlines()[0]}") from None
    columns = list(map(_cells, texts.get_columns(), numbers.get_columns()))
    return Table(list(tops[best[0]][position]), columns, position + 2)


def _cells(text: pl.Series, numbers: pl.Series) -> pl.Series:
    """Numbers with all their digits: the reader rounds them when it writes them as text."""
    shown = text.cast(pl.Float64, strict=False)
    if shown.null_count() == text.null_count() == numbers.null_count():
        return numbers
    exact = numbers.cast(pl.String).str.strip_suffix(".0")
    rounded = (shown.is_not_null() & numbers.is_not_null() & (shown != numbers)).fill_null(False)
    return exact.zip_with(rounded, text)
