"""Income lines, which the low-income proportion and the poverty gap share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._samples.distributions.distribution import Distribution
from .._samples.distributions.spread_out import SpreadOut
from .._samples.prepare import Prepared
from .._samples.reading.units import in_unit
from .._samples.sample import Sample
from .._support.errors import Unanswerable
from .._support.numerics import line_cut, restored_infinity
from .._support.options import check_number, check_positive, percent_hint
from .._support.tolerances import TINY
from .._support.troubles import TroubleKind, warn
from .._support.types import FloatArray
from . import flags

HUGE_FRACTION = TroubleKind("the line is {fraction:g} times the quantile{hint}")


def shares_below(incomes: Distribution, lines: FloatArray, inclusive: bool) -> FloatArray:
    """The share that counts at each of the ascending lines."""
    lines = line_cut(lines, inclusive)
    if isinstance(incomes, SpreadOut):
        return incomes.shares(lines)
    values, cumulative = incomes.covering(float(lines[0]), float(lines[-1]))
    return np.minimum(cumulative[values.searchsorted(lines, "right")] / incomes.n, 1.0)


def check_line(value: float, fraction: float, p: float) -> None:
    if not TINY < value < 1e300:
        raise Unanswerable(
            f"the income line must be positive (from 1e-300 to 1e300), but {fraction:g} "
            f"times the quantile of x at p = {p:g} is {restored_infinity(value):g}"
        )


def check_fraction(fraction: float) -> float:
    if hint := percent_hint(fraction := check_positive("fraction", fraction)):
        warn(HUGE_FRACTION(fraction=fraction, hint=hint))
    return fraction


def line_setter_of(x: Any, line: float | None) -> Sample | None:
    """The larger sample that sets the line of x, if there is one."""
    return x._whole if line is None and isinstance(x, Sample) else None


def fixed_line(line: Any, fraction: float, data: Prepared) -> float:
    if (fraction, data.ps) != (0.6, [0.5]):
        raise ValueError("a fixed line takes the place of fraction and p; give one or the other")
    return check_number("line", in_unit(line, data.coding.unit, "line"))


def _fraction(fraction: float) -> float:
    if hint := percent_hint(fraction):
        raise ValueError(f"--fraction is the line over the quantile, not {fraction:g}{hint}")
    return fraction


def line_settings(p: float | None, details: Mapping[str, Any]) -> dict[str, Any]:
    return {"line": details["line"]} if p is None else {"p": p, "fraction": details["fraction"]}


def line_note(row: dict[str, Any]) -> str:
    return f"the line is {row['fraction']:g} times the quantile" if row["fraction"] else ""


FRACTION_FLAG = flags.Flag(
    "--fraction", flags.QUESTION, "the line over the quantile (default: 0.6)", _fraction, type=float
)


LINE_FLAG = flags.Flag(
    "--line",
    flags.QUESTION,
    "a fixed line, in place of --fraction and --p",
    is_amount=True,
    metavar="AMOUNT",
)
