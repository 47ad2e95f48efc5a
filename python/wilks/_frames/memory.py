"""A table in memory, with its filter and its labels."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import and_
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._samples.reading.labels import encode, factorise
from .._samples.reading.units import Unit
from .._support.types import Codes, FloatArray, Mask
from .conditions import rows_that_pass
from .request import DesignColumns, find_label

if TYPE_CHECKING:
    import narwhals.stable.v2 as nw


@dataclass(frozen=True, eq=False)
class InMemory:
    table: nw.DataFrame[Any]
    design: DesignColumns
    chosen: Mask | None = None
    units: Mapping[str, Unit] = field(default_factory=dict)  # of columns that hold bare numbers
    token: str = field(default_factory=lambda: os.urandom(12).hex())  # tells results on its rows
    repeats: FloatArray | None = None  # if an engine has merged like rows, how many each was

    def count(self, rows: Mask) -> int:
        """How many of the user's rows these are."""
        return int(rows.sum() if self.repeats is None else self.repeats[rows].sum())

    @property
    def columns(self) -> list[str]:
        return self.table.columns

    def column(self, name: str) -> Any:
        # Under another name: to Polars, one such as * is a pattern.
        return self.table.get_column(name).alias("column").to_native()

    def where(self, conditions: Sequence[Any], equal: Mapping[str, Any]) -> InMemory:
        masks = [] if self.chosen is None else [self.chosen]
        masks += [rows_that_pass(condition, self.table) for condition in conditions]
        for name, wanted in equal.items():
            codes, labels = self.labels((name,))
            found = {find_label(each, labels, "value", name) for each in as_list(wanted)}
            masks.append(np.array([*(label in found for label in labels), False])[codes])
        return replace(self, chosen=reduce(and_, masks) if masks else None)

    @property
    def is_filtered(self) -> bool:
        return self.chosen is not None

    def units_by(self, names: Sequence[str]) -> dict[Any, float]:
        """How many chosen clusters, runs or else rows each group has."""
        codes, labels = self.labels(names)
        rows, counts = codes >= 0 if self.chosen is None else (codes >= 0) & self.chosen, None
        if self.design.counts is not None:
            counts = np.nan_to_num(np.asarray(self.column(self.design.counts), np.float64))
            rows &= counts > 0
        if (unit := self.design.unit_column) is None:
            sizes = np.bincount(codes[rows], None if counts is None else counts[rows], len(labels))
        else:
            pairs = factorise(self.column(unit))[0].astype(np.int64) * len(labels) + codes
            sizes = np.bincount(encode(pairs[rows])[1] % len(labels), minlength=len(labels))
        return {label: float(size) for label, size in zip(labels, sizes, strict=True) if size}

    def labels(self, names: Sequence[str]) -> tuple[Codes, list[Any]]:
        """Each row's code, or -1, and the labels: tuples, for several columns."""
        parts = [
            (codes, plain_labels(labels))
            for codes, labels in (factorise(self.column(n)) for n in names)
        ]
        return parts[0] if len(parts) == 1 else crossed(parts)


def as_list(wanted: Any) -> list[Any]:
    return list(wanted) if isinstance(wanted, list | tuple | set | range) else [wanted]


def plain_labels(labels: NDArray[Any]) -> list[Any]:
    """Python's own objects, which are the same whichever library held the table."""
    if labels.dtype.kind in "mM" and np.datetime_data(labels.dtype)[0] == "ns":
        rounded = labels.astype(f"{labels.dtype.kind}8[us]")  # as far as Python's times go
        return [a.item() if a == b else b for a, b in zip(rounded, labels, strict=True)]
    listed = labels.tolist()
    if labels.dtype.kind == "f" and all(label.is_integer() for label in listed):
        return list(map(int, listed))  # whole numbers become floats beside a null
    return list(listed)


def crossed(parts: Sequence[tuple[Codes, list[Any]]]) -> tuple[Codes, list[Any]]:
    codes, labels = parts[0][0], [(label,) for label in parts[0][1]]
    for more, names in parts[1:]:
        pairs = np.multiply(codes, len(names), dtype=np.int64)
        pairs += more
        if min(codes.min(initial=0), more.min(initial=0)) < 0:
            pairs = np.ma.array(pairs, mask=(codes < 0) | (more < 0))
        codes, distinct = factorise(pairs)
        labels = [(*labels[k // len(names)], names[k % len(names)]) for k in distinct.tolist()]
    return codes, labels
