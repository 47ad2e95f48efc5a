"""Populations of clusters with weights and strata, and Woodruff's interval as the usual peer."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

import wilks

from .designs import Floats


class Rows(NamedTuple):
    values: Floats
    weights: Floats
    clusters: Any
    strata: Any
    subgroup: Any


@dataclass(frozen=True)
class Survey:
    """Lognormal values in clusters, whose normal scores have this correlation within a cluster.

    Sizes and weights are lognormal with these spreads. With ``link``, a cluster's size or weight
    has that correlation with its level, as when busy users are slow ones.
    """

    clusters: int
    rows: int
    correlation: float
    sizes: float = 0.0
    weights: float = 0.0
    link: float = 0.0
    kind: str = ""  # "strata" of two clusters each, a "subgroup", or "replicates"

    def __str__(self) -> str:
        parts = [f"{self.clusters:,} of {self.rows}", f"correlation {self.correlation:g}"]
        spreads = ("sizes", self.sizes), ("weights", self.weights), ("link", self.link)
        parts += [f"{name} {value:g}" for name, value in spreads if value]
        return ", ".join(parts + [self.kind] * bool(self.kind))

    @property
    def shift(self) -> float:
        """Weighting by a lognormal moves a correlated normal's mean."""
        return self.link * (self.sizes + self.weights) * math.sqrt(self.correlation)

    def quantile(self, p: float) -> float:
        return math.exp(0.6 * (self.shift + special.ndtri(p)))

    def draw(self, rng: np.random.Generator, samples: int = 1) -> list[Rows]:
        """Samples that share their clusters."""
        count = self.clusters
        level, size, weight = rng.normal(size=(3, count))
        if self.kind == "strata":  # each pair comes from its own slice of half the levels' variance
            slices = (np.arange(count) // 2 + rng.random(count)) / (count // 2)
            level = (level + special.ndtri(slices)) / math.sqrt(2)
        size, weight = (self.link * level + math.sqrt(1 - self.link**2) * z for z in (size, weight))
        mean = self.rows * np.exp(self.sizes * size - self.sizes**2 / 2)
        clusters = np.repeat(np.arange(count), (mean + rng.random(count)).astype(int))
        weights = np.exp(self.weights * weight)[clusters]
        strata = clusters // 2 if self.kind == "strata" else None
        chance = rng.beta(1, 1.5, count)[clusters]
        subgroup = rng.random(len(clusters)) < (chance if self.kind == "subgroup" else 2)
        noise = math.sqrt(1 - self.correlation) * rng.normal(size=(samples, len(clusters)))
        scores = math.sqrt(self.correlation) * level[clusters] + noise
        return [Rows(np.exp(0.6 * z), weights, clusters, strata, subgroup) for z in scores]

    def sample(self, rows: Rows, first_label: int = 0) -> wilks.Sample:
        if self.kind == "replicates":  # the jackknife, deleting one of 40 groups of clusters
            kept = (rows.clusters[:, None] + first_label) % 40 != np.arange(40)
            replicates = rows.weights[:, None] * kept * 40 / 39
            return wilks.Sample(
                rows.values,
                weights=rows.weights,
                replicate_weights=replicates,
                replicate_scale=39 / 40,
            )
        weights = rows.weights if self.weights else None
        whole = wilks.Sample(
            rows.values, weights=weights, clusters=rows.clusters + first_label, strata=rows.strata
        )
        return whole.where(rows.subgroup) if self.kind == "subgroup" else whole

    def woodruff(self, rows: Rows, p: float) -> tuple[float, float]:
        """The t interval for the share at the estimate, mapped through the quantile function."""
        weights = rows.weights * rows.subgroup
        weights = weights / weights.sum()
        order = rows.values.argsort()
        order = order[weights[order] > 0]
        shares = np.cumsum(weights[order])

        def at(share: float) -> float:
            return float(rows.values[order[min(shares.searchsorted(share), len(order) - 1)]])

        below = rows.values <= at(p)
        clusters = rows.clusters % 40 if self.kind == "replicates" else rows.clusters
        terms = weights * (below - weights @ below)
        totals = np.bincount(clusters, terms, 40 if self.kind == "replicates" else self.clusters)
        totals = totals.reshape(-1, 2) if self.kind == "strata" else totals[None]
        error = math.sqrt((totals.shape[1] * totals.var(axis=1, ddof=1)).sum())
        reach = error * special.stdtrit(totals.size - len(totals), 0.975)
        return at(p - reach), at(p + reach)
