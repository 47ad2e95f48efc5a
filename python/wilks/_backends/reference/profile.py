"""The two-sample profile, on each sample's distribution function as a broken line."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._support import special
from ..._support.numerics import deviance
from ..._support.types import EPSILON, FloatArray, Window
from ..protocol import Around, Rows
from .samples import collapse_ties


class _Walk(NamedTuple):
    """From (0, p) through ascending distances from the quantile, with ``edge`` beyond the last."""

    values: FloatArray
    distances: FloatArray
    shares: FloatArray
    n: float
    edge: float


def _walk(sample: Around, p: float, side: int) -> _Walk:
    window, n, centre, inset = sample
    values, cumulative = window.values[::side].repeat(2), window.cumulative[::side]
    shares = (
        np.column_stack([cumulative[:-1] + side * inset, cumulative[1:] - side * inset]).ravel() / n
    )
    keep = (side * (values - centre) >= 0) & (side * (shares - p) >= -4 * EPSILON * p)
    values = np.append(centre, values[keep])
    return _Walk(values, side * (values - centre), np.append(p, shares[keep]), n, float(side > 0))


def profile_statistic(x: Around, y: Around, p: float, side: int, total: float) -> float:
    return _least_cost(_walk(x, p, side), _walk(y, p, -side), p, total)


def _share(walk: _Walk, knots: NDArray[np.intp], distances: FloatArray) -> FloatArray:
    """The share at each distance, on the line that ends at each knot."""
    beyond = knots == len(walk.distances)
    end = np.where(beyond, 0, knots)
    start = np.maximum(end - 1, 0)
    run = np.where(beyond, 1.0, walk.distances[end] - walk.distances[start])
    part = np.clip(distances - walk.distances[start], 0, run) / run
    shares = walk.shares[start] + part * (walk.shares[end] - walk.shares[start])
    return np.where(beyond, walk.edge, shares)


def _least_cost(x: _Walk, y: _Walk, p: float, total: float) -> float:
    def cost(u: FloatArray, v: FloatArray) -> FloatArray:
        return deviance(u, p, x.n) + deviance(v, p, y.n)

    whole, still = np.array([total]), np.array([p])
    only_x = cost(_share(x, x.distances.searchsorted(whole), whole), still)
    only_y = cost(still, _share(y, y.distances.searchsorted(whole), whole))
    y_knots = total - y.distances[y.distances < total][::-1]
    knots = np.union1d(x.distances[x.distances < total], y_knots)
    starts, stops = knots[:-1], knots[1:]
    i = x.distances.searchsorted(starts, "right")
    j = len(y_knots) - y_knots.searchsorted(starts, "right")
    u, v = _share(x, i, starts), _share(y, j, total - starts)
    du, dv = _share(x, i, stops) - u, _share(y, j, total - stops) - v
    best = float(min(only_x[0], only_y[0], cost(u, v).min(), cost(u + du, v + dv).min()))

    # The cost is convex on each segment: bisect its slope where the segment could still win.
    hopeful = (cost(u, v + dv) < best) & (du != 0) & (dv != 0)
    if not hopeful.any():
        return best
    u, du, v, dv = u[hopeful], du[hopeful], v[hopeful], dv[hopeful]
    t, centre = np.full(len(u), 0.5), np.log(p / (1 - p))
    for width in 0.5 ** np.arange(2, 28):
        a, b = u + t * du, v + t * dv
        slope = x.n * du * (np.log(a / (1 - a)) - centre) + y.n * dv * (
            np.log(b / (1 - b)) - centre
        )
        t -= width * np.sign(slope)
    return min(best, float(cost(u + t * du, v + t * dv).min()))


def profile_end(x: Around, y: Around, p: float, side: int, limit: float) -> tuple[float, float]:
    a, b = _walk(x, p, side), _walk(y, p, -side)
    first, second = (np.maximum.accumulate(deviance(w.shares, p, w.n)) for w in (a, b))
    # The limit passes through a staircase of cells, each a segment of x by a segment of y.
    rows, columns = np.flatnonzero(first <= limit), np.flatnonzero(second <= limit)
    crossings = first.searchsorted(limit - second[columns], "right") - 1
    i = np.concatenate([rows, crossings, crossings[1:]])
    j = np.concatenate(
        [second.searchsorted(limit - first[rows], "right") - 1, columns, columns[:-1]]
    )
    knots = a.distances[i] + b.distances[j]
    best = int(knots.argmax())
    quantiles = float(a.values[i[best]]), float(b.values[j[best]])
    lengths = [np.diff(w.distances, append=w.distances[-1]) for w in (a, b)]
    hopeful = knots + lengths[0][i] + lengths[1][j] > knots[best]
    if not hopeful.any():
        return quantiles
    i, j = i[hopeful], j[hopeful]
    s, t = _farthest_moves([(a, i, lengths[0][i]), (b, j, lengths[1][j])], p, limit)
    totals = knots[hopeful] + s + t
    if totals[k := int(totals.argmax())] <= knots[best] * (1 + 16 * EPSILON):
        return quantiles
    return float(a.values[i[k]] + side * s[k]), float(b.values[j[k]] - side * t[k])


@np.errstate(all="ignore")
def _farthest_moves(
    segments: list[tuple[_Walk, NDArray[np.intp], FloatArray]], p: float, limit: float
) -> list[FloatArray]:
    """At the best point in a cell, distance has the same price in both samples."""
    starts = np.array([walk.shares[k] for walk, k, _ in segments])
    rises = np.array([walk.shares.take(k + 1, mode="clip") for walk, k, _ in segments]) - starts
    lengths, sizes = (
        np.array([each[2] for each in segments]),
        np.array([[each[0].n] for each in segments]),
    )
    moving = (lengths > 0) & (rises != 0)
    log_rates = np.log(lengths) - np.log(2 * sizes * np.abs(rises))

    def parts(log_price: FloatArray) -> FloatArray:
        shares = special.expit(special.logit(p) + np.sign(rises) * np.exp(log_price + log_rates))
        return np.where(moving, ((shares - starts) / rises).clip(0, 1), lengths > 0)

    log_price = np.zeros(lengths.shape[1])
    for step in 800 * 0.5 ** np.arange(1, 50):
        costs = (sizes * deviance(starts + parts(log_price) * rises, p, 1)).sum(axis=0)
        log_price += np.where(costs <= limit * (1 - 2e-11), step, -step)
    return list(parts(log_price - 1e-11) * lengths)


def _rows(rows: Rows) -> Iterator[Around]:
    values, *columns = rows
    for start, size, centre, inset in zip(*(each.tolist() for each in columns), strict=True):
        yield Window(*collapse_ties(values[start : start + size])), size, centre, inset


def profile_statistics(x: Rows, y: Rows, p: float, gaps: FloatArray) -> FloatArray:
    problems = zip(_rows(x), _rows(y), gaps.tolist(), strict=True)
    return np.array(
        [
            gap and profile_statistic(a, b, p, 1 if gap > 0 else -1, abs(gap))
            for a, b, gap in problems
        ]
    )


def profile_ends(x: Rows, y: Rows, p: float, side: int, limits: FloatArray) -> FloatArray:
    problems = zip(_rows(x), _rows(y), limits.tolist(), strict=True)
    return np.array([np.subtract(*profile_end(a, b, p, side, limit)) for a, b, limit in problems])
