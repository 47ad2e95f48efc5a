"""The descriptions of ``mean``, ``mean_vector_test`` and ``jackknife``."""

import numpy as np

from .._driver import flags
from .._driver.flags import METHOD, Flag
from .._driver.question import Question
from .._results.description import Description
from .vector_methods import METHODS

MEAN = Question(
    name="mean",
    title="Mean",
    command=flags.Command(
        "mean",
        "mean of one column",
        "survey.csv --value income --weights weight --by region",
        (
            Flag(
                "--adjusted",
                METHOD,
                "more cautious in small samples",
                action="store_true",
                default=None,
            ),
        ),
    ),
    truth=lambda samples, _: np.average(samples[0].values, weights=samples[0].counts),
    takes_ranges=True,
    takes_infinities=False,
)
_VECTOR_FLAGS = (
    Flag("--contrast", METHOD, "what jel tests beside the distance", choices=("sum", "sign")),
    Flag("--splits", METHOD, "median over this many shuffles", type=int),
    Flag("--variance", METHOD, "for chen-qin", choices=("unbiased", "original")),
)
MEAN_VECTORS = Question(
    name="mean_vector_test",
    title="Test of equal mean vectors",
    samples=2,
    command=flags.Command(
        "means",
        "test that two groups have equal means in all columns",
        "genes.csv --by tissue --exclude id",
        (flags.method_flag(METHODS), *_VECTOR_FLAGS, flags.SEED, flags.WORKERS),
    ),
    takes_infinities=False,
    takes_matrices=True,
)
JACKKNIFE = Description(name="jackknife", title="Jackknife estimate")
