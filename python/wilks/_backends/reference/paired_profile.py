"""The paired profile by the rules of paired_profile.hpp, one level of subdivision at a time."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._support.types import FloatArray
from ..protocol import Cross, PairedSettings, Pairs
from .paired_likelihood import MULTIPLIER, SHARES, SLOPE, VALUE, PairedLikelihood, T
from .solver import adjustment, solve_scalar

_FLOOR_BELOW, _FLOOR_ABOVE = -2, -1  # the columns that the search adds to a table of points
_ZERO_P_VALUE = 1500.0


def paired_profile(
    pairs: Pairs,
    near: Pairs,
    cross: Cross,
    settings: PairedSettings,
    difference: float,
    start: float,
    step: float,
) -> float:
    profile = _Profile(PairedLikelihood(pairs, near, cross, settings, difference))
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        return profile.minimise(start, step)


def guess_paired_end(*_: object) -> float:
    """None, so that the reference finds each end by the global search alone."""
    return math.nan


class _Profile:
    def __init__(self, likelihood: PairedLikelihood) -> None:
        self.likelihood = likelihood
        self.h, self.kernel, self.n = likelihood.h, likelihood.kernel, likelihood.n
        self.best = self.least = self.saturated = math.inf
        if likelihood.adjusted:
            g, counts = np.array([1, -adjustment(self.n)]), np.array([self.n, 1.0])
            self.saturated = max(_ZERO_P_VALUE, 0.9 * solve_scalar(g, counts, 0.0, False)[0] ** 2)

    @property
    def target(self) -> float:
        """What a point must be below to matter."""
        return self.best - self.tolerance

    @property
    def tolerance(self) -> float:
        return 1e-10 * (1 + self.best) if math.isfinite(self.best) else 0.0

    def minimise(self, start: float, step: float) -> float:
        points = self.evaluate(start + step * np.array([-2.0, -1.0, 0.0, 1.0, 2.0]))
        distance = 2 * step
        while True:
            distance *= 2 * max(1.0, math.sqrt(distance / (1e3 * step)))
            outer = [
                start + side * distance
                for side, end, floor in (
                    (-1, points[0], _FLOOR_BELOW),
                    (1, points[-1], _FLOOR_ABOVE),
                )
                if end[floor] < self.target and not (end[SHARES] == (side > 0)).any()
            ]
            if not outer or not np.isfinite(outer).all():
                break
            points = np.concatenate([points, self.evaluate(np.array(outer))])
            points = points[points[:, T].argsort()]

        a, b = points[:-1], points[1:]
        for depth in range(121):
            t = a[:, T] + self.next_fractions(a, b, depth) * (b[:, T] - a[:, T])
            go_on = (t > a[:, T]) & (t < b[:, T])
            if self.best < 1e-12 or not go_on.any():
                break
            middle = self.evaluate(t[go_on])
            # Kept in order of t, so that a batch of neighbours needs few of the pairs.
            halves = np.stack([a[go_on], middle], axis=1), np.stack([middle, b[go_on]], axis=1)
            a, b = (ends.reshape(-1, middle.shape[1]) for ends in halves)
        return self.least

    def next_fractions(self, a: FloatArray, b: FloatArray, depth: int) -> FloatArray:
        """How far from each a to its b to look next; NaN for nowhere."""
        width, lower = b[:, T] - a[:, T], np.minimum(a[:, VALUE], b[:, VALUE])
        moved = self.n * np.abs(b[:, SHARES] - a[:, SHARES])
        a_finite, b_finite = np.isfinite(a[:, VALUE]), np.isfinite(b[:, VALUE])
        both, neither, many = a_finite & b_finite, ~(a_finite | b_finite), moved.sum(axis=1) > 50
        pull = np.maximum(np.abs(a[:, MULTIPLIER]), np.abs(b[:, MULTIPLIER]))
        ceiling = self.target if math.isfinite(self.best) else _ZERO_P_VALUE
        ruled_out = np.maximum(b[:, _FLOOR_BELOW], a[:, _FLOOR_ABOVE]) >= ceiling
        few = 1e-7 if self.kernel.overshoot else 0.02
        most_gain = 2 * (pull * moved).sum(axis=1)
        out_of_reach = lower - most_gain > self.target
        ruled_out |= both & out_of_reach & (many | (moved.sum(axis=1) < few))
        rim = ((a[:, SLOPE] == 0) != (b[:, SLOPE] == 0)) & ~out_of_reach & (most_gain > 1e-8)
        scan = 0.125 if self.kernel.odd else 0.4
        scan_steps = np.where(moved > 1e-11, width[:, None] / (scan * self.h), 0).max(axis=1)
        scan_steps[many & neither & (depth >= 4)] = 0
        if (wide := (scan_steps > 4) & (out_of_reach | ~both) & ~ruled_out).any():
            ruled_out[wide] = self.likelihood.floor_between(a[wide], b[wide]) >= ceiling
        crossed = (a[:, MULTIPLIER] * b[:, MULTIPLIER]).sum(axis=1) < 0
        gaps = np.diff([a[:, SHARES], b[:, SHARES]])[..., 0]
        means_cross = (gaps.min(axis=0) < -1e-15) & (gaps.max(axis=0) > 1e-15)
        falls_inward = np.where(a_finite, a[:, SLOPE] < 0, b[:, SLOPE] > 0)

        s0, s1, rise = a[:, SLOPE] * width, b[:, SLOPE] * width, b[:, VALUE] - a[:, VALUE]
        c2, c3 = 3 * rise - 2 * s0 - s1, s0 + s1 - 2 * rise
        x = -s0 / (c2 + np.sqrt(c2 * c2 - 3 * c3 * s0))
        gain = lower - (a[:, VALUE] + x * (s0 + x * (c2 + x * c3)))
        dips = (x > 0) & (x < 1) & (np.abs(gain) >= self.tolerance / 100)
        dips &= lower - np.abs([s0, s1, rise]).max(axis=0) <= self.target

        rules: list[tuple[NDArray[np.bool_], FloatArray | float]] = [
            (ruled_out, np.nan),
            (scan_steps > 1, 0.5),
            (width < 1e-9 * self.h.min(), np.nan),
            (means_cross & (~both | (pull.max(axis=1) > 10)), 0.5),
            (~both & np.where(neither, crossed, falls_inward), 0.5),
            (both & rim, 0.5),
            (both & dips, np.clip(x, 0.02, 0.98)),
        ]
        return np.select([rule[0] for rule in rules], [rule[1] for rule in rules], np.nan)

    def evaluate(self, ts: FloatArray) -> FloatArray:
        points = self.likelihood.at(ts)
        values = points[:, VALUE]
        self.least = min(self.least, float(values.min()))
        values[values > self.saturated] = np.inf
        self.best = min(self.best, float(values.min()))
        return np.hstack([points, self.likelihood.floor_beyond(points[:, SHARES], self.target)])
