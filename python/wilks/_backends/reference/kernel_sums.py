"""Kernel sums at many points, from moments about the first point of each cluster."""

import math

import numpy as np

from ..._support.kernels import BY_CODE, Kernel
from ..._support.types import FloatArray, Window


@np.errstate(over="ignore")
def kernel_sums(window: Window, points: FloatArray, h: float, code: int) -> FloatArray:
    kernel = BY_CODE[code]
    if len(points) * len(window.values) <= 20_000 or len(points) < 4:
        return _direct(window, points, h, kernel)
    order = points.argsort()
    ascending, sums, start = points[order], np.empty(len(points)), 0
    while start < len(points):
        centre, reach = ascending[start], (kernel.reach + 0.5) * h
        stop = int(ascending.searchsorted(centre + h / 2, "right"))
        first = int(window.values.searchsorted(centre - reach))
        near = window.part(first, int(window.values.searchsorted(centre + reach, "right")))
        expand = _polynomial if kernel.odd else _hermite
        inside = expand(
            (centre - near.values) / h, near.counts, (ascending[start:stop] - centre) / h, kernel
        )
        sums[order[start:stop]] = (near.cumulative[0] - window.cumulative[0]) + inside
        start = stop
    return sums


def _direct(window: Window, points: FloatArray, h: float, kernel: Kernel) -> FloatArray:
    terms = kernel.cdf((points[:, None] - window.values) / h) * window.counts
    sums: FloatArray = terms.sum(axis=1)
    return sums


def _polynomial(u: FloatArray, counts: FloatArray, delta: FloatArray, kernel: Kernel) -> FloatArray:
    degree = 2 * len(kernel.odd) - 1
    prefix = np.zeros((degree + 1, len(u) + 1))
    np.cumsum(counts * np.vander(u, degree + 1, increasing=True).T, axis=1, out=prefix[:, 1:])
    first, last = (-u).searchsorted(delta - 1, "right"), (-u).searchsorted(delta + 1)
    moments = prefix[:, last] - prefix[:, first]
    sums: FloatArray = prefix[0, first] + moments[0] / 2
    for _ in range(degree):  # Pascal's triangle moves the moments to each point
        moments = moments[1:] + delta * moments[:-1]
        if (power := degree + 1 - len(moments)) % 2:
            sums += kernel.odd[power // 2] * moments[0]
    return sums


def _hermite(u: FloatArray, counts: FloatArray, delta: FloatArray, kernel: Kernel) -> FloatArray:
    coefficients = [(counts * kernel.cdf(u)).sum()]
    current, previous = counts * kernel.density(u), np.zeros(len(u))
    for k in range(22):
        coefficients.append(current.sum() / math.factorial(k + 1))
        current, previous = -u * current - k * previous, current
    return np.asarray(np.polyval(coefficients[::-1], delta), dtype=np.float64)
