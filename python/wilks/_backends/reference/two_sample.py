"""Statistics for two independent samples."""

import sys

import numpy as np

from ..._support.kernels import BY_CODE, Kernel
from ..._support.types import EPSILON, FloatArray, Piece, Window
from ..protocol import RankSettings
from .solver import solve_scalar


def drop_one_changes(
    kernel: Kernel, ranks: FloatArray, weights: FloatArray, n: float, p: float, h: float
) -> FloatArray:
    """The change in sum(weights * K((p - ranks / n) / h)) when one observation is dropped.

    Entry j is for an observation above the first j ranks.
    """
    u, per_drop = (p * n - ranks) / (n * h), 1 / (n * h * (n - 1))
    if_below = weights * kernel.increment(u, (n - ranks) * per_drop)
    if_above = weights * kernel.increment(u, -ranks * per_drop)
    changes: FloatArray = np.concatenate([[0.0], np.cumsum(if_above - if_below)]) + if_below.sum()
    return changes


def _rank_groups(
    x: Window, y: Window, m: float, theta: float, side: int, margin: float
) -> tuple[FloatArray, FloatArray, float, float]:
    """Counts of the x in ascending groups, their ranks among the y, and the flat piece."""
    lowest, highest = float(y.values[0]), float(y.values[-1])
    room = 16 * EPSILON * (abs(theta) + max(abs(lowest), abs(highest))) + 1e-300
    start, stop = x.values.searchsorted([lowest + theta - room, highest + theta + room])
    x = x.part(max(int(start) - 1, 0), int(stop) + 1)
    rounding = 2 * EPSILON * (np.abs(x.values) + abs(theta)) + sys.float_info.min
    positions = y.values.searchsorted((x.values - theta) - side * rounding)
    padded = np.concatenate([[-np.inf], y.values, [np.inf]])
    left = (x.values - padded[positions + 1]).max(initial=theta - margin)
    right = (x.values - padded[positions]).min(initial=theta + margin)
    counts = np.concatenate([x.cumulative[:1], x.counts, m - x.cumulative[-1:]])
    ranks = np.concatenate([y.cumulative[:1], y.cumulative[positions], y.cumulative[-1:]])
    return counts, ranks, float(left), float(right)


def _terms(ranks: FloatArray, settings: RankSettings) -> FloatArray:
    _, n, p, h, code = settings
    return BY_CODE[code].cdf((p * n - ranks) / (n * h)) - p


def rank_equation(
    x: Window, y: Window, settings: RankSettings, theta: float, side: int, margin: float
) -> Piece:
    counts, ranks, left, right = _rank_groups(x, y, settings.m, theta, side, margin)
    return float((counts * _terms(ranks, settings)).sum()) / settings.m, left, right


def rank_jackknife_root(
    x: Window, y: Window, settings: RankSettings, theta: float, side: int, margin: float
) -> Piece:
    parts, left, right = rank_pseudo_values(x, y, settings, theta, side, margin)
    values, weights = map(np.concatenate, zip(*parts, strict=True))
    return solve_scalar(values, weights, 0.0, False)[0], left, right


def rank_pseudo_values(
    x: Window, y: Window, settings: RankSettings, theta: float, side: int, margin: float
) -> tuple[list[tuple[FloatArray, FloatArray]], float, float]:
    """Each sample's, in the order of its ranks and with their counts; and the flat piece."""
    m, n, p, h, code = settings
    counts, ranks, left, right = _rank_groups(x, y, m, theta, side, margin)
    terms = _terms(ranks, settings)
    equation, others = (counts * terms).sum() / m, m + n - 1
    of_x = equation + others / (m - 1) * (terms - equation)
    of_y = equation - others / m * drop_one_changes(BY_CODE[code], ranks, counts, n, p, h)
    return [(of_x, counts), (of_y, np.diff(ranks, prepend=0, append=n))], left, right
