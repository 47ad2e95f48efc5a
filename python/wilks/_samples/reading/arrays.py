"""From whatever the user holds to arrays of numbers."""

from numbers import Integral, Real
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._storage import Stored
from ..._support.types import FloatArray
from .containers import only_column, unwrapped_array

_MOST_OBSERVATIONS = 2**53  # counts are held exactly in doubles


def read_counts(counts: ArrayLike, size: int) -> FloatArray:
    floats = with_nans(*read_beside(counts, "counts", size))
    bad = ~(np.isfinite(floats) & (floats >= 0) & (floats == np.floor(floats)))
    if bad.any():
        raise ValueError(
            f"counts must be whole numbers, not negative or missing; position {bad.argmax()} "
            f"holds {floats[bad.argmax()]:g}. For survey weights, use weights"
        )
    if np.minimum(floats, _MOST_OBSERVATIONS).sum() >= _MOST_OBSERVATIONS:
        raise ValueError("counts must total less than the limit of 2**53")
    return floats


def read_array(data: Any, name: str) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """Real numbers of any shape, not copied if avoidable, and a mask of those flagged missing."""
    if type(data) is np.ndarray and data.dtype.kind in "fiub":
        return data, None
    if isinstance(data, Stored):
        raise TypeError(
            f"{name} cannot be a {type(data).__name__} here: this function needs the rows"
        )
    data, missing = unwrapped_array(data)
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError(f"{name} must be rectangular: its rows differ in length") from None
    if array.dtype.kind == "O" and array.ndim > 0:
        cells = array if missing is None else np.where(missing, np.nan, array)
        array = np.array([_to_float(cell, name) for cell in cells.flat]).reshape(array.shape)
        missing = np.isnan(array)
        whole = np.where(missing, 0, cells)
        if all(_is_whole(cell) and abs(int(cell)) < 2**63 for cell in whole.flat):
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


def plain_floats(data: Any, most: int) -> FloatArray | None:
    """Those of an array or a pandas column of 2 to ``most`` numbers that floats hold exactly."""
    if type(data) is not np.ndarray:
        is_series = type(data).__name__ == "Series" and type(data).__module__.startswith("pandas")
        if not is_series or type(data := data.values) is not np.ndarray:
            return None
    if data.ndim != 1 or not 2 <= len(data) <= most:
        return None
    if data.dtype.char == "d" and data.dtype.isnative:
        return cast(FloatArray, data)
    if data.dtype.kind not in "iu":
        return None
    floats: FloatArray = data.astype(np.float64)
    return floats if floats.dot(floats) <= 2.0**80 else None  # larger ones may need an origin


def _is_whole(cell: Any) -> bool:
    if type(cell).__name__ == "Decimal":
        return bool(cell.is_finite() and cell == cell.to_integral_value())
    return isinstance(cell, Integral)


def is_missing(cell: Any) -> bool:
    return cell is None or type(cell).__name__ in ("NAType", "NaTType", "MaskedConstant")


def _to_float(cell: Any, name: str) -> float:
    if is_missing(cell):
        return np.nan
    if isinstance(cell, Real | np.bool_) or type(cell).__name__ == "Decimal":
        try:
            return float(cell)
        except OverflowError:
            return np.inf
    kind = "text" if isinstance(cell, str | bytes) else type(cell).__name__
    raise TypeError(f"{name} must hold real numbers, not {kind} such as {cell!r}")


def read_vector(data: Any, name: str) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    array, missing = read_array(only_column(data), name)
    if array.ndim == 2 and array.shape[1] == 1:
        return array[:, 0], None if missing is None else missing[:, 0]
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of shape {array.shape}")
    return array, missing


def read_beside(data: Any, name: str, size: int) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """A column with an entry for each of a sample's values."""
    numbers, missing = read_vector(data, name)
    if len(numbers) != size:
        raise ValueError(f"{name} has {len(numbers)} entries for {size} values")
    return numbers, missing


def with_nans(numbers: NDArray[Any], missing: NDArray[np.bool_] | None) -> FloatArray:
    """A copy as doubles, in which the missing ones are NaN."""
    floats = numbers.astype(np.float64)
    if missing is not None:
        floats[missing] = np.nan
    return floats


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
