"""The delete-one-cluster jackknife of a ratio of two totals."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._support.types import Codes, FloatArray


class Strata(NamedTuple):
    """A cluster with weight b and total u has the score (u - centre) / (room - b) / sqrt(boost)."""

    centre: FloatArray
    room: FloatArray
    boost: FloatArray

    @classmethod
    def of(cls, sizes: FloatArray, weights: FloatArray, totals: FloatArray) -> Strata:
        # A stratum with one cluster is centred on the overall mean, which is zero.
        shares = np.where(sizes < 2, 0, 1 / np.maximum(sizes, 1))
        centre = totals * shares * (len(sizes) > 1)
        return cls(centre, 1 - shares + weights * shares, 1 / (1 - shares))

    @property
    def background(self) -> FloatArray:
        """The score of a cluster without weight."""
        scores: FloatArray = -self.centre / self.room / np.sqrt(self.boost)
        return scores


def cluster_scores(
    sums: FloatArray,
    repeats: FloatArray | None,
    strata: Codes | None,
    sizes: FloatArray,
    unsampled: FloatArray,
    is_share: bool,
) -> tuple[FloatArray, FloatArray, FloatArray, tuple[float, ...]]:
    weights, totals = sums.T.astype(np.float64)
    m = np.ones(len(weights)) if repeats is None else repeats
    places = np.zeros(len(weights), np.intp) if strata is None else strata
    whole = float((m * weights).sum())
    ratio, b = float((m * totals).sum()) / whole, weights / whole
    u = totals / whole - ratio * b
    held, shares, excess = (
        np.bincount(places, m * each, len(sizes)).astype(np.float64) for each in (1, b, u)
    )
    layout, empty = Strata.of(sizes, shares, excess), sizes - held
    terms, background = np.zeros((2, len(b))), np.zeros((2, len(sizes)))
    left_out = 1.0 if (unsampled == 1).all() else float(shares @ unsampled)
    even, tilt = 1 / float(m @ b**2), 0.0
    beyond = math.inf if is_share else even
    if is_share and 0 < ratio < 1:
        rarer = totals if ratio < 0.5 else weights - totals
        tilt, beyond = (
            (1 - 2 * ratio) / (ratio * (1 - ratio)),
            float((m @ rarer) ** 2 / (m @ rarer**2)),
        )
    if held.sum() < 2 and left_out:
        return terms, background, held, (ratio, math.inf, 0.0, even, beyond, left_out, 0.0)
    j = terms[0] = (
        (u - layout.centre[places])
        / np.maximum(layout.room[places] - b, 1e-100)
        * np.sqrt(unsampled / layout.boost)[places]
    )
    j0 = background[0] = layout.background * np.sqrt(unsampled) * (empty > 0)
    variance, skewness = float(m @ j**2 + empty @ j0**2), 0.0
    if variance > 0:
        error = math.sqrt(variance)
        skewness = float(m @ (j * j * j) + empty @ j0**3) / variance / error - tilt * error
        # Within a stratum, G scores have G - 1 degrees of freedom.
        terms[1] = (j * j / variance - b - tilt * u) * (np.sqrt(layout.boost) * (unsampled > 0))[
            places
        ]
        background[1] = j0 * j0 / variance * np.sqrt(layout.boost)
    instability = float(m @ terms[1] ** 2 + empty @ background[1] ** 2)
    return terms, background, held, (ratio, variance, skewness, even, beyond, left_out, instability)
