"""The default bandwidths for paired samples. docs/details.md gives the reasons for each step."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from .._inference.bandwidths import balance, quantile_error, usable
from .._samples.distributions.ordered import OrderedSample, rank_of
from .._support.kernels import KERNELS, Kernel
from .._support.numerics import share_error
from .._support.types import lazy

_OFFSETS = np.arange(-5, 6) / 6


@dataclass(eq=False)
class PairedNoise:
    """How uncertain the two quantiles are, alone and as a difference."""

    x: OrderedSample
    y: OrderedSample
    p: float

    @lazy
    def errors(self) -> tuple[float, float]:
        return quantile_error(self.x, self.p), quantile_error(self.y, self.p)

    @lazy
    def remaining(self) -> float:
        """The share of the difference's variance that the pairing leaves."""
        cancelled = quantile_correlation(self.x, self.y, self.p) * balance(*self.errors)
        return min(max(1 - cancelled, 0.05), 1.0)


def paired_bandwidths(noise: PairedNoise, kernel: Kernel) -> tuple[float, float]:
    x, y, p = noise.x, noise.y, noise.p
    errors = usable(noise.errors[0], "x"), usable(noise.errors[1], "y")
    beyond = x.n * min(p, 1 - p)
    # The more noise the pairing cancels, the more the remaining roughness matters.
    remaining = noise.remaining
    widest = min(1.35 * math.pow(remaining, -0.4), 1.8) * math.sqrt(min(x.n / 30, 1.0))

    # But so does the bias, which cancels only as far as the two margins bend alike.
    bias = widest * widest * (_bend(x, p, errors[0]) - _bend(y, p, errors[1])) / math.hypot(*errors)
    excess = bias / (1.2 * math.pow(remaining, 1.5))
    factor = min(widest, 0.8 * min(max(beyond / 12, 0.4), 1.0) ** 2)
    if math.isfinite(excess):
        factor += (widest - factor) / (1 + excess * excess)

    # Like margins must also be smoothed alike, so a gap that chance could explain is closed.
    gap, chance = math.log(errors[0]) - math.log(errors[1]), 6 / math.sqrt(max(beyond, 1.0))
    pull = gap * chance / (gap * gap + chance) / 2
    factor *= math.exp(-0.3 * abs(pull)) * kernel.width / KERNELS["gaussian"].width
    return factor * errors[0] * math.exp(-pull), factor * errors[1] * math.exp(pull)


def quantile_correlation(x: OrderedSample, y: OrderedSample, p: float) -> float:
    """Of the two sample quantiles, from the pairs with exactly one value at or below its own."""
    middles = [sample.order(rank_of(p, sample.n)) for sample in (x, y)]
    (a, b), (c, d) = ((math.nextafter(middle, math.inf), middle) for middle in middles)
    corners = x.core.select_pairs((x.values, y.values, [0.0] * 4), (a, b, c, d))[2]  # empty strips
    return 1 - (corners[1] + corners[2] + 1) / (2 * x.n * p * (1 - p))


def _bend(sample: OrderedSample, p: float, error: float) -> float:
    """s^2 Q''(p) / 2: the smoothed quantile's bias when the bandwidth is one standard error."""
    s, centre = share_error(p, sample.n), sample.quantile(p)
    reach = min(10.0, min(p, 1 - p) / s)
    shares = (p + reach * s * _OFFSETS).tolist()
    terms = zip(_square_term(), map(sample.quantile, shares), strict=True)
    most = 1000 * error  # so that the size of a timeout cannot matter
    bend = sum(weight * min(max(value - centre, -most), most) for weight, value in terms)
    return bend / (reach * reach)


@cache
def _square_term() -> tuple[float, ...]:
    """Turns values at the offsets into the square's coefficient in a weighted quadratic fit."""
    roots = np.sqrt(1 - _OFFSETS**2)  # of the weights
    return tuple((np.linalg.pinv(np.vander(_OFFSETS, 3) * roots[:, None])[0] * roots).tolist())
