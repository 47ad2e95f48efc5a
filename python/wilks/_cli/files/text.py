"""Text in any encoding, on its way to the reader for its format."""

import codecs

from .delimited import read_delimited
from .json_records import looks_like_json, read_json
from .source import content
from .table import Table, Wanted

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(source: str | bytes, wanted: Wanted) -> Table:
    head = content(source, 1 << 16)
    encoding = wanted.encoding or marked_encoding(head)
    if (
        encoding is None
        and not looks_like_json(head.decode("utf-8-sig", "replace"), wanted)
        and b"\r" not in head.replace(b"\r\n", b"")[:-1]
    ):
        try:
            return read_delimited(source, wanted)  # the usual file is never copied
        except UnicodeError:
            pass
    text, note = _decoded(content(source), encoding)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"line {line} holds a NUL character; if the file is text, give --encoding")
    if looks_like_json(text := text.removeprefix("\ufeff"), wanted):
        table = read_json(text, wanted)
    else:
        table = read_delimited(text.replace("\r\n", "\n").replace("\r", "\n").encode(), wanted)
    table.notes += note
    return table


def marked_encoding(head: bytes) -> str | None:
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
        return text, ([note] if name == "cp1252" and not encoding else [])
    raise ValueError(
        f"the file is not {encoding or 'UTF-8 or Windows-1252'} text, nor a format that we read; "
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
