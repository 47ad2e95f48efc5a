"""From whatever the user holds to checked arrays of numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._options import check_choice
from ._storage import Stored
from ._types import LARGEST, FloatArray

_MOST_OBSERVATIONS = 2**53  # counts are held exactly in doubles


@dataclass(frozen=True, eq=False, init=False)
class Sample(Stored, tag="Sample"):
    """Values with the number of times each occurs, as from a database's ``GROUP BY``.

    It gives the result of the expanded data without expanding it. Counts are whole numbers, not
    survey weights. Values may repeat and come in any order.

    >>> import wilks
    >>> wilks.quantile(wilks.Sample([10, 20, 30], counts=[500, 900, 400])).estimate
    20.0
    """

    values: NDArray[Any]
    counts: NDArray[np.int64]

    def __init__(self, values: ArrayLike, counts: ArrayLike | None = None) -> None:
        numbers, missing = _one_dimensional(values, "values")
        numbers = (
            numbers.copy() if missing is None else np.ma.array(numbers, mask=missing, copy=True)
        )
        given = np.ones(len(numbers)) if counts is None else read_counts(counts, len(numbers))
        for name, array in (("values", numbers), ("counts", given.astype(np.int64))):
            array.flags.writeable = False
            object.__setattr__(self, name, array)


@dataclass(frozen=True)
class Column:
    """A one-dimensional sample. Its floats may still include NaN or infinity."""

    name: str
    values: NDArray[Any]
    counts: FloatArray | None = None
    missing: NDArray[np.bool_] | None = None
    label: str | None = None

    def keep(self, rows: NDArray[np.bool_]) -> Column:
        counts = None if self.counts is None else self.counts[rows]
        return replace(self, values=self.values[rows], counts=counts, missing=None)


def read_counts(counts: ArrayLike, size: int) -> FloatArray:
    numbers, missing = _one_dimensional(counts, "counts")
    if len(numbers) != size:
        raise ValueError(f"counts has {len(numbers)} entries for {size} values")
    floats = numbers.astype(np.float64)
    if missing is not None:
        floats[missing] = np.nan
    bad = ~(np.isfinite(floats) & (floats >= 0) & (floats == np.floor(floats)))
    if bad.any():
        raise ValueError(
            f"counts must be whole numbers, not negative or missing; position {bad.argmax()} "
            f"holds {floats[bad.argmax()]:g}. Weights are not supported"
        )
    if np.minimum(floats, _MOST_OBSERVATIONS).sum() >= _MOST_OBSERVATIONS:
        raise ValueError("counts must total less than the limit of 2**53")
    return floats


def read_array(data: Any, name: str) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """Real numbers of any shape, not copied if avoidable, and a mask of those flagged missing."""
    if type(data) is np.ndarray and data.dtype.kind in "fiub":
        return data, None
    if isinstance(data, Sample):
        raise TypeError(f"{name} cannot be a Sample here: this function needs the rows themselves")
    missing = None
    if isinstance(data, np.ma.MaskedArray):
        data, missing = data.data, np.ma.getmaskarray(data)
    elif "int64" in str(getattr(data, "dtype", getattr(data, "type", ""))).lower():
        data, missing = _fill_missing_integers(data)
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError(f"{name} must be rectangular: its rows differ in length") from None
    if array.dtype.kind == "O" and array.ndim > 0:
        cells = array if missing is None else np.where(missing, np.nan, array)
        array = np.array([_to_float(cell, name) for cell in cells.flat]).reshape(array.shape)
        missing = np.isnan(array)
        whole = np.where(missing, 0, cells)
        if all(isinstance(cell, Integral) and abs(int(cell)) < 2**63 for cell in whole.flat):
            array = whole.astype(np.int64)
    if array.dtype.kind not in "fiub":
        found = {
            "c": "complex numbers",
            "O": f"a {type(data).__name__}",
            "m": "durations; divide them by a unit, such as np.timedelta64(1, 'ms')",
            "M": "dates; subtract a start and divide by a unit, such as np.timedelta64(1, 's')",
            "V": "records; pick one field",
        }.get(array.dtype.kind, "text")
        raise TypeError(f"{name} must hold real numbers, not {found}")
    return array, missing if missing is not None and missing.any() else None


def _fill_missing_integers(data: Any) -> tuple[Any, NDArray[np.bool_] | None]:
    """Data frames turn integers with gaps into floats, which would round nanosecond times."""
    for find, fill in (("isna", "fillna"), ("is_null", "fill_null")):
        if hasattr(data, find) and hasattr(data, fill):
            missing = np.asarray(getattr(data, find)(), dtype=bool)
            try:
                return (getattr(data, fill)(0), missing) if missing.any() else (data, None)
            except (TypeError, ValueError, NotImplementedError):
                break  # a nested or dictionary type: NumPy's conversion decides
    return data, None


def _to_float(cell: Any, name: str) -> float:
    if cell is None or type(cell).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return np.nan
    if isinstance(cell, Real | np.bool_) or type(cell).__name__ == "Decimal":
        try:
            return float(cell)
        except OverflowError:
            return np.inf
    kind = "text" if isinstance(cell, str | bytes) else type(cell).__name__
    raise TypeError(f"{name} must hold real numbers, not {kind} such as {cell!r}")


def _one_dimensional(data: Any, name: str) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    array, missing = read_array(data, name)
    if array.ndim == 2 and array.shape[1] == 1:
        return array[:, 0], None if missing is None else missing[:, 0]
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of shape {array.shape}")
    return array, missing


def read_column(data: Any, name: str, allow_counts: bool = True) -> Column:
    if allow_counts and isinstance(data, Sample):
        occurs = data.counts > 0
        values, missing = _one_dimensional(data.values[occurs], name)
        return Column(name, values, data.counts[occurs].astype(np.float64), missing)
    values, missing = _one_dimensional(data, name)
    label = getattr(data, "name", None)
    return Column(name, values, None, missing, label if isinstance(label, str) and label else None)


def check_nan_policy(nan_policy: str) -> None:
    check_choice("nan_policy", nan_policy, ("raise", "omit"))


def usable_rows(
    name: str, values: NDArray[Any], missing: NDArray[np.bool_] | None, nan_policy: str
) -> NDArray[np.bool_]:
    """Which rows to keep. Raises for infinity, and for missing values unless told to omit them."""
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
        rows = np.flatnonzero((huge & ~absent).any(axis=others))
        if len(rows):
            infinite = np.isinf(values[rows[0]]).any()
            what = "an infinite value" if infinite else f"a value beyond the limit of {LARGEST:g}"
            raise ValueError(f"{name} has {what} in row {rows[0]}; values must be finite")
    return keep


def is_finite(values: NDArray[Any]) -> bool:
    if values.dtype.kind != "f" or values.size == 0:
        return True
    return float(values.min()) >= -LARGEST and float(values.max()) <= LARGEST


def cleaned(columns: Sequence[Column], nan_policy: str) -> list[Column]:
    """Equally long columns without the rows that any of them lacks."""
    if all(column.missing is None and is_finite(column.values) for column in columns):
        return list(columns)
    keep = np.logical_and.reduce(
        [usable_rows(column.name, column.values, column.missing, nan_policy) for column in columns]
    )
    return [column.keep(keep) for column in columns]


def check_size(name: str, size: float, least: int) -> None:
    if size < least:
        found = "is empty" if size == 0 else f"has only {size:g}"
        raise ValueError(f"{name} needs at least {least} observations, but {found}")


def common_origin(columns: Sequence[Column]) -> int:
    """What to subtract so that very large integers, such as timestamps, survive as floats."""
    if not any(column.values.dtype.kind in "iu" for column in columns):
        return 0
    middles = []
    for column in columns:
        values = column.values if column.missing is None else column.values[~column.missing]
        few = [v for v in values[:: len(values) // 32 + 1].tolist() if abs(v) <= 2**64]
        middles.append(sorted(few)[len(few) // 2] if few else 0)
    origin = int(float(min(middles, key=abs)))
    return origin if abs(origin) > 2**40 else 0


def as_floats(values: NDArray[Any], origin: int = 0) -> FloatArray:
    """``values - origin`` as dense doubles; the same array if it is that already."""
    if origin and values.dtype.kind in "iu" and values.itemsize == 8:
        high = (values >> 32).astype(np.float64) - (origin >> 32)
        low = (values & 0xFFFFFFFF).astype(np.float64) - (origin & 0xFFFFFFFF)
        return np.asarray(high * 2.0**32 + low, dtype=np.float64)
    if values.dtype != np.float64 or not (values.flags.c_contiguous and values.flags.aligned):
        with np.errstate(over="ignore"):
            values = np.array(values, dtype=np.float64, order="C")
    return values - float(origin) if origin else values


def as_matrix(values: NDArray[Any]) -> FloatArray:
    """Doubles with dense rows or dense columns; the same array if it is that already."""
    usable = values.dtype == np.float64 and values.flags.aligned and min(values.strides) > 0
    return values if usable and 8 in values.strides else np.array(values, np.float64, order="C")


def read_rows(data: Any, name: str, nan_policy: str, least: int) -> NDArray[Any]:
    """The complete rows of an array whose first axis counts observations."""
    values, missing = read_array(data, name)
    if values.ndim == 0 or 0 in values.shape[1:]:
        raise ValueError(f"{name} must have one row for each observation, not shape {values.shape}")
    if missing is not None or not is_finite(values):
        values = values[usable_rows(name, values, missing, nan_policy)]
    check_size(name, len(values), least)
    return values
