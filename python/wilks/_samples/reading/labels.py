"""Labels of clusters and strata, as codes."""

import datetime
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _backends
from ..._support.parallel import parallel_map, threads_for
from ..._support.types import Codes
from .arrays import is_missing
from .containers import computed, only_column, type_name, unwrapped_array

_ROWS_A_TASK = 1 << 19


def read_labels(data: Any, name: str, size: int) -> tuple[Codes, NDArray[Any]]:
    """Each row's position among the distinct labels, and those labels."""
    codes, distinct = factorise(only_column(computed(data)))
    if codes.shape != (size,):
        raise ValueError(
            f"{name} must have one label for each of {size} values, not shape {codes.shape}"
        )
    if size and codes[row := codes.argmin()] < 0:
        raise ValueError(f"{name} has a missing label, in row {row}; every row needs one")
    return codes, distinct


def factorise(data: Any) -> tuple[Codes, NDArray[Any]]:
    """Codes, which are -1 for a missing label, and the distinct labels."""
    if type(data) is np.ndarray and data.ndim == 1 and data.dtype.kind in "iub":
        return encode(data)  # none can be missing
    if (
        type_name(data).startswith("enum")
        and hasattr(data, "to_physical")
        and not data.null_count()
    ):
        numbers, names = (
            data.to_physical().to_numpy(),
            np.array(data.dtype.categories, dtype=object),
        )
        # Polars' own codes will do if every name is used, which a sample of the rows usually shows.
        if any(np.bincount(numbers[::step], minlength=len(names)).all() for step in (101, 1)):
            return numbers.astype(np.int32), names
    is_polars_text = type_name(data) == "string" and hasattr(data, "to_physical") and len(data)
    if is_polars_text and (hashed := _by_hash(data)):
        if not data.null_count():
            return hashed
        (codes, distinct), absent = hashed, np.equal(hashed[1], np.array(None))
    elif (coded := _own_codes(data)) is not None:
        codes, numbers = encode(coded[0])
        distinct, absent = np.asarray(coded[1](np.maximum(numbers, 0))), numbers < 0
    else:
        plain, missing = unwrapped_array(data)
        labels = np.asarray(plain)
        if labels.ndim != 1 and labels.shape[1:] != (1,):
            return np.zeros(labels.shape, np.int32), labels
        if missing is not None and missing.any():
            codes, present = np.full(len(labels), -1, np.int32), ~missing.ravel()
            codes[present], distinct = factorise(labels.ravel()[present])
            return codes, distinct
        codes, distinct = encode(labels.ravel())
        absent = (
            distinct != distinct
            if distinct.dtype.kind != "O"
            else np.array([is_missing(c) or c != c for c in distinct], dtype=bool)
        )
    if not absent.any():
        return codes, distinct
    return np.where(absent, -1, np.cumsum(~absent) - 1).astype(np.int32)[codes], distinct[~absent]


def _own_codes(data: Any) -> tuple[NDArray[Any], Callable[[Any], Any]] | None:
    """Data frames code their text far faster than Python can. Gives codes, and their labels."""
    kind = type_name(data)
    if not (kind.startswith(("str", "large_str", "categor", "enum", "dictionary")) and len(data)):
        return None
    if hasattr(data, "factorize"):  # pandas
        codes, labels = data.factorize()
        return codes, np.array([*labels, None], dtype=object).take
    if hasattr(data, "dictionary_encode"):  # Arrow
        coded = data.dictionary_encode()
        coded = coded.unify_dictionaries().combine_chunks() if hasattr(coded, "chunks") else coded
        labels = coded.dictionary.to_numpy(zero_copy_only=False)
        indices = np.asarray(coded.indices.cast("int64").fill_null(-1))
        return (indices, labels.take) if len(labels) and not coded.dictionary.null_count else None
    if hasattr(data, "to_physical"):  # Polars
        polars = sys.modules["polars"]
        coded = data.cast(polars.Categorical) if kind == "string" else data
        physical = coded.to_physical()

        def labels_of(numbers: Any) -> Any:
            firsts = coded.drop_nulls().unique()
            if not len(firsts):
                return np.full(len(numbers), None)
            known = firsts.to_physical().to_numpy()
            order = known.argsort()
            return firsts.cast(polars.String).to_numpy()[order[known[order].searchsorted(numbers)]]

        return physical.cast(polars.Int64).fill_null(-1).to_numpy(), labels_of
    return None


def _by_hash(texts: Any) -> tuple[Codes, NDArray[Any]] | None:
    """For Polars, which hashes text many times sooner than it makes categories of it.

    Every row is then compared with its code's label. None if two labels had one hash.
    """
    polars, size = sys.modules["polars"], len(texts)
    parts = [slice(start, start + _ROWS_A_TASK) for start in range(0, size, _ROWS_A_TASK)]
    threads = threads_for(None, size)
    hashes = np.empty(size, np.uint64)

    def hash_part(rows: slice) -> None:
        hashes[rows] = texts[rows].hash().to_numpy()

    parallel_map(hash_part, parts, threads)
    codes, distinct = encode(hashes)
    labels = (
        texts.gather(_backends.fastest().first_rows(codes, len(distinct))) + ""
    )  # which puts their bytes side by side, for the cache

    def agree(rows: slice) -> bool:
        return bool(labels.gather(polars.Series(codes[rows].view(np.uint32))).equals(texts[rows]))

    jobs: list[Callable[[], Any]] = [labels.to_numpy, *(partial(agree, rows) for rows in parts)]
    distinct, *checks = parallel_map(lambda job: job(), jobs, threads)
    return (codes, distinct) if all(checks) else None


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
    common = (found >= 0).nonzero()[0]
    return common, found[common]
