"""The plan for splitting a table, which is the same in memory and in an engine."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from .._results.display import listing
from .._support.notes import Note
from .._support.wording import counted
from .request import Key, Request, find_label, in_order

FILTERED_ROWS_SET_THE_LINE = Note(
    "line", "the rows that were filtered out still count toward the line"
)


class Layout(NamedTuple):
    """For each row of the results, in order, its group, and then any baseline that it meets.

    Either may be absent from the table, and then the row says so.
    """

    members: dict[Key, list[Key]]
    baseline: Any

    @classmethod
    def of(cls, request: Request, present: Iterable[Key]) -> Layout:
        if not (keys := sorted(present, key=in_order)):
            raise ValueError("no rows are left to analyse")
        if not request.compares_groups:
            return cls({key: [key] for key in keys}, None)
        baseline = _choose_baseline(request, [group for _, group in keys])
        others: dict[Any, list[Any]] = {segment: [] for segment, _ in keys}
        for segment, group in keys:
            if group != baseline:
                others[segment].append(group)
        anyone = next(groups[:1] for groups in others.values() if groups)
        members = {
            (segment, group): [(segment, group), (segment, baseline)]
            for segment, groups in others.items()
            for group in groups or anyone
        }
        return cls(members, baseline)


def _choose_baseline(request: Request, groups: Sequence[Any]) -> Any:
    column, ordered = ", ".join(request.by), sorted(set(groups), key=in_order)
    if len(ordered) < 2:
        raise ValueError(
            f"column {column!r} needs two groups, but holds {listing(ordered) or 'none'}"
        )
    if request.baseline is not None:
        return find_label(request.baseline, ordered, "baseline", column)
    if len(ordered) > 2:
        raise ValueError(f"column {column!r} holds {listing(ordered)}; name one as the baseline")
    return ordered[1]


def dropped(count: float, why: str, thing: str = "row") -> Note:
    return Note("dropped", f"dropped {counted(count, thing)} {why}")


def missing_values(column: str, count: float, first_row: int | None = None) -> ValueError:
    where = "" if first_row is None else f", the first in row {first_row}"
    return ValueError(
        f"column {column!r} has {counted(count, 'missing value')}{where}; pass nan_policy='omit' "
        "to drop them"
    )
