"""A difference of two quantiles, from their signed roots and the correlation between them."""

import math

import numpy as np

from ..._support.numerics import quadrant_cost, signed_roots
from ..._support.tolerances import SUM_ROUNDING
from ..._support.types import FloatArray


def rung_roots(
    cumulative: FloatArray, n: float, p: float, size: float, middles: bool
) -> FloatArray:
    shares = np.minimum(cumulative / n, 1.0)
    shares[np.abs(shares - p) <= SUM_ROUNDING * p] = p
    shares = (shares[:-1] + shares[1:]) / 2 if middles else shares
    return np.maximum.accumulate(signed_roots(shares, p, size))


def _lowest_s(r: FloatArray, rho: float, reach: float) -> FloatArray:
    r = np.maximum(r, -rho * reach)
    return np.asarray(rho * r - np.sqrt((1 - rho * rho) * np.maximum(reach * reach - r * r, 0)))


def two_roots_end(
    up: FloatArray,
    r: FloatArray,
    down: FloatArray,
    s: FloatArray,
    rho: float,
    reach: float,
    lines: bool,
) -> tuple[float, float]:
    usable = r[: max(int(r.searchsorted(reach, "right")), 1)]
    if lines:
        at = np.concatenate(
            [usable, -_lowest_s(-s[np.abs(s) < reach], rho, reach), [-reach, reach]]
        )
        knots = np.unique(at.clip(-rho * reach, reach))
        at = np.append(knots, _tangents(up, r, down, s, rho, reach, knots))
        first, second = np.interp(at, r, up), np.interp(_lowest_s(at, rho, reach), s, down)
    else:
        first = up[: len(usable)]
        second = down.take(s.searchsorted(_lowest_s(usable, rho, reach)), mode="clip")
    best = int((first - second).argmax())
    return float(first[best]), float(second[best])


@np.errstate(all="ignore")
def _tangents(
    up: FloatArray,
    r: FloatArray,
    down: FloatArray,
    s: FloatArray,
    rho: float,
    reach: float,
    knots: FloatArray,
) -> FloatArray:
    """Between two knots the distance is linear in both roots, so its best r has a closed form."""
    partners = _lowest_s(knots, rho, reach)
    a = np.diff(np.interp(knots, r, up)) / np.diff(knots)
    b = np.diff(np.interp(partners, s, down)) / np.diff(partners)
    a, b = a / np.maximum(a, b), b / np.maximum(a, b)
    tangents: FloatArray = reach * (a - rho * b) / np.sqrt(a * a - 2 * rho * a * b + b * b)
    return tangents[(knots[:-1] < tangents) & (tangents < knots[1:])]


def two_roots_cost(
    up: FloatArray, r: FloatArray, down: FloatArray, s: FloatArray, rho: float, theta: float
) -> float:
    moved = down + theta
    knots = np.sort(np.concatenate([up[up >= moved[0]], moved[moved <= up[-1]]]))
    if not len(knots):
        return math.inf
    r, s = np.interp(knots, up, r), np.interp(knots, moved, s)
    dr, ds = np.diff(r, append=r[-1]), np.diff(s, append=s[-1])
    slope = dr * (r - rho * s) + ds * (s - rho * r)
    curvature = np.maximum(dr * dr - 2 * rho * dr * ds + ds * ds, 1e-300)
    part = np.clip(-slope, 0, curvature) / curvature
    return float(quadrant_cost(np.append(r, r + part * dr), np.append(s, s + part * ds), rho).min())
