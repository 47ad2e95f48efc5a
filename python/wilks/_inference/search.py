"""The search for an interval's ends, shared by every method and both backends."""

import math
from collections.abc import Callable

from .._support.errors import ConvergenceError
from .._support.types import LARGEST, Piece

_ROUGHLY = 1e-3  # for a stretch whose own length hardly matters
_MOST_SHRINKING = 1e-30  # in one step toward the centre
# probe(theta, side) is an increasing function just to that side of theta.
Probe = Callable[[float, int], Piece]

_FLAT = 1e-9  # a value this near zero, in standard errors, is zero


def find_end(
    probe: Probe,
    centre: float,
    side: int,
    limit: float,
    step: float,
    tolerance: float,
    base: float = 0.0,
    floor: float | None = None,
    outside: float | None = None,
    edge: float | None = None,
) -> float:
    """Go from ``centre`` to that ``side`` until the function has moved from ``base`` by ``limit``.

    ``step`` is a guess at the distance for each unit. The answer is a point that is still within
    the limit, to ``tolerance`` of its distance from the centre or to ``floor``. A step function
    reports its flat pieces, so the search ends exactly on the jump. ``outside`` is a point known to
    be beyond the limit. ``edge`` is the farthest possible end, and is probed only if it is reached.
    """
    origin = inner = last = side * centre  # positions are measured so that outward is up
    outer = math.inf if outside is None else side * outside
    reach = LARGEST if edge is None else side * edge
    floor = tolerance * step * min(limit, _ROUGHLY) if floor is None else floor
    last_excess, growth, shrink = -limit, 2.0, 0.25
    moves = (math.inf, math.inf)
    at = min(max(origin + limit * step, math.nextafter(origin, math.inf)), outer, reach)
    for iteration in range(500):
        value, left, right = probe(side * at, side)
        near, far = (left, right) if side > 0 else (-right, -left)
        excess = side * (value - base) - limit
        if excess <= 0:
            inner = max(far, at)
        elif excess > 0:
            outer = min(near, at)
        else:
            break
        if inner >= reach:
            return side * math.inf if edge is None else edge
        slack = max(tolerance * (inner - origin), floor)
        if outer - inner <= slack:
            return side * inner

        rise = excess - last_excess
        run = (at - last) / rise if math.isfinite(rise) and rise != 0 else 0.0
        guess = math.nan
        if run > 0:
            close = -max(tolerance * limit, floor / step) <= excess <= 0 and far - at <= slack
            if close and -excess * run <= slack:
                return side * inner
            guess = at - excess * run - slack / 4  # aim just inside
            guess = min(max(guess, inner + slack / 2), outer - slack / 2)
        if math.isfinite(excess):
            last, last_excess = at, excess
        if outer == math.inf:
            farthest = origin + (inner - origin) * growth
            if not (guess < farthest and iteration < 8):
                guess, growth = farthest, min(growth * growth, 1e30)
            guess = min(max(guess, math.nextafter(inner, math.inf)), reach)
        elif not (inner < guess < outer and abs(guess - at) < moves[0] / 2):
            if inner == origin:
                guess, shrink = (
                    origin + (outer - origin) * shrink,
                    max(shrink * shrink, _MOST_SHRINKING),
                )
                guess = max(guess, origin + floor / 2, math.nextafter(origin, math.inf))
            elif outer - origin > 16 * (inner - origin):
                guess = origin + math.sqrt(inner - origin) * math.sqrt(outer - origin)
            else:
                guess = inner / 2 + outer / 2
            if not inner < guess < outer:
                return side * inner
        moves, at = (moves[1], abs(guess - at)), guess
    raise ConvergenceError("the search for an end of the interval did not converge")


def find_zero(
    probe: Probe, start: float, step: float, tolerance: float, steps: bool = False
) -> float:
    """Where the function crosses zero. With ``steps``, the middle of any stretch at zero."""
    value = probe(start, 1)[0]
    flat = _FLAT if steps else 0.0
    if abs(value) > max(flat, tolerance):
        side = -1 if value > 0 else 1
        limit, floor = abs(value) - flat, tolerance * step
        start = find_end(probe, start, side, limit, step, tolerance, base=value, floor=floor)
        value = probe(start, side)[0] if steps and math.isfinite(start) else math.inf
    if not steps or abs(value) > flat:
        return start
    return sum(find_end(probe, start, side, 2 * flat, step, _ROUGHLY) for side in (-1, 1)) / 2


def find_jump(probe: Probe, centre: float, side: int, limit: float, step: float) -> float:
    """``find_end`` for a step function, with no tolerance, as the centre may be a timeout."""
    at = inner = side * centre
    outer, distance, growth, rejected = math.inf, limit * step, 2.0, math.nan
    while True:
        value, left, right = probe(side * at, side)
        near, far = (left, right) if side > 0 else (-right, -left)
        if side * value <= limit:
            inner = max(far, at)
        elif near == rejected:  # what is left is within rounding of the jump
            return side * inner
        else:
            outer, rejected = min(near, at), near
        if inner >= 2 * LARGEST:
            return side * math.inf
        if outer == math.inf:
            at = min(max(inner + distance, math.nextafter(inner, math.inf)), 2 * LARGEST)
            distance, growth = distance * growth, min(growth * growth, 1e30)
        elif not inner < (at := inner / 2 + outer / 2) < outer:
            return side * inner
