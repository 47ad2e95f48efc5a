"""The matrix algebra of Gauss-Newton steps on the parameters of estimating equations."""

import numpy as np

from ..._support.errors import ConvergenceError
from ..._support.types import FloatArray

_RIDGE = 1e-13  # lets a redundant equation, or a parameter that does nothing, drop out


def information(g: FloatArray, weights: FloatArray, slopes: FloatArray) -> FloatArray:
    solved, pivot = solve_positive((g.T * weights) @ g, slopes.T)
    if pivot < 0:
        raise ConvergenceError("the second moments of the equations could not be inverted")
    return slopes @ solved


def solve_positive(matrix: FloatArray, sides: FloatArray) -> tuple[FloatArray, float]:
    if not ((diagonal := matrix.diagonal()) >= 0).all():
        return sides, -1.0
    scale = np.where(diagonal > 0, diagonal, np.inf)[:, None] ** -0.5
    try:
        factor = np.linalg.cholesky(scale * matrix * scale.T + _RIDGE * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return sides, -1.0
    solved = np.linalg.solve(factor.T, np.linalg.solve(factor, scale * sides))
    return scale * solved, float(factor.diagonal().min() ** 2)
