"""Populations with a sharp feature at a chosen share of their mass."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .designs import Floats

# Each maps shares u to values, given the feature's share c and a share's standard error s.
Shape = Callable[[Floats, float, float], Any]


def _modes(u: Floats, cuts: list[float], modes: list[tuple[float, float]]) -> Any:
    """Normal modes that are too far apart to overlap."""
    edges = np.array([0.0, *cuts, 1.0])
    k = edges[1:-1].searchsorted(u)
    within = ((u - edges[k]) / np.diff(edges)[k]).clip(1e-12, 1 - 1e-12)
    mean, spread = np.array(modes).T
    return mean[k] + spread[k] * special.ndtri(within)


def _smooth(u: Any, *_: float) -> Any:
    return 100 * np.exp(0.5 * special.ndtri(u))


def _stretched(u: Floats, start: float, stop: float, factor: float) -> Any:
    """The smooth population, with its spacings between two shares multiplied by ``factor``."""
    values, low, high = _smooth(u), _smooth(start), _smooth(min(stop, 1 - 1e-12))
    return values + (factor - 1) * (values.clip(low, high) - low)


def _within(c: float, width: float) -> float:
    return min(c + width, (1 + c) / 2)


SHAPES: dict[str, Shape] = {
    "smooth": _smooth,
    "gap": lambda u, c, s: _modes(u, [c], [(10, 1), (200, 20)]),
    "shoulder": lambda u, c, s: _stretched(u, c, 1, 6),
    "spike": lambda u, c, s: _stretched(u, c, _within(c, 2 * s), 0.02),
    "floor": lambda u, c, s: _smooth(np.maximum(u, c)),
    "three modes": lambda u, c, s: _modes(u, [c, _within(c, 3 * s)], [(10, 1), (50, 3), (400, 40)]),
    "narrow gap": lambda u, c, s: _smooth(u) + (u > c) * 2 * (_smooth(c) - _smooth(c - s)),
    # No rule was tuned on these.
    "timeouts": lambda u, c, s: np.where(u > c, 30_000, _smooth(u)),
    "retries": lambda u, c, s: _smooth(u) * (1 + (u > c) + (u > _within(c, 4 * s))),
    "wall": lambda u, c, s: _stretched(u, c, 1, 0.1),
    "valley": lambda u, c, s: _stretched(u, c, _within(c, s), 8),
}
TUNED, HELD_OUT = list(SHAPES)[1:7], list(SHAPES)[7:]


@dataclass(frozen=True)
class Featured:
    """Samples of n whose feature lies ``offset`` standard errors above the share ``at``."""

    names: tuple[str, ...]
    n: int
    at: float
    offset: float
    correlation: float = 0.0

    def quantile(self, name: str, u: Any) -> Any:
        s = math.sqrt(self.at * (1 - self.at) / self.n)
        return SHAPES[name](np.asarray(u, dtype=float), self.at + self.offset * s, s)

    def share_below(self, line: float) -> float:
        low, high = 0.0, 1.0
        for _ in range(60):
            middle = (low + high) / 2
            below = self.quantile(self.names[0], middle) <= line
            low, high = (middle, high) if below else (low, middle)
        return low

    def __call__(self, rng: np.random.Generator) -> tuple[Floats, ...]:
        if self.correlation:
            a, b = rng.normal(size=(2, self.n))
            b = self.correlation * a + math.sqrt(1 - self.correlation**2) * b
            shares = special.ndtr([a, b])
        else:
            shares = rng.random((len(self.names), self.n))
        return tuple(map(self.quantile, self.names, shares))
