"""The estimating equations of a variance, a skewness, a kurtosis and a correlation."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _backends
from .._support.errors import Unanswerable
from .._support.types import FloatArray, lazy
from .estimation import Estimates
from .system import System

_STEP = 1e-7  # for differences; the columns have a spread of 1


def _one_column(theta: FloatArray, x: FloatArray, powers: tuple[int, ...]) -> FloatArray:
    """The parameters are the mean, the variance, and then each power's standardised moment."""
    values = np.empty((len(theta), len(x)))
    mean, variance = theta[:2]
    centred = np.subtract(x, mean, out=values[0])
    squares = np.multiply(centred, centred, out=values[1])
    for row, power, moment in zip(values[2:], powers, theta[2:], strict=True):
        np.multiply(squares, centred if power == 3 else squares, out=row)
        row -= (moment if power == 3 else moment + 3) * variance ** (power / 2)
    squares -= variance
    return values.T


def _two_columns(theta: FloatArray, columns: FloatArray) -> FloatArray:
    """The parameters are the two means, the two variances, and the correlation."""
    values = np.empty((5, columns.shape[1]))
    centred = np.subtract(columns, theta[:2, None], out=values[:2])
    np.multiply(centred, centred, out=values[2:4])
    np.multiply(centred[0], centred[1], out=values[4])
    values[2:4] -= theta[2:4, None]
    values[4] -= theta[4] * np.sqrt(theta[2] * theta[3])
    return values.T


class Moments:
    """The columns are standardised, and the estimates are known, so none need be searched for."""

    def __init__(self, rows: FloatArray) -> None:
        self.rows = rows

    @lazy
    def _standardised(self) -> tuple[FloatArray, FloatArray]:
        """Each column as a row, and its variance."""
        columns = np.array(self.rows.T, order="C", ndmin=2)
        columns -= columns.mean(axis=1, keepdims=True)
        variances = np.einsum("ij,ij->i", columns, columns) / len(self.rows)
        if not variances.all():
            raise Unanswerable("endog is constant, so it has no moment beyond its mean")
        return columns / np.sqrt(variances)[:, None], variances

    def in_users_units(self, name: str, value: float) -> float:
        return value * self._standardised[1].item(0) if name == "variance" else value

    def under(self, null: Mapping[str, float]) -> tuple[Estimates, NDArray[np.intp], FloatArray]:
        """The estimates of the equations that these moments need, their places and values."""
        columns, backend = self._standardised[0], _backends.resolve("cpp")
        function: Callable[..., FloatArray]
        data: tuple[Any, ...]
        if "correlation" in null:
            function, data = _two_columns, (columns,)
            theta = np.array([0, 0, 1, 1, columns[0] @ columns[1] / len(self.rows)])
        else:
            x, powers = (
                columns[0],
                tuple(3 + (name == "kurtosis") for name in null if name != "variance"),
            )
            function, data = _one_column, (x, powers)
            moments = [
                (x * x) @ (x if power == 3 else x * x) / len(x) - 3 * (power == 4)
                for power in powers
            ]
            theta = np.array([0, 1, *moments], np.float64)
        system = System(function, data, (len(self.rows), len(theta)), None, None, False, backend)
        steps, values = np.full(len(theta), _STEP), system.values(theta)
        slopes = system.derivatives(theta, values, system.repeats, steps)
        information = system.core.information(values, system.repeats, slopes)
        nulls = [value / self.in_users_units(name, 1.0) for name, value in null.items()]
        places = np.arange(len(theta) - len(null), len(theta))
        return (
            Estimates(system, theta, 0.0, information, steps, len(theta)),
            places,
            np.array(nulls),
        )
