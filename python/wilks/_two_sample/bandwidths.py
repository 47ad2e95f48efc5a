"""The cross-validated bandwidth, and the profile's correction."""

from __future__ import annotations

import math

import numpy as np

from .._inference.bandwidths import balance, one_sided_errors, rank_bandwidth
from .._inference.halving import least_squares, random_halves
from .._inference.two_roots import dip_correction
from .._samples.distributions.ordered import OrderedSample, rank_of
from .._support.kernels import Kernel
from .._support.numerics import share_error
from .rank_jackknife import RankJackknife


def profile_correction(x: OrderedSample, y: OrderedSample, p: float) -> float:
    errors = [sum(one_sided_errors(sample, p, 2)) for sample in (x, y)]
    return dip_correction(balance(*errors), min(p, 1 - p) * math.sqrt(x.n * y.n))


def validated_bandwidth(
    x: OrderedSample, y: OrderedSample, p: float, kernel: Kernel, rng: np.random.Generator
) -> float:
    """Luo and Qin's repeated two-fold scheme, for the constant in h = c n^(-1/3)."""
    q, n = min(p, 1 - p), min(x.n, y.n)
    widest = rank_bandwidth(p, 1, kernel)
    candidates = np.unique(
        np.minimum(rank_bandwidth(p, n, kernel) * 2 ** np.arange(-2, 1.1, 0.5), widest)
    )
    for_halves = np.minimum(candidates * 2 ** (1 / 3), q).tolist()
    half_width = kernel.reach * for_halves[-1] + 12 * share_error(p, n) + 24 / n
    x_near, y_near = (sample.around(p, half_width).values for sample in (x, y))
    # x must also be known wherever y's window can land on it.
    spread = float(y_near[-1] - y_near[0])
    tables = (
        x.table([(x_near[0] - spread, x_near[-1] + spread)]),
        y.table([(y_near[0], y_near[-1])]),
    )
    errors = []
    for (x_train, x_test), (y_train, y_test) in zip(
        *(random_halves(table, x.backend, rng) for table in tables), strict=True
    ):
        target = x_test.order(rank_of(p, x_test.n)) - y_test.order(rank_of(p, y_test.n))
        estimates = [
            RankJackknife(x_train, y_train, p, h, kernel.name).estimate for h in for_halves
        ]
        errors.append(np.array(estimates) - target)
    return float(candidates[least_squares(np.array(errors))])
