"""A share or a quantile under a design, with an effective size from its clusters' scores."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from .._samples.designs.designed import DesignedRows
from .._samples.designs.scores import Scores, Spread, effective_size
from .._samples.distributions.bends import Bend, quantile_bend
from .._samples.distributions.distribution import Distribution
from .._samples.distributions.spread_out import SpreadOut
from .._samples.kinds.censored_rows import CensoredRows
from .._samples.kinds.ranged_rows import ERRORS_IN_REACH
from .._samples.kinds.spread_rows import SpreadRows
from .._support.numerics import share_error
from .._support.tolerances import SUM_ROUNDING, TINY
from .._support.troubles import Trouble, TroubleKind
from .._support.types import lazy
from .binomial import NEAR, near_half_width
from .curves import CurveMargin
from .leeway import leeway_of, most_variance
from .margin import Margin, RangeMargin
from .reliability import FEWEST_BEYOND, LIGHT_TIE, heavily_tied
from .shape import has_cliff
from .spread_margin import SpreadMargin

_CENSUS = 1e-9  # stands for no unsampled share at all, so that sizes stay finite
FEWEST_CLUSTERS = 8 - 1e-9
FOLLOWED_FAR_ENOUGH = 1.96  # standard errors beyond the quantile, as a 95% interval needs

SHORT_FOLLOW_UP = TroubleKind(
    "follow-up ends before the quantile{at}, or too soon after it, so the interval may be open on "
    "one side, and is cautious; follow up for longer, or use a lower p"
)
ONE_CLUSTER = TroubleKind(
    "all the data lie in one cluster, so the interval is unbounded; use more clusters"
)
LONELY_STRATA = TroubleKind(
    "{count} of the strata hold only one cluster, and were centred on the overall mean, which is "
    "cautious; merge each with a similar stratum"
)
FEW_EFFECTIVE_BEYOND = TroubleKind(
    "after any weights, clusters or censoring, fewer than {least} effective observations lie "
    "beyond {what}{at}, so the interval may be unbounded or cover poorly; use more data{or_else}"
)
FEW_CLUSTERS = TroubleKind(
    "{what} rests on fewer than 8 effective clusters, so a 95% interval may cover 90% or less; "
    "use more clusters"
)
FEW_CLUSTERS_BEYOND = TroubleKind(
    "few effective clusters lie beyond {what}{at}, so a 95% interval may cover 90% or less; use "
    "more clusters{or_else}"
)


def informative_cut(sample: Distribution, p: float) -> float:
    """At the quantile or just under it, whichever leaves a share nearer p; a tie can leave 1."""
    if isinstance(sample, SpreadOut) and not sample.largest_tie(p, 0.0):
        return sample.middle(p)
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
        self._margins: dict[bool, Margin] = {}
        self.scores = self.sample.quantile_scores(informative_cut(rows, p), p)
        self.size = size_of(self.scores.spread, self.sample.nobs)
        if leeway_of(self.scores):
            worst = self.scores.spread._replace(estimate=p, variance=most_variance(self.scores))
            self.size = min(self.size, size_of(worst, self.sample.nobs))
        if isinstance(self.sample, SpreadRows):
            self.steps = self._has_jumps(self.sample)
            self.estimate = self.margin(self.steps).estimate
            return
        self.estimate = rows.middle(p)
        reach = ERRORS_IN_REACH * math.sqrt(rows.n / self.size)
        self.steps = (
            rows.known < p
            or heavily_tied(rows, p, size=self.size)
            or has_cliff(rows, p, reach)
            or self.sample.hides_order(p, self.size)
        )
        if isinstance(margin := self.margin(self.steps), CurveMargin):
            self.steps = self.steps or margin.reaches_the_end()

    def margin(self, steps: bool) -> Margin:
        if steps not in self._margins:
            self._margins[steps] = self._new_margin(steps)
        return self._margins[steps]

    def _new_margin(self, steps: bool) -> Margin:
        rows = self.sample
        if isinstance(rows, CensoredRows):
            return CurveMargin.of(rows, self.p, self.size, not steps)
        if isinstance(rows, SpreadRows):
            return SpreadMargin(rows.distribution, self.p, self.size, not steps, rows.logarithms)
        if steps and self.slack:
            return RangeMargin(rows.distribution, self.p, self.size, False, self.slack)
        return Margin(rows.distribution, self.p, self.size, not steps)

    @lazy
    def slack(self) -> float:
        """The share by which interpolation between hidden values could pass a range's end.

        That is half of one value's weight: a row's, and that of a tie too light to bring steps.
        """
        rows, error = self.sample.distribution, share_error(self.p, self.size)
        if not (row := self.sample.heaviest_in_a_range(self.p, self.size)):
            return 0.0
        tie = rows.largest_tie(self.p, ERRORS_IN_REACH * error) / rows.n
        return (row + min(tie, LIGHT_TIE * error)) / 2

    @property
    def bend(self) -> Bend:
        """How far the estimate may be off, if the values were spread evenly over cells."""
        rows = self.sample
        if not isinstance(rows, SpreadRows):
            return 0.0
        bend = quantile_bend(rows.distribution, self.p)
        return bend / max(rows.distribution.middle(self.p), TINY) if rows.logarithms else bend

    def _has_jumps(self, rows: SpreadRows) -> bool:
        """Whether an interval can reach an exact value, or for a ratio a zero."""
        reach = near_half_width(self.p, self.size, NEAR / 2)
        reaches_zero = rows.logarithms and rows.distribution.quantiles(self.p - reach) <= 0
        return bool(reaches_zero or rows.distribution.largest_tie(self.p, reach))

    def influence(self, error: float) -> tuple[float, Scores]:
        """The quantile falls as the share below a cut rises."""
        variance = self.scores.spread.variance
        return -error / math.sqrt(variance) if variance > 0 else 0.0, self.scores

    def troubles(self) -> Iterator[Trouble]:
        p, margin = self.p, self.margin(self.steps)
        if (
            isinstance(margin, CurveMargin)
            and margin.is_thinned
            and margin.edges[1] < FOLLOWED_FAR_ENOUGH
        ):
            yield SHORT_FOLLOW_UP()
        else:
            beyond, advice = self.size * min(p, 1 - p), " or a less extreme p"
            yield from design_troubles(self.scores.spread, beyond, "the quantile", advice)


def size_of(spread: Spread, nobs: float) -> float:
    """Where all values are on one side of the cut, each cluster counts as one observation."""
    if not (SUM_ROUNDING < spread.estimate < 1 - SUM_ROUNDING and math.isfinite(spread.variance)):
        return spread.even_clusters / max(spread.unsampled, _CENSUS)
    most = nobs / max(spread.unsampled, _CENSUS)
    return max(effective_size(spread.estimate, spread.variance, most), 1.0)


def design_troubles(
    spread: Spread, beyond: float, what: str, or_else: str = ""
) -> Iterator[Trouble]:
    """``beyond`` is the effective observations on the rarer side; ``or_else`` is more advice."""
    if math.isinf(spread.variance):
        yield ONE_CLUSTER()
        return
    if not spread.unsampled:
        return
    if spread.lonely_strata:
        yield LONELY_STRATA(count=spread.lonely_strata)
    if beyond < FEWEST_BEYOND:
        yield FEW_EFFECTIVE_BEYOND(least=FEWEST_BEYOND, what=what, or_else=or_else)
    elif math.isinf(beyond):  # nothing is cut, as for a mean
        if spread.clusters_beyond < FEWEST_CLUSTERS:
            yield FEW_CLUSTERS(what=what)
    elif spread.clusters_beyond < _clusters_needed(spread):
        yield FEW_CLUSTERS_BEYOND(what=what, or_else=or_else)


def _clusters_needed(spread: Spread) -> float:
    """Where weights are very uneven, a tail can lack its heaviest clusters and show no sign."""
    uneven = spread.even_clusters < spread.clusters / 2
    return 30 if uneven and min(spread.estimate, 1 - spread.estimate) < 0.25 else FEWEST_CLUSTERS
