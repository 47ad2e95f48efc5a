"""Labels of clusters and strata, as codes."""

import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _backends
from .._support.types import Codes
from .arrays import is_missing


def read_labels(data: Any, name: str, size: int) -> tuple[Codes, NDArray[Any]]:
    """Each row's position among the distinct labels, and those labels."""
    labels, missing = np.asarray(data), np.ma.getmask(data)
    if labels.ndim == 2 and labels.shape[1] == 1:
        labels = labels[:, 0]
    if labels.shape != (size,):
        raise ValueError(
            f"{name} must have one label for each of {size} values, not shape {labels.shape}"
        )
    codes, distinct = encode(labels)
    if distinct.dtype.kind == "O":
        absent = np.array([is_missing(label) or label != label for label in distinct], dtype=bool)
    else:
        absent = distinct != distinct
    nulls = getattr(data, "null_count", 0)  # Arrow's dictionaries hide theirs from NumPy
    if absent.any() or np.any(missing) or (nulls() if callable(nulls) else nulls):
        rows = np.flatnonzero(absent[codes] | np.ravel(missing))
        place = f", in row {rows[0]}" if len(rows) else ""
        raise ValueError(f"{name} has a missing label{place}; every row needs one")
    return codes, distinct


def encode(labels: NDArray[Any]) -> tuple[Codes, NDArray[Any]]:
    kind = labels.dtype.kind
    if kind in "iubmMf":
        wide = labels.astype(np.float64) + 0.0 if kind == "f" else labels  # + 0 turns -0 into 0
        wide = np.ascontiguousarray(
            wide, wide.dtype.newbyteorder("=") if wide.itemsize == 8 else np.int64
        )
        codes, distinct = _backends.fastest().encode_labels(wide.view(np.int64))
        return codes, distinct.view(wide.dtype)
    listed = labels.tolist()
    try:
        positions = {label: i for i, label in enumerate(dict.fromkeys(listed))}
    except TypeError:
        raise TypeError("labels must be numbers, text or dates") from None
    codes = np.fromiter(map(positions.__getitem__, listed), np.int32, len(listed))
    return codes, np.fromiter(positions, object, len(positions))


def encode_together(a: NDArray[Any], b: NDArray[Any]) -> tuple[Codes, Codes, int]:
    """Codes that are equal where the labels are, and how many there are."""
    kinds = {a.dtype.kind, b.dtype.kind}
    if len(kinds) > 1:  # NumPy would round large integers, or turn dates into them
        a, b = (_comparable(each) for each in (a, b))
    codes, distinct = encode(np.concatenate([a, b]))
    return codes[: len(a)], codes[len(a) :], len(distinct)


def _comparable(labels: NDArray[Any]) -> NDArray[Any]:
    if labels.dtype.kind == "O" and len(labels) and isinstance(labels[0], datetime.date):
        labels = labels.astype("M8[us]")
    return (labels.astype("M8[us]") if labels.dtype.kind == "M" else labels).astype(object)


def matches(
    a: Codes | NDArray[np.int64], b: Codes | NDArray[np.int64], size: int
) -> tuple[NDArray[np.intp], Codes]:
    """Where the codes, distinct within each array and below ``size``, are common to both."""
    positions = np.full(size, -1, np.int32)
    positions[b] = np.arange(len(b), dtype=np.int32)
    found = positions[a]
    common = np.flatnonzero(found >= 0)
    return common, found[common]
