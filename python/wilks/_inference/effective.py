"""A share or a quantile under a design, with an effective size from its clusters' scores."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from .._samples.designed import DesignedRows
from .._samples.distribution import Distribution
from .._samples.scores import Scores, Spread, effective_size
from .._support.types import SUM_ROUNDING
from .binomial import signed_root
from .margin import Margin
from .reliability import AT, FEWEST_BEYOND, heavily_tied
from .shape import has_cliff

_CENSUS = 1e-9  # stands for no unsampled share at all, so that sizes stay finite
FEWEST_CLUSTERS = 8 - 1e-9
FOLLOWED_FAR_ENOUGH = 1.96  # standard errors beyond the quantile, as a 95% interval needs


def informative_cut(sample: Distribution, p: float) -> float:
    """At the quantile or just under it, whichever leaves a share nearer p; a tie can leave 1."""
    values, cumulative = sample.beside(p)
    shares = [total / sample.n for total in cumulative.tolist()[1:]]
    distances = [abs(share - p) if share < 1 - SUM_ROUNDING else 2.0 for share in shares]
    least = min(distances) + SUM_ROUNDING
    return values.item(next(i for i, distance in enumerate(distances) if distance <= least))


@dataclass(eq=False)
class EffectiveQuantile:
    sample: DesignedRows
    p: float

    def __post_init__(self) -> None:
        rows, p = self.sample.distribution, self.p
        self.scores = self.sample.cut(informative_cut(rows, p))
        self.size = size_of(self.scores.spread, self.sample.nobs)
        self.estimate = rows.middle(p)
        reach = 3.5 * math.sqrt(rows.n / self.size)
        self.steps = (
            rows.known < p or heavily_tied(rows, p, size=self.size) or has_cliff(rows, p, reach)
        )

    def margin(self, steps: bool) -> Margin:
        return Margin(self.sample.distribution, self.p, self.size, not steps)

    def influence(self, error: float) -> tuple[float, Scores]:
        """The quantile falls as the share below a cut rises."""
        variance = self.scores.spread.variance
        return -error / math.sqrt(variance) if variance > 0 else 0.0, self.scores

    def troubles(self) -> Iterator[str]:
        p, known = self.p, self.sample.distribution.known
        if known < 1 and signed_root(known, p, self.size) < FOLLOWED_FAR_ENOUGH:
            yield (
                f"follow-up ends before the quantile {AT}, or too soon after it, so the interval "
                "may be open on one side, and is cautious; follow up for longer, or use a lower p"
            )
        else:
            yield from design_troubles(
                self.scores.spread, self.size * min(p, 1 - p), "the quantile"
            )


def size_of(spread: Spread, nobs: float) -> float:
    """Where all values are on one side of the cut, each cluster counts as one observation."""
    if not (SUM_ROUNDING < spread.estimate < 1 - SUM_ROUNDING and math.isfinite(spread.variance)):
        return spread.even_clusters / max(spread.unsampled, _CENSUS)
    most = nobs / max(spread.unsampled, _CENSUS)
    return max(effective_size(spread.estimate, spread.variance, most), 1.0)


def design_troubles(spread: Spread, beyond: float, what: str) -> Iterator[str]:
    if math.isinf(spread.variance):
        yield "all the data lie in one cluster, so the interval is unbounded; use more clusters"
        return
    if not spread.unsampled:
        return
    if spread.lonely_strata:
        yield (
            f"{spread.lonely_strata} of the strata hold only one cluster, and were centred on the "
            "overall mean, which is cautious; merge each with a similar stratum"
        )
    if beyond < FEWEST_BEYOND:
        yield (
            f"after any weights, clusters or censoring, fewer than {FEWEST_BEYOND} effective "
            f"observations lie beyond {what} {AT}, so the interval may be unbounded or cover "
            "poorly; use more data or a less extreme p"
        )
    elif math.isinf(beyond):  # nothing is cut, as for a mean
        if spread.clusters_beyond < FEWEST_CLUSTERS:
            yield (
                f"{what} rests on fewer than 8 effective clusters, so a 95% interval may cover 90% "
                "or less; use more clusters"
            )
    elif spread.clusters_beyond < _clusters_needed(spread):
        yield (
            f"few effective clusters lie beyond {what} {AT}, so a 95% interval may cover 90% or "
            "less; use more clusters or a less extreme p"
        )


def _clusters_needed(spread: Spread) -> float:
    """Where weights are very uneven, a tail can lack its heaviest clusters and show no sign."""
    uneven = spread.even_clusters < spread.clusters / 2
    return 30 if uneven and min(spread.estimate, 1 - spread.estimate) < 0.25 else FEWEST_CLUSTERS
