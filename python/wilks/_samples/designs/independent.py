"""Scores for independent rows. Only their sums are stored."""

from dataclasses import dataclass

from ..._storage import Stored
from .scores import NO_OVERLAP, Overlap, Scores, Spread

_AS_GOOD_AS_NORMAL = 1e9  # degrees of freedom


@dataclass(eq=False)
class IndependentScores(Stored, tag="independent-scores"):
    summary: tuple[float, ...]
    instability: float

    @property
    def spread(self) -> Spread:
        return Spread(*self.summary)  # type: ignore[arg-type]

    def overlap(self, other: Scores) -> Overlap:
        with_itself = Overlap(self.spread.variance, self.instability, self.spread.df)
        return with_itself if other is self else NO_OVERLAP


def independent_scores(
    estimate: float, variance: float, n: float, skewness: float = 0.0, instability: float = 0.0
) -> Scores:
    spread = Spread(
        estimate=estimate,
        variance=variance,
        skewness=skewness,
        df=max(n - 1, 1),
        clusters=n,
        even_clusters=n,
        clusters_beyond=n,
        lonely_strata=0,
    )
    return IndependentScores(tuple(spread), instability)


def known_variance(share: float, variance: float, n: float, size: float) -> Scores:
    """Of a share whose binomial root needs no allowance for the error of its variance."""
    spread = Spread(
        estimate=share,
        variance=variance,
        skewness=0.0,
        df=_AS_GOOD_AS_NORMAL,
        clusters=n,
        even_clusters=size,
        clusters_beyond=n,
        lonely_strata=0,
    )
    return IndependentScores(tuple(spread), 0.0)
