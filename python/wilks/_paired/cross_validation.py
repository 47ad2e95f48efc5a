"""``bandwidth="cv"`` for each margin."""

import math
from collections.abc import Callable

import numpy as np

from .._inference.bandwidths import quantile_error
from .._samples.distributions.ordered import OrderedSample
from .._support.kernels import Kernel
from .._support.tolerances import TINY
from .._support.types import FloatArray


def distribution_bandwidth(sample: OrderedSample, kernel: Kernel, name: str) -> float:
    """Bowman, Hall and Prvan's (1998) leave-one-out criterion for a distribution function.

    It depends on the data only through the distances between observations, which are counted on a
    lattice by one Fourier transform.
    """
    n = sample.n
    scale = sample.quantile(0.75) - sample.quantile(0.25) or quantile_error(sample, 0.5) * n**0.5
    if not scale > TINY:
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
