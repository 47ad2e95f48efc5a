"""The critical value for intervals that hold at several quantiles at once."""

import math
from collections.abc import Sequence

import numpy as np

from .._support import special
from .._support.tolerances import SEARCH_TOLERANCE, TINY
from .._support.types import Piece
from .search import find_end


def simultaneous_limit(ps: Sequence[float], z: float, alpha: float, bridge: bool) -> float:
    """Raise the pointwise limit z, whose one tail is ``alpha``, to serve all of ``ps``.

    By the Hunter-Worsley bound, the chance of any miss is at most that of the
    first, plus each chance of a miss that follows a hit. With ``bridge``, neighbours are correlated
    as sample quantiles are; otherwise they count as independent.
    """
    distinct = np.unique(ps)
    if len(distinct) == 1:
        return z
    odds = distinct / (1 - distinct)
    correlations = np.sqrt(odds[:-1] / odds[1:]) * bridge
    angles = np.sqrt((1 - correlations) / (1 + correlations))

    def probe(limit: float, _: int) -> Piece:
        miss = float(special.ndtr(-limit) + 2 * special.owens_t(limit, angles).sum())
        return -math.log(max(miss, TINY)), limit, limit

    base = probe(z, 1)[0]
    needed = -math.log(alpha) - base
    return find_end(probe, z, 1, needed, 0.3, SEARCH_TOLERANCE, base) if needed > 0 else z
