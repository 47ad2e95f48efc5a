"""What a footer says beside the numbers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from .._storage import Stored

# The kinds that code acts on. Pickles hold them, so they are plain text.
FILTERED = "filtered"
DEPENDENT_ROWS = "dependent rows"
UNSEEN = "unseen in an engine"
UNEVEN_SPLIT = "uneven split"


@dataclass(frozen=True)
class Note(Stored, tag="note"):
    kind: str
    words: str
    sample: str = ""  # the name of the one that it is about, unless it is about all

    def __str__(self) -> str:
        return self.words


def restored_notes(notes: Iterable[Note | str]) -> tuple[Note, ...]:
    """Up to format 3, pickles held only the words."""
    return tuple(Note("stored", each) if isinstance(each, str) else each for each in notes)
