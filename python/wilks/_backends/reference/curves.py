"""Thomas and Grunkemeier's likelihood for the share that outlives a time."""

import math

import numpy as np

from ..._support.errors import ConvergenceError
from ..._support.types import FloatArray


def curve_roots(
    ended: FloatArray,
    at_risk: FloatArray,
    first: int,
    last: int,
    part: float,
    survival: float,
    target: float,
) -> FloatArray:
    roots, multiplier = np.empty(last - first), 0.0
    for k in range(first, last):
        deaths, exposed = ended[: k + 1].copy(), at_risk[: k + 1]
        deaths[-1] *= part
        left = np.maximum(exposed - deaths, 0.0)
        multiplier = _multiplier(deaths, left, math.log(target), multiplier)
        rises = deaths * multiplier / (np.where(left > 0, left, np.inf) * (exposed + multiplier))
        half = deaths @ np.log1p(multiplier / exposed) - left @ np.log1p(rises)
        roots[k - first] = math.copysign(math.sqrt(max(2 * half, 0.0)), multiplier)
    return roots


def _multiplier(deaths: FloatArray, left: FloatArray, log_target: float, start: float) -> float:
    """The logarithm of the curve rises with it and is concave, so Newton's steps need one guard."""
    low, high = -float(left.min()), math.inf
    multiplier = start if start > low else 0.0 if low < 0 else float(deaths[-1]) / 2
    for _ in range(300):
        value = -float(np.log1p(deaths / (left + multiplier)).sum()) - log_target
        slope = float((deaths / (left + multiplier) / (left + deaths + multiplier)).sum())
        low, high = (multiplier, high) if value < 0 else (low, multiplier)
        step = multiplier - value / slope
        if abs(value) < 1e-14 or step == multiplier:
            return multiplier
        step = step if low < step < high else low / 2 + multiplier / 2
        if not low < step < high:
            return multiplier
        multiplier = step
        if value * value < 1e-22 * slope and abs(value) < 1e-9:
            return multiplier
    raise ConvergenceError("the multiplier of a survival curve did not converge")
