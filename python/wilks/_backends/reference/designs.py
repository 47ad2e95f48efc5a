"""Passes over samples that have weights or clusters."""

import numpy as np
from numpy.typing import NDArray

from ..._support.types import Codes, FloatArray


def encode_labels(labels: NDArray[np.int64]) -> tuple[Codes, NDArray[np.int64]]:
    distinct, codes = np.unique(labels, return_inverse=True)
    return codes.astype(np.int32), distinct


def cluster_totals(
    values: FloatArray,
    weights: FloatArray | None,
    codes: Codes | None,
    clusters: int,
    cut: float,
    linear: bool,
) -> FloatArray:
    terms = values - cut if linear else (values <= cut).astype(np.float64)
    codes = np.arange(clusters, dtype=np.int32) if codes is None else codes
    columns = weights, terms if weights is None else terms * weights
    return np.column_stack([np.bincount(codes, column, clusters) for column in columns])


def split_weighted(
    values: FloatArray, weights: FloatArray, low: float, high: float
) -> tuple[FloatArray, FloatArray, float]:
    inside = (values >= low) & (values <= high)
    return values[inside], weights[inside], float(weights[values < low].sum())


def sort_by_code(
    items: NDArray[np.int64] | None, codes: Codes, groups: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    order = codes.argsort(kind="stable")
    starts = codes[order].searchsorted(np.arange(groups + 1))
    rows = order[starts[0] :]
    return rows if items is None else items[rows], starts - starts[0]


def first_rows(codes: Codes, count: int) -> NDArray[np.int64]:
    rows = np.full(count, -1, np.int64)
    found, firsts = np.unique(codes, return_index=True)
    rows[found] = firsts
    return rows


def tally(
    items: NDArray[np.int64], weights: FloatArray | None
) -> tuple[NDArray[np.int64], FloatArray]:
    codes, distinct = encode_labels(items)
    return distinct, np.bincount(codes, weights, len(distinct)).astype(np.float64)
