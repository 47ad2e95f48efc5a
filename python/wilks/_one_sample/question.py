"""The description of ``quantile``."""

from .._driver import flags
from .._driver.engine_needs import QuantileNeeds
from .._driver.question import Question
from .._driver.truths import true_quantiles
from .many import BATCHING
from .methods import METHODS

QUANTILE = Question(
    name="quantile",
    title="Quantile",
    has_quantile_errors=True,
    command=flags.Command(
        "quantile",
        "quantiles of one column",
        "log.csv --value ms --p 0.5 0.95 --by country",
        (flags.P, flags.method_flag(METHODS), *flags.SMOOTHING, flags.WORKERS),
    ),
    truth=true_quantiles,
    batching=BATCHING,
    engine_needs=QuantileNeeds,
    takes_ranges=True,
    takes_events=True,
)
