"""Limits that a build must keep. Each row passes, fails, or leaves the question open."""

import math
from dataclasses import dataclass
from typing import Any

from .._driver.spread_out import is_coarse
from .._results.display import (
    cell,
    digits_for,
    setting_name,
    shown_label,
    unknown_word,
)
from .._results.grid import collapsed_steps
from .._results.result import Result
from .._results.table import ResultTable
from .._samples.reading.units import Unit
from .._support import special
from .._support.troubles import warn_outside
from .._support.wording import counted
from .amounts import amount
from .request import CommandRequest

Row = dict[str, Any]
PASSED, FAILED, OPEN = "pass", "fail", "undecided"
ONE_RUN = (
    "this gate takes every row as independent. If each side is one run of a benchmark, it cannot "
    "see how much runs differ, and will often fail unchanged code; make several, and give --runs"
)
_MOST_RUNS = 1000


def limits_of(request: CommandRequest) -> dict[str, str]:
    given = {"above": request.fail_above, "below": request.fail_below}
    if request.strict and not any(given.values()):
        raise ValueError("--strict needs a limit: give --fail-above or --fail-below")
    return {side: text for side, text in given.items() if text is not None}


def check_limits(request: CommandRequest) -> None:
    given = limits_of(request)
    blind = {"less": "above", "greater": "below"}.get(request.alternative)
    if blind in given:
        cause = f"--alternative {request.alternative} leaves no end that could fail --fail-{blind}"
        if not request.strict:
            raise ValueError(f"{cause}; drop it, or give --strict")
        warn_outside(f"{cause}, so a row can only pass or be undecided", UserWarning)


def is_percentage(text: str, unit: Unit | None) -> bool:
    """Data that are in percent keep that as their unit."""
    return text.strip().endswith("%") and not (unit and unit.name == "%")


def _limit(side: str, text: str, first: Result) -> float:
    flag, summary = f"--fail-{side}", first._summary
    unit = Unit(*summary.unit) if first.unit and summary.unit else None
    if not is_percentage(text, unit):
        return amount(flag, text, unit)
    number = amount(flag, text.strip()[:-1], None)
    if summary.scale == "ratio":
        falls = side == "below" and not text.startswith(("+", "-"))  # 5% below is 0.95
        return (100 - number if falls else 100 + number) / 100
    if summary.question.has_unit:
        raise ValueError(f"{flag} {text} is a ratio, so it needs a comparison with --scale ratio")
    return number / 100


