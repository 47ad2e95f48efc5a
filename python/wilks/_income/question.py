"""The description of ``low_income_proportion``."""

from argparse import BooleanOptionalAction
from collections.abc import Mapping, Sequence
from typing import Any

from .._driver import flags
from .._driver.lines import FRACTION_FLAG, LINE_FLAG, line_note, line_settings
from .._driver.question import Question
from .._driver.truths import truth_at_each_p
from .._samples.distributions.ordered import OrderedSample
from .._support.numerics import line_cut
from .engine_needs import income_needs
from .line import IncomeLine
from .methods import METHODS


def _true_share(samples: Sequence[OrderedSample], options: Mapping[str, Any]) -> Any:
    (x,), fraction = samples, options.get("fraction", 0.6)
    inclusive = options.get("inclusive") is not False
    if options.get("line") is not None:
        return x.count(line_cut(options["line"], inclusive), True) / x.n
    return truth_at_each_p(
        lambda p: IncomeLine(x, fraction, p, 0.0, inclusive=inclusive).empirical_share, options
    )


_INCLUSIVE = flags.Flag(
    "--inclusive",
    flags.QUESTION,
    "whether an income exactly on the line counts (default: it does)",
    action=BooleanOptionalAction,
)
LOW_INCOME = Question(
    name="low_income_proportion",
    title="Low-income proportion",
    has_unit=False,
    note=line_note,
    settings=line_settings,
    command=flags.Command(
        "low-income",
        "share of incomes at or below a fraction of a quantile",
        "survey.csv --value income --weights weight --clusters household --by region",
        (flags.P, FRACTION_FLAG, LINE_FLAG, _INCLUSIVE, *flags.of_methods(METHODS)),
    ),
    truth=_true_share,
    engine_needs=income_needs,
    has_line=True,
)
