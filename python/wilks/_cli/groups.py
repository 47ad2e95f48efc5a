"""Splitting rows into the two groups that are compared."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import polars as pl

from .names import folded, listing, trimmed


class Group(NamedTuple):
    label: str
    rows: pl.Series  # true, false, or null where the label is missing


def _spelled(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None or value != value else trimmed(str(value))


def split_groups(
    column: pl.Series, chosen: Sequence[str] | None, missing: Sequence[str]
) -> tuple[list[Group], pl.Series | None]:
    """The two groups, and the rows that have no label if there are any."""
    if column.dtype.is_nested():
        raise ValueError(f"column {column.name} holds {column.dtype}, not labels")
    masks = _two_spellings(column)
    absent = {"", *map(folded, missing)}
    spellings: dict[str, list[Any]] = {}
    for value in masks or column.drop_nulls().unique(maintain_order=True).to_list():
        key = folded(_spelled(value))
        spellings.setdefault("" if key in absent else key, []).append(value)
    blanks = spellings.pop("", [])
    labels = {key: _spelled(values[0]) for key, values in spellings.items()}
    found = listing(labels[key] for key in sorted(labels)) or "none"
    if chosen is None:
        if len(labels) != 2:
            advice = "; pick two with --groups" if len(labels) > 2 else ""
            raise ValueError(
                f"column {column.name} must hold two groups, but holds {len(labels)}: "
                f"{found}{advice}"
            )
        picked = [(labels[key], spellings[key]) for key in sorted(labels)]
    else:
        for name in chosen:
            if folded(name) not in labels:
                raise ValueError(
                    f"there is no group {name!r} in column {column.name}; it holds {found}"
                )
        picked = [(labels[folded(name)], spellings[folded(name)]) for name in chosen]
        if folded(chosen[0]) == folded(chosen[1]):  # such as "a" and "A": here case is meant
            picked = [(name, [v for v in picked[0][1] if _spelled(v) == name]) for name in chosen]
            if chosen[0] == chosen[1] or not all(values for _, values in picked):
                raise ValueError("--groups must name two different groups")

    def among(values: list[Any]) -> pl.Series:
        return masks[values[0]] if masks and len(values) == 1 else column.is_in(values)

    unlabelled = None
    if blanks or column.null_count():
        unlabelled = (
            column.is_null() | among(blanks).fill_null(True) if blanks else column.is_null()
        )
    return [Group(label, among(values)) for label, values in picked], unlabelled


def _two_spellings(column: pl.Series) -> dict[Any, pl.Series]:
    """In the usual column two comparisons account for every row, which is cheaper than hashing."""
    values = column.gather_every(len(column) // 1000 + 1).drop_nulls().unique(maintain_order=True)
    if len(values) != 2:
        return {}
    masks = {value: column == value for value in values.to_list()}
    complete = sum(int(mask.sum()) for mask in masks.values()) + column.null_count() == len(column)
    return masks if complete else {}
