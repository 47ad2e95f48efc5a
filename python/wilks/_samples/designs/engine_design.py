"""The design of a lazy table, of whose clusters' scores only the sums come back."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from ..._storage import Stored
from .design import Design, ScoredRows
from .scores import Overlap, Scores, Spread


@dataclass(eq=False)
class SummedScores(Stored, tag="summed-scores"):
    """``overlaps`` has, by name, its own and that of the one estimate that it was compared with."""

    name: str
    summary: tuple[float, ...]
    overlaps: dict[str, tuple[float, ...]]

    @property
    def spread(self) -> Spread:
        return Spread(*self.summary)  # type: ignore[arg-type]

    def overlap(self, other: Scores) -> Overlap:
        if not (isinstance(other, SummedScores) and other.name in self.overlaps):
            raise ValueError(
                "compare needs the clusters that two results share, but those of a lazy table stay "
                "in its engine, and keep='window' drops them; give a baseline, or keep the rows"
            )
        return Overlap._make(self.overlaps[other.name])


def summed(scores: Sequence[Scores]) -> list[Scores]:
    """Without their clusters: only what each shares with itself and with the others is kept."""
    names = [os.urandom(8).hex() for _ in scores]
    pairs = list(zip(names, scores, strict=True))
    return [
        SummedScores(name, tuple(one.spread), {n: tuple(one.overlap(each)) for n, each in pairs})
        for name, one in pairs
    ]


@dataclass(eq=False, kw_only=True)
class EngineDesign(Design):
    """Stands for a design whose rows stayed in an engine, which sent the scores of a few cuts."""

    size: float
    known: list[Scores]
    clustered: bool
    linear: bool = False  # whether what is known are the scores of a mean

    @property
    def has_cuts(self) -> bool:
        return not self.linear

    @property
    def noun(self) -> str:
        return "clusters" if self.clustered else "rows"

    @property
    def is_plain(self) -> bool:
        return False

    @property
    def kish_size(self) -> float:
        return self.size

    def scores(self, rows: ScoredRows, cut: float, linear: bool) -> Scores:
        share = rows.distribution.count(cut, True) / rows.distribution.n
        return min(self.known, key=lambda each: abs(each.spread.estimate - share))
