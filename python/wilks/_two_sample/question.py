"""The description of ``quantile_diff``."""

from .._driver import flags
from .._driver.engine_needs import QuantileNeeds
from .._driver.question import Question
from .._driver.truths import true_quantiles
from .many import BATCHING
from .methods import METHODS

DIFFERENCE = Question(
    name="quantile_diff",
    title="Difference of quantiles",
    ratio_title="Ratio of quantiles",
    samples=2,
    one_sample="quantile",
    has_quantile_errors=True,
    command=flags.Command(
        "diff",
        "difference of quantiles between groups, two columns or two files",
        "log.csv --value ms --by variant --baseline control --clusters user --p 0.5 0.95",
        (flags.P, flags.SCALE, *flags.of_methods(METHODS)),
    ),
    truth=true_quantiles,
    batching=BATCHING,
    engine_needs=QuantileNeeds,
    takes_ranges=True,
    takes_events=True,
)
