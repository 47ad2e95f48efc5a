"""The descriptions of ``mean``, ``trimmed_mean``, ``mean_vector_test`` and ``jackknife``."""

from typing import Any

import numpy as np

from .._driver import flags
from .._driver.engine_needs import MeanNeeds
from .._driver.flags import METHOD, Flag
from .._driver.question import Question
from .._driver.truths import own_estimate
from .._results.description import Description
from .._support.options import check_values
from .vector_methods import METHODS


def check_trim(p: Any) -> tuple[float, float]:
    ends = check_values("p", p)
    if ends.shape != (2,) or not 0 <= ends[0] < ends[1] <= 1:
        raise ValueError(
            f"p must be two rising probabilities from 0 to 1, such as (0, 0.99), not {p!r}"
        )
    return float(ends[0]), float(ends[1])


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
    engine_needs=lambda options, unit: MeanNeeds(0.0, 1.0, takes_shares=True),
    takes_ranges=True,
    takes_infinities=False,
)
TRIMMED_MEAN = Question(
    name="trimmed_mean",
    title="Trimmed mean",
    note=lambda row: f"between the quantiles {row['p_low']:g} and {row['p_high']:g}",
    settings=lambda _, details: {"p": (details["p_low"], details["p_high"])},
    command=flags.Command(
        "trimmed-mean",
        "mean of the values between two quantiles",
        "log.csv --value ms --p 0.95 1 --by variant --baseline control",
        (flags.pair_flag("the two quantiles (default: 0 0.99)", check_trim), flags.WORKERS),
    ),
    truth=own_estimate("trimmed_mean"),
    engine_needs=lambda options, unit: MeanNeeds(*check_trim(options["p"])),
    takes_ranges=True,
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
