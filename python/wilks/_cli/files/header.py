"""Which row names the columns, if any does."""

import re
from collections.abc import Sequence

from ..._support.wording import counted
from .names import column_key
from .numbers import MISSING
from .table import Wanted

SEARCHED_ROWS = 200  # how far down a header is looked for


def filled(row: Sequence[str]) -> int:
    return sum(1 for cell in row if cell.strip())


def header_score(row: Sequence[str], wanted: Sequence[str]) -> int:
    return len({column_key(cell) for cell in row} & {column_key(name) for name in wanted})


def find_header(rows: Sequence[Sequence[str]], wanted: Wanted) -> int:
    """The position of the row that names the wanted columns, or else looks most like a header.

    It is -1 where there is none, and the columns are then called 1, 2 and so on.
    """
    if wanted.header_row is not None:
        if not 0 <= wanted.header_row <= len(rows):
            raise ValueError(f"--header-row must be from 1 to {len(rows)}, or 0 for none")
        return wanted.header_row - 1
    rows = rows[:SEARCHED_ROWS]
    widths = [filled(row) for row in rows]
    if not any(widths):
        raise ValueError("the file is empty")
    usual = sorted(width for width in widths if width)[sum(map(bool, widths)) // 2]
    full = [i for i, width in enumerate(widths) if width >= usual]
    first = next(i for i, width in enumerate(widths) if width)
    if _starts_with_data(rows[first], rows[first + 1 :], wanted):
        return -1
    # Data can hold any number. So a name that is one counts only in the first row with numbers,
    # and under a row of text only if it could not mean a position.
    last = next((i for i in full if any(map(_is_number, rows[i]))), len(rows))
    counts_alone = [_counts(row) for row in rows[last : last + 2]] == [True, False]
    if _are_positions(wanted, max(map(len, rows))) and not counts_alone:
        last = full[0]
    words = [name for name in wanted.columns if not _is_number(name)]
    scores = [
        header_score(row, wanted.columns if i <= last else words) for i, row in enumerate(rows)
    ]
    # A title can repeat a column's name, but it is narrower than the table.
    return max(range(len(rows)), key=lambda i: (scores[i], widths[i] >= usual, -i))


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"\s*[-+<>$]?[\d.,]*\d[\d.]*([eE][-+]?\d+)?\s*", cell))


def _are_positions(wanted: Wanted, width: int) -> bool:
    return set(wanted.columns) <= set(numbered_columns(width))


def _counts(row: Sequence[str]) -> bool:
    """Whether its numbers are 1, 2, 3 or 0, 1, 2, as when they name its columns."""
    numbers = [cell.strip() for cell in row if _is_number(cell)]
    positions = numbered_columns(len(numbers))
    return len(numbers) > 1 and numbers in (positions, ["0", *positions[:-1]])


def _starts_with_data(row: Sequence[str], below: Sequence[Sequence[str]], wanted: Wanted) -> bool:
    """A row with numbers is a header only if columns are asked for by those names, as years are."""
    cells = [cell.strip() for cell in row]
    if not _are_positions(wanted, len(cells)):
        return False
    texts = [i for i, cell in enumerate(cells) if cell and not _is_number(cell)]
    if not texts:
        return not _counts(cells)
    values = [cells[int(name) - 1] for name in wanted.numbers or ()]
    if not values or not all(re.match(r"\W*\d|inf", c) or c.lower() in MISSING for c in values):
        return False
    if any(cells[i] == other[i].strip() for other in below for i in texts if i < len(other)):
        return True  # a name does not come again in its own column
    if _counts(cells):
        return False
    for name in wanted.columns:
        if name in cells and cells[int(name) - 1] != name:
            raise ValueError(
                f"{name!r} could be a column's position or its name in the first row; give "
                "--header-row 0 if that row is data, or --header-row 1 if it names the columns"
            )
    return True


def numbered_columns(count: int) -> list[str]:
    return [str(i + 1) for i in range(count)]


def header_notes(rows: Sequence[Sequence[str]], position: int) -> list[str]:
    if position < 0:
        return ["the file has no header, so its columns are numbered from 1; see --header-row"]
    titles = sum(map(bool, map(filled, rows[:position])))
    return [f"skipped {counted(titles, 'row')} above the header"] if titles else []
