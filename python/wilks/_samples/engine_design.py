"""The design of a lazy table, of whose clusters' scores only the sums come back."""

from dataclasses import dataclass

from .._storage import Stored
from .design import Design
from .designed import DesignedRows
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


@dataclass(eq=False, kw_only=True)
class EngineDesign(Design):
    """Stands for a design whose rows stayed in an engine, which sent the scores of a few cuts."""

    size: float
    known: list[Scores]

    @property
    def is_plain(self) -> bool:
        return False

    @property
    def kish_size(self) -> float:
        return self.size

    def scores(self, rows: DesignedRows, cut: float, linear: bool) -> Scores:
        share = rows.distribution.count(cut, True) / rows.distribution.n
        return min(self.known, key=lambda each: abs(each.spread.estimate - share))
