"""Named columns, and the checks on their values."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.errors import Unanswerable
from .._support.numerics import is_finite
from .._support.options import check_choice
from .._support.types import LARGEST, LARGEST_WITHOUT_ORIGIN, FloatArray
from .designs.design import Design
from .designs.source import Source, Values
from .kinds.censored import Censored
from .kinds.exact import Exact
from .kinds.ranges import KnownEnds
from .kinds.rounded import InCells
from .reading.arrays import read_array, read_beside, read_vector, with_nans
from .reading.units import Unit, conversion, rescaled, split_unit
from .sample import Sample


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
    factor: float = 1.0  # by which its values were brought into another unit

    @property
    def kind(self) -> Exact:
        """What these rows' values mean."""
        if self.sample is None:
            return Exact()
        kind = self.sample._kind if self.rows is None else self.sample._kind.take(self.rows)
        return kind if self.factor == 1 else kind.rescaled(self.factor)

    @property
    def beside(self) -> dict[str, FloatArray]:
        """These rows of the sample's further columns."""
        columns = {} if self.sample is None else self.sample._beside
        return columns if self.rows is None else {n: c[self.rows] for n, c in columns.items()}

    def users_row(self, row: int) -> int | None:
        """Where one of these rows stands in the sample, or the table, that the user gave."""
        row = row if self.rows is None else int(self.rows[row])
        return row if self.sample is None else self.sample._numbering(row)

    def source(self, values: Values) -> Source:
        """``values`` are the column's, as a result holds them."""
        if self.sample is None:
            return Source(values, places=self.rows)
        source, kind = self.sample._source(values, self.counts, self.rows), self.kind
        is_special = isinstance(kind, Censored | InCells | KnownEnds)
        return replace(source, kind=kind if is_special else None, beside=self.beside)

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
    column = Column(
        name, values, frequencies, missing, rows=rows, unit=data._full_unit, sample=data
    )
    for other in column.beside.values():
        if (gaps := np.isnan(other)).any():  # a row that lacks any of its columns is missing
            missing = gaps if missing is None else missing | gaps
    return column if missing is column.missing else replace(column, missing=missing)


def is_censored(data: Any) -> bool:
    return isinstance(data, Sample) and isinstance(data._kind, Censored)


def in_one_unit(columns: list[Column]) -> list[Column]:
    """The first column's."""
    first, *others = columns
    for i, column in enumerate(others):
        if column.unit or first.unit:
            factor = conversion(column.unit, first.unit, (column.name, first.name))
            others[i] = replace(
                column, values=rescaled(column.values, factor), unit=first.unit, factor=factor
            )
    return [first, *others]


def check_nan_policy(nan_policy: str) -> None:
    check_choice("nan_policy", nan_policy, ("raise", "omit"))


def usable_rows(
    name: str,
    values: NDArray[Any],
    missing: NDArray[np.bool_] | None,
    nan_policy: str,
    infinite: bool = False,
    users_row: Callable[[int], int | None] = int,
) -> NDArray[np.bool_]:
    """Which rows to keep. Raises for missing values unless told to omit them."""
    absent = np.isnan(values) if missing is None else np.isnan(values) | missing
    others = tuple(range(1, values.ndim))
    if nan_policy == "raise" and absent.any():
        first = users_row(int(absent.any(axis=others).argmax()))
        raise ValueError(
            f"{name} has {np.count_nonzero(absent)} missing (NaN) value(s), the first in row "
            f"{first}; pass nan_policy='omit' to drop them"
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
            where = "" if (row := users_row(int(rows[0]))) is None else f" in row {row}"
            raise Unanswerable(f"{name} has {what}{where}; values must be finite")
    return keep


def cleaned(columns: Sequence[Column], nan_policy: str, infinite: bool = False) -> list[Column]:
    """Equally long columns without the rows that any of them lacks."""
    if all(column.missing is None and is_finite(column.values) for column in columns):
        return list(columns)
    keep = np.logical_and.reduce(
        [
            usable_rows(c.name, c.values, c.missing, nan_policy, infinite, c.users_row)
            for c in columns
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
        if 0 < len(few) < 3 and abs(few[-1]) > LARGEST_WITHOUT_ORIGIN:
            few = [*few, values.min().item(), values.max().item()]
        few = sorted({v for v in few if abs(v) <= 2**64}, key=abs)
        middles.append(few[(len(few) - 1) // 2] if few else 0)
    origin = int(float(min(middles, key=abs)))
    return origin if abs(origin) > LARGEST_WITHOUT_ORIGIN else 0


def read_rows(data: Any, name: str, nan_policy: str, least: int) -> NDArray[Any]:
    """The complete rows of an array whose first axis counts observations."""
    values, missing = read_array(data, name)
    if values.ndim == 0 or 0 in values.shape[1:]:
        raise ValueError(f"{name} must have one row for each observation, not shape {values.shape}")
    if missing is not None or not is_finite(values):
        values = values[usable_rows(name, values, missing, nan_policy)]
    check_size(name, len(values), least)
    return values


def design_of(data: Any, size: int) -> Design:
    return data._design if isinstance(data, Sample) else Design.independent(size)


def has_design(data: Any) -> bool:
    return isinstance(data, Sample) and not data._design.is_plain


def with_weight(column: Column, design: Design) -> Column:
    """Rows without weight are outside the sample, whatever their values."""
    if design.weights is None or not design.has_zero_weights:
        return column
    used = (design.weights if column.rows is None else design.weights[column.rows]) > 0
    if len(used) and not used.any():
        raise Unanswerable(f"all the weights of {column.name} are zero")
    missing = None if column.missing is None else column.missing[used]
    return replace(column.keep(used), missing=missing)


def with_columns(data: Any, columns: Mapping[str, Any]) -> Sample:
    """The sample, carrying these further columns through subgroups, runs and cleaning."""
    sample = data if isinstance(data, Sample) else Sample(data)
    beside = dict(sample._beside)
    for name, column in columns.items():
        bare, unit = split_unit(column)
        beside[name] = with_nans(*read_beside(bare, name, len(sample.values)))
        if unit is not None:  # a rate is in neither column's unit
            sample = sample._with(_unit=None)
    return sample._with(_beside=beside)


def is_spread_out(data: Any) -> bool:
    return isinstance(data, Sample) and isinstance(data._kind, InCells)


def has_covariates(data: Any) -> bool:
    return isinstance(data, Sample) and bool(data._units.covariates)
