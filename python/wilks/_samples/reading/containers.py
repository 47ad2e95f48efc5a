"""Other libraries' arrays and columns, whose missing values and digits NumPy would lose."""

from typing import Any

import numpy as np

from ..._support.types import Mask


def unwrapped_array(data: Any) -> tuple[Any, Mask | None]:
    """Something that ``np.asarray`` converts faithfully, and which of its entries are missing."""
    data = computed(data)
    if (columns := _columns_of(data)) is not None:
        parts = [unwrapped_array(column) for column in columns]
        masks = [np.zeros(len(part), bool) if mask is None else mask for part, mask in parts]
        return np.column_stack([np.asarray(part) for part, _ in parts]), np.column_stack(masks)
    if isinstance(data, np.ma.MaskedArray):
        return np.ma.getdata(data), np.ma.getmaskarray(data)
    if hasattr(data, "unmasked") and hasattr(data, "mask"):  # astropy's
        return data.unmasked, np.broadcast_to(data.mask, data.shape)
    kind = type_name(data)
    if kind.startswith("dictionary"):  # Arrow turns such a column's nulls into its last value
        return unwrapped_array(data.cast(data.type.value_type))
    if kind in ("int128", "uint128") or (kind.startswith("decimal") and hasattr(data, "to_list")):
        return np.array(data.to_list(), dtype=object), None
    if kind == "category" and data.isna().any():
        return data.astype(object), None
    if kind in ("float64", "int64") and _is_in_long_chunks(data):
        # A third of the time of Polars' own join, because NumPy asks for huge pages.
        return np.concatenate([chunk.to_numpy() for chunk in data.get_chunks()]), None
    return _filled_integers(data) if "int64" in kind else (data, None)


def computed(data: Any) -> Any:
    return data.compute() if hasattr(data, "dask") else data


def type_name(data: Any) -> str:
    kind = getattr(data, "dtype", getattr(data, "type", ""))
    return "" if isinstance(kind, np.dtype) else str(kind).lower()


def only_column(data: Any) -> Any:
    """The column of a one-column table; anything else as it is."""
    if len(getattr(data, "shape", ())) != 2 or data.shape[1] != 1 or not hasattr(data, "columns"):
        return data
    if hasattr(data, "iloc"):
        return data.iloc[:, 0]
    return data.to_series() if hasattr(data, "to_series") else data.columns[0]


def _columns_of(data: Any) -> list[Any] | None:
    """Those of an Arrow table, whose own conversion has the faults of its columns'."""
    return list(data.columns) if getattr(data, "num_columns", 0) else None


def _is_in_long_chunks(data: Any) -> bool:
    """As a Polars column is after reading a file, and with nothing missing."""
    if not hasattr(data, "get_chunks"):
        return False
    return 1 < data.n_chunks() <= len(data) / 10_000 and not data.null_count()


def _filled_integers(data: Any) -> tuple[Any, Mask | None]:
    """Data frames turn integers with gaps into floats, which would round nanosecond times."""
    for find, fill in (("isna", "fillna"), ("is_null", "fill_null")):
        if hasattr(data, find) and hasattr(data, fill):
            missing = np.asarray(getattr(data, find)(), dtype=bool)
            try:
                return (getattr(data, fill)(0), missing) if missing.any() else (data, None)
            except (TypeError, ValueError, NotImplementedError):
                break  # a nested type: NumPy's conversion decides
    return data, None
