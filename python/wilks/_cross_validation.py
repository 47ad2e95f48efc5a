"""``bandwidth="cv"``. Every rule is free of the data's units and order."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from . import _progress
from ._bandwidths import quantile_error, rank_bandwidth, share_error
from ._income_line import IncomeLine
from ._kernels import Kernel
from ._ordered import OrderedSample, rank_of
from ._problems.rank_jackknife import RankJackknife
from ._types import FloatArray, Window

_SPLITS = 30

_Halves = tuple[OrderedSample, OrderedSample]


def _splits(table: Window, backend: str, rng: np.random.Generator) -> Iterator[_Halves]:
    """Random training and validation halves of a table of counts."""
    counts = table.counts.astype(np.int64)
    n = int(counts.sum())
    if n < 4:
        raise ValueError(f"bandwidth='cv' needs at least 4 observations, not {n}")
    for done in range(_SPLITS):
        if n < 10**9:
            half = rng.multivariate_hypergeometric(counts, n // 2)
        else:  # beyond NumPy's limit, where a coin for each observation is as good
            half = rng.binomial(counts, 0.5)
        training, validation = (
            OrderedSample(table.values[part > 0], part[part > 0].astype(np.float64), backend)
            for part in (half, counts - half)
        )
        yield training, validation
        _progress.report((done + 1) / _SPLITS)


def _least_squares(errors: FloatArray) -> int:
    """The candidate, along the last axis, with the least squared error; the first in a draw."""
    scaled = errors / (np.abs(errors).max() or 1.0)
    losses = (scaled**2).reshape(-1, errors.shape[-1]).sum(axis=0)
    return int(np.flatnonzero(losses <= losses.min() * (1 + 1e-9))[0])


def two_sample_bandwidth(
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
        *(_splits(table, x.backend, rng) for table in tables), strict=True
    ):
        target = x_test.order(rank_of(p, x_test.n)) - y_test.order(rank_of(p, y_test.n))
        estimates = [
            RankJackknife(x_train, y_train, p, h, kernel.name).estimate for h in for_halves
        ]
        errors.append(np.array(estimates) - target)
    return float(candidates[_least_squares(np.array(errors))])


def income_bandwidth(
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
    for training, validation in _splits(sample.table(ranges), sample.backend, rng):
        for line in lines:
            g = min(line.g * 2 ** (1 / 3), line.p, 1 - line.p)
            trained = IncomeLine(training, line.fraction, line.p, g)
            target = IncomeLine(validation, line.fraction, line.p, 0.0).empirical_share()
            errors.append([trained.kernel_share(h, kernel) - target for h in for_halves])
    return float(candidates[_least_squares(np.array(errors))])


def distribution_bandwidth(sample: OrderedSample, kernel: Kernel, name: str) -> float:
    """Bowman, Hall and Prvan's (1998) leave-one-out criterion for a distribution function.

    It depends on the data only through the distances between observations, which are counted on a
    lattice by one Fourier transform.
    """
    n = sample.n
    scale = sample.quantile(0.75) - sample.quantile(0.25) or quantile_error(sample, 0.5) * n**0.5
    if not scale > 1e-300:
        raise ValueError(f"no bandwidth can be chosen, because {name} is constant")
    candidates = kernel.width * math.pow(n, -1 / 3) * 2 ** np.arange(-3, 3.1, 0.25)
    reach = kernel.reach * float(candidates[-1])
    window = sample.everything()
    # A gap wider than any kernel reaches is as good as one just that wide.
    gaps = np.minimum(np.diff(window.values), 2.1 * reach * scale) / scale
    positions = np.append(0.0, np.cumsum(gaps))
    cell = max(float(candidates[0]) / kernel.width / 8, float(positions[-1]) / 2**22)
    histogram = np.bincount((positions / cell + 0.5).astype(np.intp), window.counts)
    lags = 2 * math.ceil(reach / cell) + 2
    size = 1 << (len(histogram) + lags).bit_length()
    pairs = np.fft.irfft(np.abs(np.fft.rfft(histogram, size)) ** 2, size)[:lags]
    pairs[0] -= n  # leaves the ordered pairs of different observations
    pairs[1:] *= 2
    criterion = _distribution_criterion(pairs, n, kernel)
    return scale * float(min(candidates, key=lambda h: criterion(h / cell)))


def _distribution_criterion(pairs: FloatArray, n: int, kernel: Kernel) -> Callable[[float], float]:
    def excess(masses: FloatArray) -> FloatArray:
        """E|d + Z| - |d| for d = 0, 1, ..., where Z has these symmetric masses."""
        positive = masses[len(masses) // 2 + 1 :]
        result: FloatArray = 2 * np.cumsum(np.cumsum(positive[::-1]))[::-1]
        return result

    def criterion(h: float) -> float:
        half = math.ceil(kernel.reach * h)
        masses = np.diff(kernel.cdf((np.arange(-half, half + 2) - 0.5) / h))
        size = 1 << (2 * len(masses)).bit_length()
        twice = np.fft.irfft(np.fft.rfft(masses, size) ** 2, size)[: 2 * len(masses) - 1]
        one, two = excess(masses), excess(twice)
        between = pairs[: len(one)] @ one - pairs[: len(two)] @ two * (n - 2) / (2 * (n - 1))
        return float(between / n - two[0] / 2)

    return criterion
