"""How a sample was collected. Replicates, runs and engines have their own kinds of ``Design``."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .. import _backends
from .._storage import Stored, restore
from .._support.types import Codes, FloatArray, lazy
from .clusters import Clusters, same_arrays
from .scores import Scores, jackknife_scores

if TYPE_CHECKING:
    from .designed import DesignedRows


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
        units, parts = self.clusters, ["weighted"] * (self.weights is not None)
        parts += [f"{units.size:,} {self.noun}"] * (units.labels is not None)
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

    def scores(self, rows: DesignedRows, cut: float, linear: bool) -> Scores:
        """Of the share at or below ``cut``, or with ``linear`` of the mean less ``cut``."""
        core, size = (
            _backends.load(rows.backend),
            self.clusters.size if rows.ids is None else len(rows.ids),
        )
        weights = rows.each if rows.codes is None else rows.weights  # then counts repeat the row
        sums = core.cluster_totals(rows.values, weights, rows.codes, size, cut, linear)
        return jackknife_scores(
            self.clusters, rows.ids, sums, rows.are_shares or not linear, self.df, core
        )
