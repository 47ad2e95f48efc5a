"""Every question that tables, simulations and the command can ask."""

from ._contrasts.question import RANGE
from ._driver.question import Question
from ._income.question import LOW_INCOME, POVERTY_GAP
from ._inequality.question import GINI, LORENZ, SHARE_RATIO
from ._means.question import MEAN, MEAN_VECTORS, TRIMMED_MEAN
from ._one_sample.question import QUANTILE
from ._paired.question import PAIRED
from ._shares.question import PROPORTION
from ._two_sample.question import DIFFERENCE

QUESTIONS = (
    DIFFERENCE,
    PAIRED,
    QUANTILE,
    RANGE,
    MEAN,
    TRIMMED_MEAN,
    PROPORTION,
    LOW_INCOME,
    POVERTY_GAP,
    GINI,
    LORENZ,
    SHARE_RATIO,
    MEAN_VECTORS,
)


def question_of(function: object) -> Question | None:
    """The question that a public function answers."""
    return next((question for question in QUESTIONS if question.function is function), None)
