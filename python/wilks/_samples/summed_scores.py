"""Clusters' scores of which only the sums came back from an engine."""

from dataclasses import dataclass
from typing import NamedTuple

from .._storage import Stored
from .scores import Overlap, Scores, Spread


@dataclass(eq=False)
class SummedScores(Stored, tag="summed-scores"):
    """``overlaps`` has, by name, its own and that of the one estimate that it was compared with."""

    name: str
    summary: tuple[float, ...]
    overlaps: dict[str, tuple[float, ...]]

    @property
    def spread(self) -> Spread:
        return Spread._make(self.summary)

    def overlap(self, other: Scores) -> Overlap:
        if not (isinstance(other, SummedScores) and other.name in self.overlaps):
            raise ValueError(
                "compare needs the clusters that two results share, but those of a lazy table stay "
                "in its engine; use Frame.quantile_diff, or collect the table"
            )
        return Overlap._make(self.overlaps[other.name])


class Queried(NamedTuple):
    """What an engine knows of a sample, beyond the values that it sent."""

    kish_size: float
    scores: list[Scores]
