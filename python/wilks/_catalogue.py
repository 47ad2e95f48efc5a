"""Every question that tables, simulations and the command can ask."""

# Each comes from the module that gives it its function.
from ._contrasts.quantile_range import RANGE
from ._driver.question import Question
from ._income.function import LOW_INCOME
from ._mean_vectors.function import MEAN_VECTORS
from ._measures.gini import GINI
from ._measures.lorenz import LORENZ
from ._measures.mean import MEAN
from ._measures.poverty_gap import POVERTY_GAP
from ._measures.proportion import PROPORTION
from ._measures.share_ratio import SHARE_RATIO
from ._measures.trimmed_mean import TRIMMED_MEAN
from ._one_sample.function import QUANTILE
from ._paired.function import PAIRED
from ._two_sample.function import DIFFERENCE

QUESTIONS = [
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
]


def question_of(function: object) -> Question | None:
    """The question that a public function answers."""
    return next((question for question in QUESTIONS if question.function is function), None)
