"""The scores of rows that no other estimate shares, of which only the sums need be kept."""

from dataclasses import dataclass

from .scores import NO_OVERLAP, Overlap, Scores, Spread


@dataclass(eq=False)
class IndependentScores:
    summary: tuple[float, ...]
    instability: float

    @property
    def spread(self) -> Spread:
        return Spread(*self.summary)  # type: ignore[arg-type]

    def overlap(self, other: Scores) -> Overlap:
        own = Overlap(self.spread.variance, self.instability, self.spread.df)
        return own if other is self else NO_OVERLAP


def independent_scores(
    estimate: float, variance: float, n: float, skewness: float = 0.0, instability: float = 0.0
) -> Scores:
    spread = Spread(estimate, variance, skewness, max(n - 1, 1), n, n, n, 0)
    return IndependentScores(tuple(spread), instability)
