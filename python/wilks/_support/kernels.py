"""Smoothing kernels in NumPy."""

import math
from dataclasses import dataclass

import numpy as np

from . import special
from .options import check_choice
from .types import FloatArray, lazy

_SERIES_REACH = 1e-3  # within it, two terms of the series are exact to rounding


@dataclass(frozen=True)
class Kernel:
    """K(u) = 1/2 + odd[0] u + odd[1] u^3 + ... on [-1, 1], or the Gaussian if ``odd`` is empty."""

    name: str
    odd: tuple[float, ...]
    reach: float = 1.0  # K is 0 or 1 beyond this
    overshoot: float = 0.0  # how far K leaves [0, 1]
    width: float = 1.0  # the bandwidth that smooths as much as Epanechnikov's at 1

    @lazy
    def code(self) -> int:
        """What the backends know it by."""
        return BY_CODE.index(self)

    def cdf(self, u: FloatArray) -> FloatArray:
        if not self.odd:
            return np.where(u > -self.reach, special.ndtr(u), 0.0)
        v = np.minimum(np.maximum(u, -1.0), 1.0)  # a third of the overhead of clip
        return 0.5 + v * _horner(self.odd, v * v)

    def density(self, u: FloatArray) -> FloatArray:
        square = np.clip(u, -self.reach, self.reach) ** 2
        if self.odd:
            value = _horner(tuple((2 * k + 1) * c for k, c in enumerate(self.odd)), square)
        else:
            value = np.exp(-0.5 * square) / math.sqrt(2 * math.pi)
        return np.where(np.abs(u) < self.reach, value, 0.0)

    def increment(self, u: FloatArray, delta: FloatArray) -> FloatArray:
        """K(u + delta) - K(u), without cancellation."""
        if not self.odd:
            middle = np.clip(u + delta / 2, -self.reach, self.reach)
            small = np.clip(delta, -_SERIES_REACH, _SERIES_REACH)
            series = small * self.density(middle) * (1 + (middle**2 - 1) * small**2 / 24)
            return np.where(small == delta, series, self.cdf(u + delta) - self.cdf(u))
        a, b = np.clip(u, -1.0, 1.0), np.clip(u + delta, -1.0, 1.0)
        width = np.where(np.maximum(np.abs(a), np.abs(b)) < 1, delta, b - a)
        quotient, power, slope = np.ones_like(a), b, np.full_like(a, self.odd[0])
        for coefficient in self.odd[1:]:
            quotient = quotient * a * a + power * (a + b)
            power = power * b * b
            slope += coefficient * quotient
        return width * slope


def _horner(coefficients: tuple[float, ...], x: FloatArray) -> FloatArray:
    total = coefficients[-1] * x + coefficients[-2]
    for coefficient in coefficients[-3::-1]:
        total = total * x + coefficient
    return total


_PEAK = (3 * math.sqrt(21) - 3) / 8

# In the order of AllKernels in cpp/include/wilks/kernels.hpp.
BY_CODE = (
    Kernel("epanechnikov", (3 / 4, -1 / 4)),
    Kernel("biweight", (15 / 16, -10 / 16, 3 / 16), width=math.sqrt(7 / 5)),
    Kernel("triweight", (35 / 32, -35 / 32, 21 / 32, -5 / 32), width=math.sqrt(9 / 5)),
    Kernel("gaussian", (), reach=8.3, width=math.sqrt(1 / 5)),
    Kernel("zhou-jing", (_PEAK, 0.5 - _PEAK), overshoot=0.16),
)
KERNELS = {kernel.name: kernel for kernel in BY_CODE}


def choose_kernel(name: str | None, default: str) -> Kernel:
    if name is None:
        return KERNELS[default]
    check_choice("kernel", name, KERNELS)
    return KERNELS[name]
