"""What a question needs from an engine, so that its answer is the one from memory.

A *cut* is a value at which the engine sums its clusters' scores. Cuts are known by their numbers.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._inference.binomial import near_half_width
from .._inference.effective import informative_cut
from .._inference.uncertainty import uncertainty_of
from .._samples.designs.scores import Scores
from .._samples.distributions.cells import Cells
from .._samples.distributions.spread_out import SpreadOut
from .._samples.distributions.weighted import WeightedSample
from .._samples.reading.units import Unit
from .._support import special
from .._support.numerics import midpoint
from .._support.options import check_probabilities
from .._support.types import LARGEST

_HIGHEST_TAIL = 5e-10  # that of the level 1 - 1e-9
_STATISTIC = 42.0  # a little over that of the level 1 - 1e-9
WHOLE = -1  # in place of a sample's number: the rows that set its line


def exact_half_width(p: float, size: float, stretch: float = 1.0) -> float:
    """The shares around p that an interval at any level can reach."""
    return near_half_width(p, size, _STATISTIC * stretch**2)


def smoothing_options(options: Mapping[str, Any]) -> list[str]:
    names = "bandwidth", "quantile_bandwidth", "kernel", "reference"
    return [name for name in names if options.get(name) not in (None, "auto")]


@dataclass
class Known:
    """A sample's cells, and what its scores show once they have been found."""

    cells: Cells
    sizes: Mapping[int, float] = field(default_factory=dict)  # effective ones, by cut
    stretch: float = 1.0  # how far Student's t lengthens the interval

    def size(self, cut: int) -> float:
        return min(self.sizes.get(cut, math.inf), self.cells.size)

    def near(self, p: float, cut: int, extra: float = 0.0) -> range:
        """The cells that the quantile's interval can reach; ``extra`` is a bandwidth."""
        reach = exact_half_width(p, self.size(cut), self.stretch) + extra
        return self.cells.between_shares(p - reach, p + reach)


class Step(NamedTuple):
    """One call of the question's function, whose samples are exact around these cuts."""

    options: dict[str, Any]
    cuts: Sequence[int]


class QuantileNeeds:
    """The needs of one sample's quantiles, or of two samples'. Other questions derive from it."""

    methods: ClassVar[tuple[str, ...]] = (
        "auto", "profile", "profile-corrected", "binomial", "adimari", "pseudo-el",
    )  # fmt: skip
    near_quantiles: ClassVar[bool] = True  # whether nothing else need be exact
    takes_a_step = True  # whether it holds for rounded values too
    cap: float | None = None  # that larger values count as

    def __init__(self, options: Mapping[str, Any], unit: Unit | None) -> None:
        self.ps = check_probabilities(options["p"])[0]

    def steps(self) -> list[Step]:
        return [Step({"p": p}, [cut]) for cut, p in enumerate(self.ps)]

    def sides(self, samples: int) -> list[tuple[int, Sequence[int]]]:
        """The one or two estimates that the answer rests on: each a sample, and its cuts."""
        return [(sample, range(len(self.ps))) for sample in range(samples)]

    def cuts(self, whole: Cells) -> list[Any]:
        """The value of each cut."""
        places = places_of(whole)
        return [whole.low[int(informative_cut(places, p))].item() for p in self.ps]

    def spread_cuts(self, whole: SpreadOut) -> list[float]:
        """Likewise, for values that are spread over their step."""
        return [informative_cut(whole, p) for p in self.ps]

    def exact(self, group: Known, whole: Known | None) -> list[range]:
        """The cells that must be single values. With a design, ``whole`` sets any line."""
        return [group.near(p, cut) for cut, p in enumerate(self.ps)]

    def exact_in_whole(self, whole: Known) -> list[range]:
        """Likewise among the rows that set a line."""
        return []

    def anchors(self, step: Step, group: Cells, whole: Cells) -> list[float]:
        """The shares around which a step reads the sample."""
        return [self.ps[cut] for cut in step.cuts]


class LineNeeds(QuantileNeeds):
    """Those of the shares under fixed ``lines``, whose highest values are ``tops``.

    ``options`` has what asks for each alone.
    """

    near_quantiles = False

    def __init__(
        self,
        lines: Sequence[float],
        tops: Sequence[float],
        options: Sequence[dict[str, Any]] = ({},),
        counts_the_upper: bool = False,
    ) -> None:
        self.counts_the_upper = counts_the_upper
        self.ps, self.lines, self.tops, self.options = [0.5] * len(lines), lines, tops, options

    def steps(self) -> list[Step]:
        return [Step(options, [cut]) for cut, options in enumerate(self.options)]

    def cuts(self, whole: Cells) -> list[Any]:
        return list(self.tops)

    def spread_cuts(self, whole: SpreadOut) -> list[float]:
        return list(self.tops)

    def exact(self, group: Known, whole: Known | None) -> list[range]:
        return [group.cells.between_values(line, line) for line in self.lines]

    def anchors(self, step: Step, group: Cells, whole: Cells) -> list[float]:
        return [float(group.shares[group.high.searchsorted(self.lines[cut])]) for cut in step.cuts]


class MeanNeeds(QuantileNeeds):
    """Those of the mean between two quantiles, which may be 0 and 1.

    Between them, each of the engine's cells must stand at its own mean.
    """

    near_quantiles = False

    def __init__(self, low: float, high: float, takes_shares: bool = False) -> None:
        self.ps, self.low, self.high = [0.5], low, high
        self.takes_shares = takes_shares  # whether 0s and 1s get the scores of a cut
        self.takes_a_step = (low, high) == (0, 1)

    def steps(self) -> list[Step]:
        return [Step({}, [0])]

    def exact(self, group: Known, whole: Known | None) -> list[range]:
        return [group.cells.between_shares(p, p) for p in (self.low, self.high) if 0 < p < 1]

    def limits(self, cells: Cells) -> tuple[float, float]:
        """The two quantiles. The values outside count as these."""
        low = quantile_of(cells, self.low) if self.low > 0 else -LARGEST
        return max(low, -LARGEST), min(
            quantile_of(cells, self.high) if self.high < 1 else LARGEST, LARGEST
        )

    def cuts(self, whole: Cells) -> list[Any]:
        return [0.5]  # for values that are 0 or 1


def quantile_of(cells: Cells, p: float) -> float:
    """Where the cells are exact."""
    place = places_of(cells).middle(p)
    return midpoint(*map(float, cells.low[[int(place), math.ceil(place)]]))


def places_of(cells: Cells) -> WeightedSample:
    """The distribution of the cells' positions."""
    positions = np.arange(len(cells.low), dtype=np.float64)
    return WeightedSample(positions, cells.sums[:, 1], cells.sums[:, 0], "python")


def student_stretch(scores: Sequence[Scores]) -> float:
    """At most how many times longer Student's t and the skewness make the highest interval."""
    parts = [uncertainty_of([(1.0, each)]) for each in scores]
    if any(math.isinf(part.variance) for part in parts):
        return 1.0
    t = -float(special.stdtrit(min(part.df for part in parts), _HIGHEST_TAIL))
    return t / 6.1 * (1 + max(abs(part.skewness) for part in parts))
