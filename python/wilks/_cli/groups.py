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
    """The labels of one column, gathered from each part of the data in turn."""

    def __init__(self, column: str, missing: Sequence[str], named: Sequence[str] = ()) -> None:
        self.column, self._absent = column, {"", *map(folded, missing)}
        # Where a user names both "a" and "A", case is meant.
        keys = [folded(name) for name in set(named)]
        self._exact = {key for key in keys if keys.count(key) > 1}
        self._labels: dict[str, str] = {}  # the first spelling of each
        self._codes: dict[str, str] = {}

    @property
    def labels(self) -> list[str]:
        return sorted(self._labels.values(), key=folded)

    def relabelled(
        self, column: pl.Series, rows: pl.Series | None, value_labels: Mapping[Any, str]
    ) -> pl.Series:
        """Each row's label. Only the ``rows`` can bring a new one."""
        if column.dtype.is_nested():
            raise ValueError(f"column {column.name} holds {column.dtype}, not labels")
        values = _distinct(column, rows)
        names = [self._label(value, value_labels) for value in _written(values)]
        kind = pl.Enum(self.labels)
        if column.dtype == kind and names == values.to_list():
            return column
        if not names:
            return pl.repeat(None, len(column), dtype=kind, eager=True)
        # The values are matched as Polars holds them: Python would merge some, and lose others.
        return column.cast(values.dtype).replace_strict(
            values, pl.Series(names, dtype=kind), default=None, return_dtype=kind
        )

    def _label(self, value: Any, value_labels: Mapping[Any, str]) -> str | None:
        text = spelled(value_labels.get(value, value))
        key = text if folded(text) in self._exact else folded(text)
        if key in self._absent or folded(spelled(value)) in self._absent:
            return None
        label = self._codes[spelled(value)] = self._labels.setdefault(key, text)
        return label

    def known(self, wanted: Iterable[str]) -> list[str]:
        """Those seen so far: by label, or by the code that a statistical package holds for it."""
        labels, codes = self._labels, self._codes
        found = (labels.get(folded(w)) or labels.get(trimmed(w)) or codes.get(w) for w in wanted)
        return [label for label in found if label is not None]

    def find(self, wanted: str, what: str) -> str:
        for label in self.known([wanted]):
            return label
        raise ValueError(
            f"there is no {what} {wanted!r} in column {self.column!r}; it holds "
            f"{listing(self.labels) or 'none'}"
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
                f"{listing(self.labels) or 'none'}{advice if len(self.labels) > 2 else ''}"
            )
        return self.labels


def _distinct(column: pl.Series, rows: pl.Series | None) -> pl.Series:
    """In the order in which they come, since the first spelling wins."""
    if rows is None and isinstance(column.dtype, pl.Enum):  # as the reader has coded it
        names = column.dtype.categories
        if len(set(map(folded, names))) == len(names) <= 4 and all(
            (column == n).any() for n in names
        ):
            return names
    values = (
        (column if rows is None else column.filter(rows)).drop_nulls().unique(maintain_order=True)
    )
    return values.cast(pl.String) if values.dtype in (pl.Enum, pl.Categorical, pl.Null) else values


def _written(values: pl.Series) -> list[Any]:
    """Python's times stop at microseconds."""
    unit = "ns" if values.dtype == pl.Time else getattr(values.dtype, "time_unit", None)
    if unit != "ns":
        return values.to_list()
    rests = (values.to_physical() % 1000).to_list()
    pairs = zip(values.to_list(), rests, strict=True)
    return [f"{value} +{rest} ns" if rest else value for value, rest in pairs]