@dataclass
class Gate:
    above: float
    below: float
    is_strict: bool

    @classmethod
    def of(cls, request: CommandRequest, first: Result) -> "Gate | None":
        limits = {side: _limit(side, text, first) for side, text in limits_of(request).items()}
        above, below = limits.get("above", math.inf), limits.get("below", -math.inf)
        return cls(above, below, request.strict) if limits else None

    def verdicts(self, rows: list[Row], own_rows: list[Row], table: ResultTable) -> list[str]:
        """A row fails on ``rows``, which may be simultaneous, since any one can fail the build.

        It passes on its own interval, since every row must (Berger 1982). Rounding can hide a
        change, so an interval that collapsed onto a grid never passes.
        """
        summaries = [result._summary for result in table.values()]
        steps = (step for summary in summaries for step in collapsed_steps(summary))
        bends = (
            fit.largest_bend if is_coarse(fit) else 0.0 for each in summaries for fit in each.fits
        )
        return [
            OPEN if row["estimate"] is None else self._verdict(row, own, next(steps), next(bends))
            for row, own in zip(rows, own_rows, strict=True)
        ]

    def _verdict(self, row: Row, own: Row, step: float | None, bend: float) -> str:
        """Coarse cells may have moved the interval by ``bend``, so it must hold either way."""
        if row["low"] - bend > self.above or row["high"] + bend < self.below:
            return FAILED
        is_within = self.below <= own["low"] - bend and own["high"] + bend <= self.above
        return PASSED if is_within and not step else OPEN

    def status(self, verdicts: list[str]) -> int:
        return 1 if FAILED in verdicts else 3 if self.is_strict and OPEN in verdicts else 0

    def notes(self, rows: list[Row], own_rows: list[Row], verdicts: list[str]) -> list[str]:
        pairs, notes = list(zip(rows, verdicts, strict=True)), []
        for side, limit, end, sign in (
            ("above", self.above, "low", 1),
            ("below", self.below, "high", -1),
        ):
            if failed := [r for r, v in pairs if v == FAILED and sign * r[end] > sign * limit]:
                names = "; ".join(map(_described, failed))
                notes.append(
                    f"failed: {counted(len(failed), 'interval')} wholly {side} {limit:g}: {names}"
                )
        if self.is_strict:
            for (row, verdict), own in zip(pairs, own_rows, strict=True):
                if verdict == OPEN:  # more data would go toward a pass, or toward a failure
                    is_within = (
                        row["estimate"] is None or self.below <= row["estimate"] <= self.above
                    )
                    nearer = own if is_within else row
                    notes.append(f"undecided: {_described(nearer)}; {self._remedy(nearer)}")
        elif unsure := verdicts.count(OPEN):
            notes.append(
                f"{counted(unsure, 'row')} neither passed nor failed; --strict gives that status 3"
            )
        return notes

    def _remedy(self, row: Row) -> str:
        """How much data would take the interval off the limit, if the estimate stays as it is."""
        if row["estimate"] is None:
            return str(row["note"])
        if row["low"] > self.above or row["high"] < self.below:
            return "the cells are too coarse to be sure of that; record the values more finely"
        if self.below <= row["low"] and row["high"] <= self.above:
            return "the values are too coarse to rule the limit out; give --step, or finer values"
        if row.get("progress", 1) < 1:
            return "look again when more of the planned data are in"
        shrink = max(_overshoot(row, limit) for limit in (self.above, self.below))
        runs = min((count for name, count in row.items() if name.startswith("nruns")), default=0)
        if not math.isfinite(shrink) or runs == 1:
            return (
                "make at least 3 runs a side"
                if runs == 1
                else "these data cannot say how many more would settle it"
            )
        if not runs:
            return (
                f"about {max(shrink**2, 1.1):,.2g} times as many rows would settle it"
                if shrink < 10
                else "over 100 times as many rows would be needed"
            )

        def width(count: int) -> float:
            df, tail = (
                row["design_df"] * (count - 1) / (runs - 1),
                (1 - row["confidence_level"]) / 2,
            )
            return float(-special.stdtrit(df, tail) / math.sqrt(count))

        needed = (k for k in range(runs + 1, _MOST_RUNS) if width(k) * shrink <= width(runs))
        if (count := next(needed, None)) is None:
            return (
                f"the estimate is so near the limit that over {_MOST_RUNS:,} runs would be needed"
            )
        return f"about {count} runs a side would settle it"


def _overshoot(row: Row, limit: float) -> float:
    """How many times farther the interval reaches toward a limit than the limit is."""
    if math.isinf(limit):
        return 0.0
    points = [row["estimate"], row["high" if limit > row["estimate"] else "low"], limit]
    if row.get("scale") == "ratio":
        points = [math.log(each) if each > 0 else -math.inf for each in points]
    estimate, end, limit = points
    return (
        abs((end - estimate) / (limit - estimate))
        if math.isfinite(estimate) and limit != estimate
        else math.inf
    )


def _described(row: Row) -> str:
    names = [shown_label(row[n]) for n in ("segment", "group") if row.get(n) is not None]
    names += filter(None, [setting_name(row)])
    if row["estimate"] is None:
        return ", ".join(names)
    digits = digits_for(row["estimate"], row["low"], row["high"])
    estimate, low, high = (
        cell(n, row[n], digits, unknown_word(row)) for n in ("estimate", "low", "high")
    )
    return f"{', '.join(names)} {estimate} [{low}, {high}]".lstrip()
