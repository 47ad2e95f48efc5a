"""How a sample was collected. Replicates, runs and engines have their own kinds of ``Design``."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ... import _backends
from ..._storage import Stored, restore
from ..._support.types import Codes, FloatArray, lazy
from ..distributions.distribution import Distribution
from .clusters import Clusters, same_arrays
from .scores import ClusterScores, Leeway, Scores, jackknife_pulls, jackknife_scores


class ScoredRows(Protocol):
    """What a design reads of the rows that it scores. ``DesignedRows`` says what each part is."""

    values: FloatArray
    counts: FloatArray | None
    rows: NDArray[np.intp] | None
    backend: str
    row_weights: FloatArray | None
    weights: FloatArray | None
    codes: Codes | None
    ids: Codes | None
    are_shares: bool
    memory: dict[Design, Any]

    @property
    def distribution(self) -> Distribution: ...

    def terms(self, cut: float, linear: bool) -> FloatArray: ...

    def select(self, array: FloatArray) -> FloatArray: ...


@dataclass(eq=False)
class Design(Stored, tag="design"):
    """Weights, clusters and strata, any of which may be absent."""

    clusters: Clusters
    codes: Codes | None = None  # each row's cluster
    weights: FloatArray | None = None
    df: float | None = None  # as the survey publishes them

    @classmethod
    def independent(cls, size: int, counts: FloatArray | None = None) -> Design:
        """The design of rows that were each drawn on their own."""
        return cls(Clusters.new(size, repeats=counts))

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> Stored:
        if "replicate_scale" in state:  # format 2 held replicates here
            replicates, scale = state.pop("replicates"), state.pop("replicate_scale")
            if replicates is not None:
                return restore(3, "replicates", {**state, "replicates": replicates, "scale": scale})
        return cls(**state)

    @lazy
    def has_zero_weights(self) -> bool:
        return self.weights is not None and not self.weights.all()

    @property
    def is_plain(self) -> bool:
        """Whether the rows are independent and weigh alike."""
        parts = self.codes, self.weights, self.clusters.strata, self.clusters.fractions
        return all(part is None for part in parts)

    @property
    def noun(self) -> str:
        """What was drawn independently."""
        return "rows" if self.codes is None else "clusters"

    @property
    def can_be_redrawn(self) -> bool:
        """Whether it says which rows were drawn together, as if with replacement."""
        units = self.clusters
        return units.fractions is None and (self.codes is not None or units.repeats is None)

    @property
    def has_cuts(self) -> bool:
        """Whether it can give the scores of a share."""
        return True

    @property
    def kish_size(self) -> float:
        """Kish's effective size if the rows at hand cannot give it, and otherwise 0."""
        return 0.0

    def described(self) -> list[str]:
        """A few words for each of its parts."""
        units, parts = self.clusters, []
        if self.weights is not None:
            parts.append("weighted")
        if units.labels is not None:
            parts.append(f"{units.size:,} {self.noun}")
        if units.stratum_labels is not None:
            parts.append(f"{len(units.stratum_labels):,} strata")
        return parts

    def is_same(self, other: Design) -> bool:
        """Whether two equally long samples have the same design, row by row."""
        return type(self) is type(other) and all(map(same_arrays, self._arrays, other._arrays))

    @property
    def _arrays(self) -> list[Any]:
        units = self.clusters
        return [self.codes, self.weights, units.strata, units.labels, units.fractions]

    def scores(self, rows: ScoredRows, cut: float, linear: bool) -> Scores:
        """Of the share at or below ``cut``, or with ``linear`` of the mean less ``cut``."""
        sums, core = self._totals(rows, cut, linear), _backends.load(rows.backend)
        is_share = rows.are_shares or not linear
        return jackknife_scores(self.clusters, rows.ids, sums, is_share, self.df, core)

    def leeway(self, hidden: ScoredRows, centre: ClusterScores, part: float) -> Leeway:
        """The values of ``hidden`` are 1 for the rows that could lie on either side of a cut."""
        pulls = jackknife_pulls(self.clusters, hidden.ids, self._totals(hidden, 0.0, linear=True))
        return Leeway(centre, math.sqrt(part * (1 - part)) * pulls, part)

    def _totals(self, rows: ScoredRows, cut: float, linear: bool) -> FloatArray:
        """Each cluster's weight, and the total of its terms."""
        size = self.clusters.size if rows.ids is None else len(rows.ids)
        # Where each row is a cluster, its count repeats the cluster and adds no weight.
        weights = rows.row_weights if rows.codes is None else rows.weights
        core = _backends.load(rows.backend)
        return core.cluster_totals(rows.values, weights, rows.codes, size, cut, linear)


class EachRow(Design):
    """Independent rows that are scored all the same, as clusters of one."""

    @property
    def is_plain(self) -> bool:
        return False
