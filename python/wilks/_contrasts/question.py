"""The descriptions of ``quantile_range`` and ``compare``."""

from collections.abc import Mapping, Sequence
from typing import Any

from .._driver import flags
from .._driver.engine_needs import QuantileNeeds, Step
from .._driver.question import Question
from .._driver.truths import true_contrast
from .._results.description import Description, pair_settings
from .._samples.distributions.ordered import OrderedSample
from .._samples.reading.units import Unit
from .._support.options import check_probabilities


def check_range(p: Any) -> list[float]:
    ps = check_probabilities(p)[0]
    if len(ps) != 2 or ps[0] >= ps[1]:
        raise ValueError(
            f"p must be a lower probability and a higher one, such as (0.25, 0.75), not {p!r}"
        )
    return ps


class _RangeNeeds(QuantileNeeds):
    """One call reads both quantiles, each of which is one side."""

    def __init__(self, options: Mapping[str, Any], unit: Unit | None) -> None:
        self.ps = check_range(options["p"])

    def steps(self) -> list[Step]:
        return [Step({"p": self.ps}, [0, 1])]

    def sides(self, samples: int) -> list[tuple[int, Sequence[int]]]:
        return [(0, [0]), (0, [1])]


def _true_range(samples: Sequence[OrderedSample], options: Mapping[str, Any]) -> float:
    low, high = check_range(options.get("p", (0.25, 0.75)))
    return true_contrast([(samples[0], high), (samples[0], low)], options)


RANGE = Question(
    name="quantile_range",
    title="Quantile range",
    ratio_title="Ratio of two quantiles",
    settings=pair_settings,
    command=flags.Command(
        "range",
        "distance between two quantiles of one column, or their ratio",
        "survey.csv --value income --p 0.1 0.9 --scale ratio",
        (
            flags.pair_flag("the two quantiles (default: 0.25 0.75)", check_range),
            flags.SCALE,
            flags.WORKERS,
        ),
    ),
    truth=_true_range,
    engine_needs=_RangeNeeds,
)
COMPARE = Description(name="compare", title="Difference", ratio_title="Ratio", samples=2)
