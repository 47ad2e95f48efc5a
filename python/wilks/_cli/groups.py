"""Labels, whose spellings that differ only in spaces or case are one label."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import polars as pl

from .._results.display import listing, shown_label
from .files.names import folded, trimmed


def spelled(value: Any) -> str:
    if isinstance(value, bytes):
        value = value.decode("utf-8", "backslashreplace")
    return "" if value is None or value != value else trimmed(shown_label(value))


class Spellings:
    """``names`` maps each value of a column to its label, or to None if it stands for none."""

    def __init__(
        self,
        column: str,
        values: Iterable[Any],
        missing: Sequence[str],
        named: Sequence[str] = (),
        value_labels: Mapping[Any, str] | None = None,
    ) -> None:
        self.column, absent = column, {"", *map(folded, missing)}
        # Where a user names both "a" and "A", case is meant.
        keys = [folded(name) for name in set(named)]
        exact = {key for key in keys if keys.count(key) > 1}
        self.names: dict[Any, str | None] = {}
        self._labels: dict[str, str] = {}
        for value in values:
            text = spelled((value_labels or {}).get(value, value))
            key = text if folded(text) in exact else folded(text)
            known = key not in absent and folded(spelled(value)) not in absent
            self.names[value] = self._labels.setdefault(key, text) if known else None
        self._codes = {spelled(value): name for value, name in self.names.items() if name}
        self.labels = sorted(self._labels.values(), key=folded)

    def find(self, wanted: str, what: str) -> str:
        """By its label, or by the code that a statistical package holds for it."""
        for label in (
            self._labels.get(folded(wanted)),
            self._labels.get(trimmed(wanted)),
            self._codes.get(wanted),
        ):
            if label is not None:
                return label
        raise ValueError(
            f"there is no {what} {wanted!r} in column {self.column!r}; it holds "
            f"{listing(self.labels) or 'none'}"
        )

    def relabelled(self, column: pl.Expr, kind: pl.DataType) -> pl.Expr:
        if kind == pl.Enum and all(k == v for k, v in self.names.items()):
            return column
        values = pl.Series(
            list(self.names), dtype=pl.String if kind in (pl.Enum, pl.Categorical) else kind
        )
        labels = pl.Series(list(self.names.values()), dtype=pl.Enum(self.labels))
        return column.cast(values.dtype).replace_strict(
            values, labels, default=None, return_dtype=labels.dtype
        )

    def two_groups(self, chosen: Sequence[str] | None, advice: str) -> list[str]:
        if chosen is not None:
            groups = [self.find(name, "group") for name in chosen]
            if groups[0] == groups[1]:
                raise ValueError("--groups must name two different groups")
            return groups
        if len(self.labels) != 2:
            raise ValueError(
                f"column {self.column!r} must hold two groups, but holds {len(self.labels)}: "
                f"{listing(self.labels) or 'none'}{advice * (len(self.labels) > 2)}"
            )
        return self.labels


def distinct_values(column: pl.Series) -> list[Any]:
    if column.dtype.is_nested():
        raise ValueError(f"column {column.name} holds {column.dtype}, not labels")
    return column.drop_nulls().unique(maintain_order=True).to_list()
