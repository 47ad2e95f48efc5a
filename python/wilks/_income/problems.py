"""The intervals for the share below an income line, each as a problem."""

import math

import numpy as np

from .._inference.approximations import Normal, Percentile, ScaledBinomial
from .._inference.mean import Mean
from .._inference.problem import Problem
from .._support import special
from .._support.kernels import Kernel
from .._support.tolerances import NO_VARIANCE, SHARE_ROUNDING
from .._support.types import FloatArray
from .line import IncomeLine


def empirical_problem(method: str, line: IncomeLine, h: float, kernel: Kernel) -> Problem:
    share, variance, n = line.empirical_share, line.variance(h, kernel), line.sample.n
    if method == "normal" or (variance == 0 and 0 < share < 1):
        return Normal(share, share, math.sqrt(variance / n))
    return ScaledBinomial(share, n * share * (1 - share) / variance if 0 < share < 1 else n)


def _central_sums(line: IncomeLine, h: float, kernel: Kernel) -> tuple[float, float]:
    """The pseudo-values' sums of squares and of cubes about their mean."""
    values, counts = line.pseudo_values(h, kernel)
    centred = values - np.average(values, weights=counts)
    return float((counts * centred**2).sum()), float((counts * centred**3).sum())


def jackknife_problem(
    method: str, line: IncomeLine, share: float, h: float, kernel: Kernel
) -> Problem:
    if method in ("jel", "jel-centered"):
        values, counts = line.pseudo_values(h, kernel)
        if method == "jel-centered":
            values = values + (share - np.average(values, weights=counts))
        return Mean(values, counts, False, line.sample.backend, share)
    n = line.sample.n
    return Normal(share, share, math.sqrt(_central_sums(line, h, kernel)[0] / n / (n - 1)))


def bootstrap_problem(
    method: str, line: IncomeLine, share: float, h: float, kernel: Kernel, replicates: FloatArray
) -> Problem:
    if method != "bca":
        centre = share if method == "bootstrap-normal" else float(replicates.mean())
        return Normal(share, centre, float(replicates.std(ddof=1)))
    squares, cubes = _central_sums(line, h, kernel)
    size = len(replicates)
    below = (replicates < share - SHARE_ROUNDING).sum() / 2 + (
        replicates <= share + SHARE_ROUNDING
    ).sum() / 2
    bias = float(special.ndtri(min(max(below, 0.5), size - 0.5) / size))
    acceleration = cubes / (6 * squares**1.5) if squares > NO_VARIANCE else 0.0
    return Percentile(share, np.sort(replicates), bias, acceleration)
