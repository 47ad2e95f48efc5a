"""The bandwidths for incomes and for their line."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._inference.bandwidths import rank_bandwidth
from .._inference.halving import least_squares, random_halves
from .._samples.ordered import OrderedSample
from .._support.kernels import KERNELS, Kernel
from .._support.numerics import share_error
from .line import IncomeLine


def income_bandwidth(sample: OrderedSample, line: float, kernel: Kernel) -> float:
    """Follows the line, unless incomes are so alike that this would blur their whole spread."""
    spread = sample.quantile(0.75) - sample.quantile(0.25)
    ranges = min(max(1.7 * math.pow(sample.n / 100, -1 / 6), 1.4), 1.7)  # bias grows with n
    scale = min(2.4 * line, ranges * spread) if spread > 1e-9 * line else line
    return scale * math.pow(sample.n, -1 / 3) * kernel.width / KERNELS["triweight"].width


def line_bandwidth(p: float, n: float) -> float:
    """Smooths the quantile under an income line; less than ranks, as skewed incomes bias it."""
    return 0.8 * rank_bandwidth(p, n)


def validated_bandwidth(
    lines: Sequence[IncomeLine], default: float, kernel: Kernel, rng: np.random.Generator
) -> float:
    """The same scheme, for one constant that serves all the lines."""
    sample, candidates = lines[0].sample, default * 2 ** np.arange(-2, 2.1, 0.5)
    for_halves = (candidates * 2 ** (1 / 3)).tolist()
    ranges, reach = [], kernel.reach * for_halves[-1]
    for line in lines:
        near = sample.around(
            line.p, 2 * line.g + 12 * share_error(line.p, sample.n) + 24 / sample.n
        )
        low, high = float(near.values[0]), float(near.values[-1])
        ranges += [(low, high), (line.fraction * low - reach, line.fraction * high + reach)]
    errors = []
    for training, validation in random_halves(sample.table(ranges), sample.backend, rng):
        for line in lines:
            g = min(line.g * 2 ** (1 / 3), line.p, 1 - line.p)
            trained = IncomeLine(training, line.fraction, line.p, g)
            target = IncomeLine(validation, line.fraction, line.p, 0.0).empirical_share
            errors.append([trained.kernel_share(h, kernel) - target for h in for_halves])
    return float(candidates[least_squares(np.array(errors))])
