"""From a start to the estimates, or to the reason that there are none."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._storage import Stored
from .._support.errors import ConvergenceError
from .._support.types import FloatArray, lazy
from .descent import Descent, Minimum
from .system import System

_CHANGE = 1e-6  # of an equation's values, that a difference's step should make
_TOLERANCE = 1e-12  # of the statistic at the estimates: a millionth of a standard error
_LEAST_PIVOT = 1e-11
_MOST_STEPS = 100


@dataclass(eq=False)
class Estimates(Stored, tag="estimates"):
    system: System
    theta: FloatArray
    statistic: float  # which is zero unless there are extra equations
    information: FloatArray
    steps: FloatArray
    rank: int

    @lazy
    def covariance(self) -> FloatArray:
        return self.system.core.solve_positive(self.information, np.eye(len(self.theta)))[0]


@np.errstate(all="ignore")
def estimate(system: System, start: FloatArray, names: Sequence[Any]) -> Estimates:
    theta, steps = _least_squares(replace(system, adjusted=False), start, names)
    descent = Descent(system, steps, np.arange(len(theta)))
    if (found := descent.from_anywhere(theta, _TOLERANCE)) is None:
        raise _no_solution(theta, "no weights on the rows make them all hold")
    _check_identified(descent, found, names)
    point, has_extra = found.point, found.point.rank > len(theta)
    if not (found.fall < 1e-8 and (has_extra or point.statistic < 1e-8)):
        raise _no_solution(point.theta, "the steps did not converge")
    theta, statistic = point.theta + found.step, point.statistic if has_extra else 0.0
    estimates = Estimates(system, theta, statistic, found.slopes.matrix, steps, point.rank)
    _check_smooth(
        system, point.theta, point.values, steps, np.sqrt(estimates.covariance.diagonal()), names
    )
    return estimates


def _least_squares(
    system: System, theta: FloatArray, names: Sequence[Any]
) -> tuple[FloatArray, FloatArray]:
    """Brings the equations' means near zero, for a start may lie far outside the hull.

    Each equation is in units of its own size, and each parameter gets a step that suits it, or a
    variance in dollars would hide a correlation.
    """
    values, weights = system.values(theta), system.repeats / system.size
    steps = _CHANGE * np.maximum(np.abs(theta), 1.0)
    for _ in range(_MOST_STEPS):
        sizes = _sizes(values, weights)
        for k in range(len(theta)):
            steps[k] = _step_for(system, theta, values, sizes, k, steps.item(k), names)
        slopes = system.derivatives(theta, values, weights, steps) / sizes
        means = weights @ values / sizes
        step = -system.core.solve_positive(slopes @ slopes.T, (slopes @ means)[:, None])[0][:, 0]
        if system.size * -(step @ slopes @ means) < 0.01:  # a tenth of a standard error
            return theta, steps
        for halvings in range(60):
            moved = system.values(theta + step / 2**halvings)
            if (left := weights @ moved / sizes) @ left < means @ means:
                theta, values = theta + step / 2**halvings, moved
                break
        else:
            return theta, steps
    raise _no_solution(theta, "the steps did not converge")


def _sizes(values: FloatArray, weights: FloatArray) -> FloatArray:
    sizes = np.sqrt(weights @ (values * values))
    return np.where(sizes > 0, sizes, 1.0)


def _step_for(
    system: System,
    theta: FloatArray,
    values: FloatArray,
    sizes: FloatArray,
    k: int,
    step: float,
    names: Sequence[Any],
) -> float:
    """One that changes some equation by about ``_CHANGE``, if the parameter changes any."""
    first, was_still, least = step, False, 1e-11 * abs(theta[k])
    for _ in range(40):
        changes = (_moved(system, theta, k, step) - values) / sizes
        change = float(np.sqrt((system.repeats @ (changes * changes)).max() / system.size))
        if 0.01 < change / _CHANGE < 100 or (change > _CHANGE and step <= least):
            return step
        # A smooth equation that was still cannot change by so much more than its step has grown.
        if was_still and 1e-6 < change < math.inf and not changes.all(axis=0).any():
            raise _has_steps(names[k])
        was_still = change == 0
        factor = 1000 if was_still else _CHANGE / change if change < math.inf else 0.001
        step = max(step * min(factor, 1000), least)
    return first


def _moved(system: System, theta: FloatArray, k: int, step: float) -> FloatArray:
    moved = theta.copy()
    moved[k] += step
    return system.values(moved)


def _check_smooth(
    system: System,
    theta: FloatArray,
    values: FloatArray,
    steps: FloatArray,
    errors: FloatArray,
    names: Sequence[Any],
) -> None:
    """An equation with steps is still under a small change, but a few rows jump under a large."""
    for k in range(len(theta)):
        is_still = (_moved(system, theta, k, steps.item(k)) == values).all(axis=0)
        for side in (-2, 2) if is_still.any() else ():
            changed = _moved(system, theta, k, side * errors.item(k)) != values
            if (is_still & changed.any(axis=0) & ~changed.all(axis=0)).any():
                raise _has_steps(names[k])


def _check_identified(descent: Descent, found: Minimum, names: Sequence[Any]) -> None:
    matrix = found.slopes.matrix
    if descent.solved(matrix, found.slopes.gradient[:, None])[1] > _LEAST_PIVOT:
        return
    scale = np.where(matrix.diagonal() > 0, matrix.diagonal(), np.inf) ** -0.5
    direction = np.linalg.eigh(matrix * np.outer(scale, scale))[1][:, 0]
    involved = ", ".join(repr(names[k]) for k in np.flatnonzero(np.abs(direction) > 0.01).tolist())
    raise ValueError(
        f"the equations do not identify {involved}: near {found.point.theta.tolist()}, other "
        "values satisfy them as well. Add an equation, drop a parameter, or centre the data"
    )


def _has_steps(name: Any) -> ValueError:
    return ValueError(
        f"an equation moves in steps with {name!r}, as a quantile's does, so it has no derivative; "
        "use quantile, quantile_diff or proportion, or smooth the step"
    )


def _no_solution(theta: FloatArray, why: str) -> ConvergenceError:
    return ConvergenceError(
        f"no solution of the equations was found: near {theta.tolist()}, {why}; check that they "
        "have one, or try another start"
    )
