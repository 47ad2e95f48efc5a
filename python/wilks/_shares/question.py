"""The description of ``proportion``."""

from collections.abc import Mapping
from typing import Any

from .._driver import flags
from .._driver.engine_needs import LineNeeds
from .._driver.question import Question
from .._driver.truths import own_estimate
from .._samples.units import Unit
from .limit import SIDES, Limit


def _needs(options: Mapping[str, Any], unit: Unit | None) -> LineNeeds:
    limit = Limit.of(options, unit)
    return LineNeeds(limit.value, limit.cut)


def _note(row: dict[str, Any]) -> str:
    side = row["side"]
    return f"the share {side.replace('_', ' ')} {row['limit']:.10g}" if side else "the share of 1s"


_LIMITS = (
    flags.Flag(
        f"--{side.replace('_', '-')}",
        flags.QUESTION,
        f"count the values {side.replace('_', ' ')} this"
        + " (with no limit, the 1s)" * (side == "above"),
        is_amount=True,
        metavar="AMOUNT",
    )
    for side in SIDES
)
PROPORTION = Question(
    name="proportion",
    title="Proportion",
    has_unit=False,
    note=_note,
    settings=lambda _, details: {details["side"]: details["limit"]} if details["side"] else {},
    command=flags.Command(
        "proportion",
        "share of the values beyond a limit",
        "log.csv --value ms --above 300 --by variant --baseline control --scale ratio",
        (*_LIMITS, flags.WORKERS),
    ),
    truth=own_estimate("proportion"),
    engine_needs=_needs,
    takes_ranges=True,
    takes_events=True,
)
