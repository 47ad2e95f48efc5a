"""Which cells each question needs exactly, so that its answer is the one from memory."""

import math
from collections.abc import Sequence

import numpy as np

from ..._income.bandwidths import line_bandwidth
from ..._inference.binomial import near_half_width
from ..._inference.calibration import calibrate
from ..._samples.scores import Scores
from ..._support import special
from ..._support.numerics import share_error
from .cells import Cells

_STATISTIC = 42.0  # a little over that of the level 1 - 1e-9


def near_quantile(
    cells: Cells, p: float, size: float, stretch: float = 1.0, extra: float = 0.0
) -> range:
    """``stretch`` is how far calibration lengthens the interval, and ``extra`` a bandwidth."""
    half_width = near_half_width(p, size, _STATISTIC * stretch * stretch) + extra
    return cells.between_shares(p - half_width, p + half_width)


def near_line(
    cells: Cells,
    whole: Cells,
    fraction: float,
    p: float,
    sizes: tuple[float, float],
    stretch: float,
) -> list[range]:
    """Wherever the line could be, and enough beside it to see the incomes' shape."""
    quantiles = near_quantile(whole, p, sizes[1], stretch)
    low, high = (
        fraction * float(end) for end in (whole.low[quantiles[0]], whole.high[quantiles[-1]])
    )
    near = cells.between_values(low, high)
    first, last = float(cells.shares[near.start]), float(cells.shares[near.stop])
    beside = 4.5 * share_error(min(max(0.5, first), last), sizes[0]) + 3 / sizes[0]
    return [near, cells.between_shares(first - beside, last + beside)]


def for_smoothed_incomes(cells: Cells, fraction: float, p: float) -> list[range]:
    """The reach of both kernels, with bandwidths at the most that the cells allow."""
    n = cells.size
    g = line_bandwidth(p, n)
    low, high = (fraction * end for end in cells.bounds(p - g, p + g))
    least_spread = cells.bounds(0.75, 0.75)[0] - cells.bounds(0.25, 0.25)[1]
    spread = np.diff(cells.bounds(0.25, 0.75))[0]
    scale = (
        2.4 * abs(high) if not least_spread > 1e-9 * high else min(2.4 * abs(high), 1.7 * spread)
    )
    h = scale * n ** (-1 / 3)
    kernel = cells.between_values(low - h - (high - low), high + h + (high - low))
    line = cells.between_values(low, high)
    beside = (cells.shares[kernel.stop] - cells.shares[kernel.start]) / 2
    return [
        *(cells.between_shares(quartile - 2 / n, quartile + 2 / n) for quartile in (0.25, 0.75)),
        near_quantile(cells, p, n, extra=g),
        *near_line(cells, cells, fraction, p, (n, n), 1.0),
        kernel,
        cells.between_shares(cells.shares[line.start] - beside, cells.shares[line.stop] + beside),
    ]


def calibration_stretch(scores: Sequence[Scores]) -> float:
    """At most how many times longer Student's t and the skewness make the highest interval."""
    parts = [calibrate([(1.0, each)]) for each in scores]
    if any(math.isinf(part.variance) for part in parts):
        return 1.0
    t = -float(special.stdtrit(min(part.df for part in parts), 5e-10))
    return t / 6.1 * (1 + max(abs(part.skewness) for part in parts))
