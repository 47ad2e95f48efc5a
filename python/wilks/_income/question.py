"""The descriptions of ``low_income_proportion`` and ``poverty_gap``."""

from argparse import BooleanOptionalAction
from collections.abc import Mapping, Sequence
from typing import Any

from .._driver import flags
from .._driver.question import Question
from .._driver.truths import at_each_p, own_estimate
from .._samples.ordered import OrderedSample
from .._support.numerics import line_cut
from .._support.options import percent_hint
from .engine_needs import income_needs
from .line import IncomeLine
from .methods import METHODS


def _true_share(samples: Sequence[OrderedSample], options: Mapping[str, Any]) -> Any:
    (x,), fraction = samples, options.get("fraction", 0.6)
    inclusive = options.get("inclusive") is not False
    if options.get("line") is not None:
        return x.count(line_cut(options["line"], inclusive), True) / x.n
    return at_each_p(
        lambda p: IncomeLine(x, fraction, p, 0.0, inclusive=inclusive).empirical_share, options
    )


def _fraction(fraction: float) -> float:
    if hint := percent_hint(fraction):
        raise ValueError(f"--fraction is the line over the quantile, not {fraction:g}{hint}")
    return fraction


def _settings(p: float | None, details: Mapping[str, Any]) -> dict[str, Any]:
    return {"line": details["line"]} if p is None else {"p": p, "fraction": details["fraction"]}


def _line_note(row: dict[str, Any]) -> str:
    return f"the line is {row['fraction']:g} times the quantile" if row["fraction"] else ""


_FRACTION = flags.Flag(
    "--fraction", flags.QUESTION, "the line over the quantile (default: 0.6)", _fraction, type=float
)
_LINE = flags.Flag(
    "--line",
    flags.QUESTION,
    "a fixed line, in place of --fraction and --p",
    is_amount=True,
    metavar="AMOUNT",
)
_INCLUSIVE = flags.Flag(
    "--inclusive",
    flags.QUESTION,
    "whether an income exactly on the line counts (default: it does)",
    action=BooleanOptionalAction,
)
_KINDS = {"mean": "the mean over everyone", "median": "the median among the poor"}
_KIND = flags.Flag(
    "--kind",
    flags.QUESTION,
    "the mean over everyone (default), or the median among the poor",
    choices=list(_KINDS),
)
LOW_INCOME = Question(
    name="low_income_proportion",
    title="Low-income proportion",
    has_unit=False,
    note=_line_note,
    settings=_settings,
    command=flags.Command(
        "low-income",
        "share of incomes at or below a fraction of a quantile",
        "survey.csv --value income --weights weight --clusters household --by region",
        (flags.P, _FRACTION, _LINE, _INCLUSIVE, *flags.of_methods(METHODS)),
    ),
    truth=_true_share,
    engine_needs=income_needs,
    has_line=True,
)
POVERTY_GAP = Question(
    name="poverty_gap",
    title="Poverty gap",
    has_unit=False,
    note=lambda row: "; ".join(filter(None, [_KINDS[row["kind"]], _line_note(row)])),
    settings=lambda p, details: {**_settings(p, details), "kind": details["kind"]},
    command=flags.Command(
        "poverty-gap",
        "how far incomes fall short of a line, as a share of it",
        "survey.csv --value income --weights weight --clusters household --by region",
        (flags.P, _FRACTION, _LINE, _KIND, flags.WORKERS),
    ),
    truth=own_estimate("poverty_gap"),
    has_line=True,
)
