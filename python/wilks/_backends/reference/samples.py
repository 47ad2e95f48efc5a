"""Passes over whole samples."""

import numpy as np

from ..._support.numerics import is_finite
from ..._support.types import LARGEST, FloatArray, Mask
from ..protocol import Cross, Pairs

_CHUNK = 1 << 20


def split(
    values: FloatArray, low: float, high: float, copy: FloatArray | None
) -> tuple[FloatArray, int, int, int, bool]:
    if copy is not None:
        copy[:] = values
    below = values < low
    closed = values[~below & (values <= high)]
    inside = closed[(closed > low) & (closed < high)]
    at_low = int(np.count_nonzero(closed == low))
    at_high = len(closed) - len(inside) - at_low
    return inside, int(np.count_nonzero(below)), at_low, at_high, is_finite(values)


def copy_numbers(values: FloatArray) -> tuple[FloatArray, Mask, int, float, float]:
    numbers = values[kept := ~np.isnan(values)]
    sizes, least = np.abs(numbers), float(numbers.min(initial=1))
    infinite, largest = np.isinf(sizes), float(sizes.max(where=np.isfinite(sizes), initial=0))
    return numbers.clip(-LARGEST, LARGEST), kept, int(infinite.sum()), least, largest


def collapse_ties(ascending: FloatArray) -> tuple[FloatArray, FloatArray]:
    starts = np.ones(len(ascending) + 1, dtype=bool)
    np.not_equal(ascending[1:], ascending[:-1], out=starts[1:-1])
    return ascending[starts[:-1]], np.flatnonzero(starts).astype(np.float64)


def select_pairs(pairs: Pairs, cross: Cross) -> Pairs:
    x, y, corners = pairs
    left, right, down, up = x < cross[0], x > cross[1], y < cross[2], y > cross[3]
    quadrants = (left & down, left & up, right & down, right & up)
    inside = ~((left | right) & (down | up))
    totals = [c + float(np.count_nonzero(q)) for c, q in zip(corners, quadrants, strict=True)]
    return x[inside], y[inside], totals


def tabulate_pairs(x: FloatArray, y: FloatArray, cross: Cross) -> FloatArray:
    def banish(values: FloatArray, low: float, high: float) -> FloatArray:
        return np.where(values < low, -np.inf, np.where(values > high, np.inf, values))

    def tabulate(a: FloatArray, b: FloatArray, counts: FloatArray | None = None) -> FloatArray:
        rows, columns = np.unique(a), np.unique(b)
        codes = rows.searchsorted(a) * len(columns) + columns.searchsorted(b)
        cells = np.unique(codes)
        totals = np.bincount(cells.searchsorted(codes), counts)
        return np.array([rows[cells // len(columns)], columns[cells % len(columns)], totals])

    parts = [
        tabulate(banish(x[i : i + _CHUNK], *cross[:2]), banish(y[i : i + _CHUNK], *cross[2:]))
        for i in range(0, len(x), _CHUNK)
    ]
    return parts[0] if len(parts) == 1 else tabulate(*np.concatenate(parts, axis=1))


def risk_table(
    ended: FloatArray, censored: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    times, before = collapse_ties(ended)
    at_risk = len(ended) + len(censored) - before[:-1] - censored.searchsorted(times)
    return times, np.diff(before), at_risk
