"""Matching what users type to what files hold."""

import unicodedata
from collections.abc import Iterable, Sequence

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


def trimmed(text: str) -> str:
    return " ".join(text.translate(_INVISIBLE).split())


def folded(text: str) -> str:
    """The same for two spellings that differ only in spaces, case or Unicode form."""
    return trimmed(unicodedata.normalize("NFKC", text)).casefold()


def column_key(text: str) -> str:
    return folded(text.replace("_", " "))


def listing(names: Iterable[str], most: int = 30) -> str:
    items = list(names)
    shown = ", ".join(repr(name if len(name) <= 60 else name[:57] + "...") for name in items[:most])
    return shown + (f" and {len(items) - most:,} more" if len(items) > most else "")


def find_column(header: Sequence[str], wanted: str) -> int:
    """The position of a column. The closest spelling wins, and a draw is an error."""
    for key in (str, trimmed, folded, column_key):
        found = [i for i, name in enumerate(header) if key(name) == key(wanted)]
        if len(found) == 1:
            return found[0]
        if found:
            raise ValueError(
                f"columns {found[0] + 1} and {found[1] + 1} are both called {wanted!r}; "
                "rename one in the file"
            )
    names = listing(trimmed(name) for name in header if trimmed(name))
    raise ValueError(f"there is no column {wanted!r}; the columns are {names}")
