"""The description of ``paired_quantile_diff``."""

from .._driver import flags
from .._driver.question import Question
from .._driver.truths import true_quantiles
from .methods import METHODS

PAIRED = Question(
    name="paired_quantile_diff",
    title="Paired difference of quantiles",
    ratio_title="Paired ratio of quantiles",
    samples=2,
    one_sample="quantile",
    paired=True,
    command=flags.Command(
        "paired",
        "difference of quantiles between two measurements of the same subjects",
        "visits.csv --value pressure --by visit --baseline before --subject id",
        (flags.P, flags.SCALE, *flags.of_methods(METHODS)),
    ),
    truth=true_quantiles,
    takes_ranges=True,
)
