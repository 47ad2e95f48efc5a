"""Matching what users type to what files hold."""

import unicodedata
from collections.abc import Sequence

from ..._results.display import listing

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


class NoSuchColumn(ValueError):
    def __init__(self, column: str, words: str) -> None:
        super().__init__(words)
        self.column = column


def trimmed(text: str) -> str:
    return " ".join(text.translate(_INVISIBLE).split())


def folded(text: str) -> str:
    """The same for two spellings that differ only in spaces, case or Unicode form."""
    return trimmed(unicodedata.normalize("NFKC", text)).casefold()


def column_key(text: str) -> str:
    return folded(text.replace("_", " "))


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
    raise NoSuchColumn(wanted, f"there is no column {wanted!r}; the columns are {names}")


def first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0]


def wanted_names(header: Sequence[str], wanted: Sequence[str]) -> list[str]:
    return [header[i] for i in sorted({find_column(header, name) for name in wanted})]
