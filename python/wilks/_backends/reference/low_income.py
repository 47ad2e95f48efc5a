"""Jackknife pseudo-values of the smoothed low-income proportion."""

import numpy as np

from ..._support.kernels import BY_CODE, KERNELS
from ..._support.types import FloatArray, Window
from .kernel_sums import kernel_sums
from .two_sample import drop_one_changes


def quantile_shifts(window: Window, n: float, p: float, g: float) -> FloatArray:
    gaps, ranks = np.diff(window.values), window.cumulative[1:-1]
    return drop_one_changes(KERNELS["epanechnikov"], ranks, gaps, n, p, g)


@np.errstate(over="ignore")
def low_income_pseudo_values(window: Window, shifts: FloatArray, h: float, code: int) -> FloatArray:
    kernel, points = BY_CODE[code], np.append(0.0, shifts)
    skip = int(window.values.searchsorted(points.min() - kernel.reach * h))
    sums = kernel_sums(window.part(skip, len(window.values)), points, h, code)
    pseudo: FloatArray = kernel.cdf((shifts - window.values) / h) - (sums[1:] - sums[0])
    return pseudo
