"""Adimari's likelihood for many samples at once."""

from dataclasses import dataclass

import numpy as np

from .._inference.binomial import share_at
from .._inference.many import Batching, ManyProblems
from .._samples.distributions.sorted_rows import SortedRows
from .._storage import Stored
from .._support.numerics import signed_roots
from .._support.types import FloatArray, Mask
from .methods import CLIFF_ERRORS


@dataclass(eq=False)
class ManyQuantiles(Stored, tag="many-quantiles"):
    x: SortedRows
    p: float

    @property
    def quantiles(self) -> list[FloatArray]:
        return [self.x.quantile(self.p)]

    def roots(self, thetas: FloatArray) -> FloatArray:
        x, n = self.x, self.x.sizes
        below, up_to = x.count(thetas, inclusive=False), x.count(thetas, inclusive=True)
        low, high = x.order(below), x.order(below + 1)
        between = below - 0.5 + (thetas - low) / np.where(high > low, high - low, np.inf)
        ranks = np.where((below > 0) & (below < n), between, below)
        ranks = np.where(
            below < up_to, np.minimum(np.maximum(self.p * n, below + 0.5), up_to - 0.5), ranks
        )
        return np.where(
            thetas == self.quantiles[0], 0.0, signed_roots(ranks / n, self.p, 1) * np.sqrt(n)
        )

    def ends(self, side: int, z: float) -> FloatArray:
        sizes, places = np.unique(self.x.sizes, return_inverse=True)
        shares = np.array([share_at(side, z, self.p, n) for n in sizes.tolist()])[places]
        return np.where(np.isinf(shares), shares, self.x.quantile(shares.clip(0, 1)))


def many_quantiles(
    rows: list[SortedRows], p: float, steps: Mask, backend: str, threads: int
) -> ManyProblems:
    return ManyQuantiles(rows[0], p)


BATCHING = Batching("adimari", CLIFF_ERRORS, many_quantiles)
