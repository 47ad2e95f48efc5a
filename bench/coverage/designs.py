"""Distributions with known quantiles, and ways to draw from them that can be pickled."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..report import SHARED

Floats = NDArray[np.float64]

WAGES = SHARED / "wages.csv"


@cache
def wages() -> Floats:
    """Weekly wages from the March 1988 CPS (Bierens and Ginther 2001), which we may not ship."""
    return np.sort(np.loadtxt(WAGES, delimiter=",", skiprows=1, usecols=0))


QUANTILE_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "normal": special.ndtri,
    "exponential": lambda u: -np.log1p(-u),
    "uniform": lambda u: u,
    "Cauchy": lambda u: np.tan(np.pi * (u - 0.5)),
    "Weibull(0.5)": lambda u: np.log1p(-u) ** 2,
    "gamma(0.6)": lambda u: special.gammaincinv(0.6, u),
    "chi-square(3)": lambda u: 2 * special.gammaincinv(1.5, u),
    "Lomax(2)": lambda u: (1 - u) ** -0.5 - 1,
    "Pareto(1.16)": lambda u: (1 - u) ** (-1 / 1.16),
    "lognormal(0.25)": lambda u: np.exp(0.25 * special.ndtri(u)),
    "lognormal(0.5)": lambda u: np.exp(0.5 * special.ndtri(u)),
    "lognormal(1)": lambda u: np.exp(special.ndtri(u)),
    "lognormal(2)": lambda u: np.exp(2 * special.ndtri(u)),
    "N(0, 0.2²)": lambda u: 0.2 * special.ndtri(u),
    "N(0, 0.5²)": lambda u: 0.5 * special.ndtri(u),
    "N(0.2, 0.5²)": lambda u: 0.2 + 0.5 * special.ndtri(u),
    "N(1, 0.5²)": lambda u: 1 + 0.5 * special.ndtri(u),
    "N(1, 1)": lambda u: 1 + special.ndtri(u),
    "N(2, 1)": lambda u: 2 + special.ndtri(u),
    # Liu's scenarios 5 and 7 do not say whether the second parameter is a rate or a scale. Rates
    # reproduce the thesis's lengths, and coverage is the same either way.
    "Weibull(0.5) / 4": lambda u: np.log1p(-u) ** 2 / 4,
    "gamma(0.6) / 1.6": lambda u: special.gammaincinv(0.6, u) / 1.6,
    "100 lognormal(0.5)": lambda u: 100 * np.exp(0.5 * special.ndtri(u)),
    "two modes": lambda u: np.where(
        u < 0.505, 10 + special.ndtri(u / 0.505), 200 + 20 * special.ndtri((u - 0.505) / 0.495)
    ),
    # No default was tuned on these.
    "logistic": special.logit,
    "Laplace": lambda u: -np.sign(u - 0.5) * np.log1p(-2 * np.abs(u - 0.5)),
    "Gumbel": lambda u: -np.log(-np.log(u)),
    "Pareto(1.5)": lambda u: (1 - u) ** (-1 / 1.5),
    "arcsine": lambda u: np.sin(np.pi * u / 2) ** 2,
    "log-logistic(3)": lambda u: (u / (1 - u)) ** (1 / 3),
    "Weibull(1.5)": lambda u: (-np.log1p(-u)) ** (1 / 1.5),
    "Dagum(4, 0.5)": lambda u: (u**-2 - 1) ** (-1 / 4),
    # Tied data.
    "whole milliseconds": lambda u: np.round(np.exp(3 + 0.5 * special.ndtri(u))),
    "Poisson(4)": lambda u: special.pdtr(np.arange(60), 4).searchsorted(u),
    "five-point scale": lambda u: 1 + np.array([0.1, 0.28, 0.58, 0.86]).searchsorted(u),
    "borderline scale": lambda u: 1 + np.array([0.1, 0.3, 0.505, 0.895]).searchsorted(u),
    "shifted scale": lambda u: 1 + np.array([0.08, 0.25, 0.485, 0.91]).searchsorted(u),
    "wages": lambda u: wages()[np.ceil(u * len(wages())).astype(int) - 1],
}


def quantile(name: str, p: Any) -> Any:
    return QUANTILE_FUNCTIONS[name](np.asarray(p, dtype=float))


def share_below(name: str, fraction: float, p: float) -> float:
    """The true low-income proportion, by bisection of the quantile function."""
    line, low, high = fraction * quantile(name, p), 0.0, 1.0
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if quantile(name, middle) <= line else (low, middle)
    return low


@dataclass(frozen=True)
class Independent:
    names: tuple[str, ...]
    sizes: tuple[int, ...]
    unit: float = 1.0

    def __call__(self, rng: np.random.Generator) -> tuple[Floats, ...]:
        pairs = zip(self.names, self.sizes, strict=True)
        return tuple(self.unit * quantile(name, rng.random(size)) for name, size in pairs)


@dataclass(frozen=True)
class Copula:
    """Pairs joined by a Gaussian copula."""

    names: tuple[str, str]
    correlation: float
    size: int

    def __call__(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        a, b = rng.normal(size=(2, self.size))
        b = self.correlation * a + math.sqrt(1 - self.correlation**2) * b
        return quantile(self.names[0], special.ndtr(a)), quantile(self.names[1], special.ndtr(b))


LIU_SCENARIOS = [
    (("N(1, 1)", "N(2, 1)"), 0.4),
    (("N(1, 1)", "N(2, 1)"), 0.8),
    (("uniform", "uniform"), 0.8),
    (("uniform", "uniform"), 0.1),
    (("Weibull(0.5) / 4", "Weibull(0.5) / 4"), 0.75),
    (("exponential", "exponential"), 0.8),
    (("gamma(0.6) / 1.6", "gamma(0.6) / 1.6"), 0.7),
    (("normal", "exponential"), 0.75),
    (("normal", "uniform"), 0.8),
]
