"""Named columns, and the checks on their values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.errors import Unanswerable
from .._support.numerics import is_finite
from .._support.options import check_choice
from .._support.types import LARGEST, FloatArray
from .arrays import read_array, read_vector
from .censored import Censored
from .sample import Sample
from .source import Source, Values
from .units import Unit, conversion, rescaled, split_unit


@dataclass(frozen=True)
class Column:
    """A one-dimensional sample. Its floats may still include NaN or infinity."""

    name: str
    values: NDArray[Any]
    counts: FloatArray | None = None
    missing: NDArray[np.bool_] | None = None
    label: str | None = None
    rows: NDArray[np.intp] | None = None  # their places in a Sample, unless they are all of it
    unit: Unit | None = None
    sample: Sample | None = None  # that it came from, whose arrays never change

    @property
    def events(self) -> NDArray[np.bool_] | None:
        if self.sample is None or not isinstance(kind := self.sample._kind, Censored):
            return None
        return kind.events if self.rows is None else kind.events[self.rows]

    def source(self, values: Values) -> Source:
        """``values`` are the column's, as a result holds them."""
        if self.sample is None:
            return Source(values, places=self.rows)
        return replace(self.sample._source(values, self.counts, self.rows), events=self.events)

    def source_of(self, values: Values, kept: NDArray[np.bool_]) -> Source:
        """For some of its rows, whose places are found only if they are asked for."""
        whole = self.source(values)
        return replace(whole, places=partial(_kept_places, whole, kept))

    def keep(self, rows: NDArray[np.bool_]) -> Column:
        counts = None if self.counts is None else self.counts[rows]
        kept = np.flatnonzero(rows) if self.rows is None else self.rows[rows]
        return replace(self, values=self.values[rows], counts=counts, missing=None, rows=kept)


def _kept_places(whole: Source, kept: NDArray[np.bool_]) -> NDArray[np.intp]:
    return np.flatnonzero(kept) if (rows := whole.rows) is None else rows[kept]


def read_column(data: Any, name: str, censored: bool = False) -> Column:
    """Of a ``Sample``, the rows that count: those in its subgroup, with a count above zero."""
    if not isinstance(data, Sample):
        label = getattr(data, "name", None)
        data, unit = split_unit(data)
        values, missing = read_vector(data, name)
        label = label if isinstance(label, str) and label else None
        return Column(name, values, missing=missing, label=label, unit=unit)
    if data._kind.refusal and not (censored and is_censored(data)):
        raise ValueError(f"{name} {data._kind.refusal}")
    counts, rows = data._counts, data._subgroup
    if counts is not None:
        rows = np.flatnonzero(counts) if rows is None else rows[counts[rows] > 0]
    values, missing = read_vector(data._values_at(rows), name)
    frequencies = None if counts is None else counts[rows].astype(np.float64)
    return Column(name, values, frequencies, missing, rows=rows, unit=data._full_unit, sample=data)


def is_censored(data: Any) -> bool:
    return isinstance(data, Sample) and isinstance(data._kind, Censored)


def in_one_unit(columns: list[Column]) -> list[Column]:
    """The first column's."""
    first, *others = columns
    for i, column in enumerate(others):
        if column.unit or first.unit:
            factor = conversion(column.unit, first.unit, (column.name, first.name))
            others[i] = replace(column, values=rescaled(column.values, factor), unit=first.unit)
    return [first, *others]


def check_nan_policy(nan_policy: str) -> None:
    check_choice("nan_policy", nan_policy, ("raise", "omit"))


def usable_rows(
    name: str,
    values: NDArray[Any],
    missing: NDArray[np.bool_] | None,
    nan_policy: str,
    infinite: bool = False,
) -> NDArray[np.bool_]:
    """Which rows to keep. Raises for missing values unless told to omit them."""
    absent = np.isnan(values) if missing is None else np.isnan(values) | missing
    others = tuple(range(1, values.ndim))
    if nan_policy == "raise" and absent.any():
        raise ValueError(
            f"{name} has {np.count_nonzero(absent)} missing (NaN) value(s), the first in row "
            f"{absent.any(axis=others).argmax()}; pass nan_policy='omit' to drop them"
        )
    keep: NDArray[np.bool_] = np.asarray(~absent.any(axis=others))
    if values.dtype.kind == "f":
        huge = np.abs(values) > LARGEST if values.itemsize >= 8 else np.isinf(values)
        if infinite:
            huge &= ~np.isinf(values)
        rows = np.flatnonzero((huge & ~absent).any(axis=others))
        if len(rows):
            unbounded = np.isinf(values[rows[0]]).any()
            what = "an infinite value" if unbounded else f"a value beyond the limit of {LARGEST:g}"
            raise ValueError(f"{name} has {what} in row {rows[0]}; values must be finite")
    return keep


def cleaned(columns: Sequence[Column], nan_policy: str, infinite: bool = False) -> list[Column]:
    """Equally long columns without the rows that any of them lacks."""
    if all(column.missing is None and is_finite(column.values) for column in columns):
        return list(columns)
    keep = np.logical_and.reduce(
        [
            usable_rows(column.name, column.values, column.missing, nan_policy, infinite)
            for column in columns
        ]
    )
    return [column.keep(keep) for column in columns]


def check_size(name: str, size: float, least: int) -> None:
    if size < least:
        found = "is empty" if size == 0 else f"has only {size:g}"
        raise Unanswerable(f"{name} needs at least {least} observations, but {found}")


def common_origin(columns: Sequence[Column]) -> int:
    """What to subtract so that very large integers, such as timestamps, survive as floats."""
    if not any(column.values.dtype.kind in "iu" for column in columns):
        return 0
    middles = []
    for column in columns:
        values = column.values if column.missing is None else column.values[~column.missing]
        # Each distinct value counts once, so that a repeated timeout cannot become the origin.
        few = np.unique(values[:: len(values) // 32 + 1]).tolist()
        if 0 < len(few) < 3 and abs(few[-1]) > 2**40:
            few = [*few, values.min().item(), values.max().item()]
        few = sorted({v for v in few if abs(v) <= 2**64}, key=abs)
        middles.append(few[(len(few) - 1) // 2] if few else 0)
    origin = int(float(min(middles, key=abs)))
    return origin if abs(origin) > 2**40 else 0


def read_rows(data: Any, name: str, nan_policy: str, least: int) -> NDArray[Any]:
    """The complete rows of an array whose first axis counts observations."""
    values, missing = read_array(data, name)
    if values.ndim == 0 or 0 in values.shape[1:]:
        raise ValueError(f"{name} must have one row for each observation, not shape {values.shape}")
    if missing is not None or not is_finite(values):
        values = values[usable_rows(name, values, missing, nan_policy)]
    check_size(name, len(values), least)
    return values
