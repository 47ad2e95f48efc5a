"""The Lagrange multiplier, by the same steps as scalar_solver.hpp and vector_solver.hpp."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._support.errors import ConvergenceError
from ..._support.types import EPSILON, FloatArray

_EDGE = 1e12  # once multiplier . g or its terms reach this, only rounding keeps zero in the hull
_DEPENDENT = 1e-10  # relative residual of a redundant column


def adjustment(n: float) -> float:
    return max(1.0, math.log(n) / 2)


@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def solve_scalar(
    values: FloatArray, counts: FloatArray | None, shift: float, adjusted: bool
) -> tuple[float, float, int]:
    g, c = values - shift, np.ones(len(values))
    if counts is not None:
        g, c = g[counts > 0], counts[counts > 0]
    n = float(c.sum())
    mean = float((c / n * g).sum())
    sign = math.copysign(1.0, mean)
    if adjusted:
        g, c = np.append(g, -adjustment(n) * mean), np.append(c, 1.0)
    total = float((c * g).sum())
    if math.isnan(total):
        raise ValueError("the values are too large to add up")
    if total == 0:
        return 0.0, 0.0, 0
    unit = -float(g.min() if total > 0 else g.max())
    if not math.copysign(1.0, total) * unit > 1e-308:
        return sign * math.inf, 0.0, 0

    g = np.minimum(g / unit, 1e307)
    below, above, previous = 1e-308, 1 - 0.5 / (n + adjusted), math.inf
    multiplier = float(total / unit / (c * g * g).sum())
    if not below < multiplier < 0.9:
        multiplier = 0.5
    for iteration in range(1, 301):
        w = multiplier * g
        w /= 1 + w
        weighted = c * w
        first, second = float(weighted.sum()), float((weighted * w).sum())
        below, above = (multiplier, above) if first > 0 else (below, multiplier)
        step = first / second if second > 0 else 1.0
        following = multiplier * (1 + step)
        small_decrement = second > 0 and first * step < 1e-13
        if small_decrement or above - below <= 4 * EPSILON * above:
            multiplier = following if small_decrement else multiplier
            statistic = max(0.0, 2 * float((c * np.log1p(multiplier * g)).sum()))
            return sign * math.sqrt(statistic), multiplier / unit, iteration
        if below < following < above and abs(step) < 0.7 * previous:
            multiplier, previous = following, abs(step)
        else:
            odds = math.sqrt(below / (1 - below)) * math.sqrt(above / (1 - above))
            multiplier = max(odds / (1 + odds), above / 4 if iteration < 6 else 0)
            if not below < multiplier < above:
                multiplier = (below + above) / 2
            previous = math.inf
    raise ConvergenceError("the Lagrange multiplier was not found in 300 Newton steps")


class Solutions(NamedTuple):
    statistics: FloatArray
    multipliers: FloatArray
    products: FloatArray
    on_edge: NDArray[np.bool_]
    ranks: NDArray[np.intp]
    iterations: NDArray[np.intp]


def solve_vector(
    g: FloatArray, counts: FloatArray | None, adjusted: bool
) -> tuple[float, FloatArray, FloatArray, bool, int, int]:
    c = np.ones(len(g)) if counts is None else counts
    scale = np.maximum(np.abs(g).max(axis=0), 1e-300)
    g = g / scale
    if adjusted:
        n = float(c.sum())
        g, c = np.vstack([g, -adjustment(n) * (c @ g) / n]), np.append(c, 1.0)
    found = solve_many(np.ascontiguousarray(g.T)[None], c[None])
    with np.errstate(over="ignore"):
        multiplier = found.multipliers[0] / scale
    return (
        float(found.statistics[0]),
        multiplier,
        found.products[0],
        bool(found.on_edge[0]),
        int(found.ranks[0]),
        int(found.iterations[0]),
    )


def solve_many(g: FloatArray, counts: FloatArray) -> Solutions:
    """Damped Newton on a stack of problems: g[problem, equation, row], which is overwritten."""
    size, width, rows = g.shape
    found = Solutions(
        statistics=np.full(size, np.inf),
        multipliers=np.zeros((size, width)),
        products=np.zeros((size, rows)),
        on_edge=np.zeros(size, dtype=bool),
        ranks=np.zeros(size, dtype=np.intp),
        iterations=np.zeros(size, dtype=np.intp),
    )
    active, identity = np.arange(size), np.eye(width)
    multipliers, dropped = np.zeros((size, width)), np.zeros((size, width))
    basis, products = np.tile(identity, (size, 1, 1)), np.zeros((size, rows))
    sizes = np.sqrt((g * g * counts[:, None]).sum(axis=2) / counts.sum(axis=1, keepdims=True))
    for iteration in range(1, 1001):
        weights = 1 / (1 + products)
        gradient, hessian = _sums(g, counts, weights, dropped)
        if (poor := ~(_smallest_pivot(hessian) > 1e-7)).any():
            part = g[poor], multipliers[poor], basis[poor], dropped[poor]
            _orthogonalise(*part, counts[poor] * weights[poor] ** 2, iteration == 1)
            g[poor], multipliers[poor], basis[poor], dropped[poor] = part
            gradient, hessian = _sums(g, counts, weights, dropped)
        try:
            direction = np.linalg.solve(hessian, gradient[..., None])[..., 0]
        except np.linalg.LinAlgError:
            break
        decrement = (gradient * direction).sum(axis=1)
        fall = -((direction[:, None] @ g)[:, 0] * weights).min(axis=1) * (decrement > 1 / 16)
        unbounded = (decrement > 1 / 16) & (fall <= 0)
        multipliers += direction / (1 + fall * (fall > 0.1))[:, None]
        multipliers[unbounded] = direction[unbounded]
        products = (multipliers[:, None] @ g)[:, 0]

        inside, highest = decrement < min(1e-12 * rows, 1e-6), products.max(axis=1)
        outside = ~inside & (unbounded | ((products.min(axis=1) >= 0) & (highest > 0)))
        original = (multipliers[:, None] @ basis)[:, 0]
        terms = (np.abs(original) * sizes[active]).sum(axis=1)
        edge = ~inside & ~outside & (np.maximum(highest, terms) > _EDGE)
        if (done := inside | outside | edge).any():
            objective = (counts[inside] * np.log1p(products[inside])).sum(axis=1)
            found.statistics[active[inside]] = np.maximum(2 * objective, 0)
            which = active[done]
            found.multipliers[which] = original[done]
            found.products[which], found.on_edge[which] = products[done], edge[done]
            found.ranks[which] = width - dropped[done].sum(axis=1)
            found.iterations[which] = iteration
            if done.all():
                return found
            active = active[~done]
            g, counts, products, multipliers, basis, dropped = (
                array[~done] for array in (g, counts, products, multipliers, basis, dropped)
            )
    raise ConvergenceError("the Lagrange multiplier was not found by damped Newton steps")


def _sums(
    g: FloatArray, counts: FloatArray, weights: FloatArray, dropped: FloatArray
) -> tuple[FloatArray, FloatArray]:
    scaled = g * weights[:, None]
    counted = scaled * counts[:, None]
    hessian = counted @ scaled.transpose(0, 2, 1)
    return counted.sum(axis=2), hessian + dropped[:, None] * np.eye(g.shape[1])


def _smallest_pivot(hessian: FloatArray) -> FloatArray:
    """Of each Cholesky factorisation, relative to the diagonal; NaN or at most 0 if it fails."""
    rest, smallest = hessian, np.ones(len(hessian))
    with np.errstate(all="ignore"):
        for j in range(hessian.shape[1]):
            smallest = np.minimum(smallest, rest[:, 0, 0] / hessian[:, j, j])
            rest = rest[:, 1:, 1:] - rest[:, 1:, :1] * (rest[:, :1, 1:] / rest[:, :1, :1])
    return smallest


def _orthogonalise(
    g: FloatArray,
    multipliers: FloatArray,
    basis: FloatArray,
    dropped: FloatArray,
    weights: FloatArray,
    drop_dependent: bool,
) -> None:
    """Gram-Schmidt in the Hessian's inner product, in place."""
    before = (weights[:, None] * g * g).sum(axis=2)
    for k in range(g.shape[1]):
        norm = (weights * g[:, k] ** 2).sum(axis=1)
        redundant = norm <= (_DEPENDENT**2 * before[:, k] if drop_dependent else 0)
        g[redundant, k], dropped[redundant, k], norm[redundant] = 0, 1, 1
        ratios = (g[:, k + 1 :] @ (weights * g[:, k])[..., None]) / norm[:, None, None]
        g[:, k + 1 :] -= ratios * g[:, k, None]
        basis[:, k + 1 :] -= ratios * basis[:, k, None]
        multipliers[:, k] += (ratios[..., 0] * multipliers[:, k + 1 :]).sum(axis=1)


def split_off_outliers(
    values: FloatArray, centre: float, radius: float
) -> tuple[FloatArray, FloatArray]:
    is_near = np.abs(values - centre) <= radius
    distances = values[is_near] - centre
    sums, powers = np.empty(9), np.ones(len(distances))
    for k in range(9):
        sums[k] = powers.sum()
        powers *= distances
    return sums, values[~is_near]
