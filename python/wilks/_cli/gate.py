"""Limits that a build must keep. Each row passes, fails, or leaves the question open."""

import math
from argparse import Namespace
from dataclasses import dataclass
from typing import Any

from .._frames.request import counted
from .._results.display import cell, digits_for, quantile_name, shown_label, unknown_word
from .._results.grid import collapsed_steps
from .._results.result import Result
from .._results.table import ResultTable
from .._samples.units import Unit
from .._support import special
from .amounts import amount

Row = dict[str, Any]
PASSED, FAILED, OPEN = "pass", "fail", "undecided"
ONE_RUN = (
    "this gate takes every row as independent. If each side is one run of a benchmark, it cannot "
    "see how much runs differ, and will often fail unchanged code; make several, and give --runs"
)
_MOST_RUNS = 1000


def limits_of(arguments: Namespace) -> dict[str, str]:
    given = {side: getattr(arguments, f"fail_{side}", None) for side in ("above", "below")}
    if getattr(arguments, "strict", False) and not any(given.values()):
        raise ValueError("--strict needs a limit: give --fail-above or --fail-below")
    return {side: text for side, text in given.items() if text is not None}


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
    def of(cls, arguments: Namespace, first: Result) -> "Gate | None":
        limits = {side: _limit(side, text, first) for side, text in limits_of(arguments).items()}
        above, below = limits.get("above", math.inf), limits.get("below", -math.inf)
        return cls(above, below, arguments.strict) if limits else None

    def verdicts(self, rows: list[Row], table: ResultTable) -> list[str]:
        """Rounding can hide a change, so an interval that collapsed onto a grid never passes."""
        steps = (step for result in table.values() for step in collapsed_steps(result._summary))
        return [
            OPEN if row["estimate"] is None else self._verdict(row, next(steps)) for row in rows
        ]

    def _verdict(self, row: Row, step: float | None) -> str:
        if row["low"] > self.above or row["high"] < self.below:
            return FAILED
        return (
            PASSED if self.below <= row["low"] and row["high"] <= self.above and not step else OPEN
        )

    def status(self, verdicts: list[str]) -> int:
        return 1 if FAILED in verdicts else 3 if self.is_strict and OPEN in verdicts else 0

    def notes(self, rows: list[Row], verdicts: list[str]) -> list[str]:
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
            notes += [
                f"undecided: {_described(r)}; {self._remedy(r)}" for r, v in pairs if v == OPEN
            ]
        elif unsure := verdicts.count(OPEN):
            notes.append(
                f"{counted(unsure, 'row')} neither passed nor failed; --strict gives that status 3"
            )
        return notes

    def _remedy(self, row: Row) -> str:
        """How much data would take the interval off the limit, if the estimate stays as it is."""
        if row["estimate"] is None:
            return str(row["note"])
        if self.below <= row["low"] and row["high"] <= self.above:
            return "the values are too coarse to rule the limit out; record them more finely"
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
    names += [quantile_name(row["p"])] if row.get("p") else []
    if row["estimate"] is None:
        return ", ".join(names)
    digits = digits_for(row["estimate"], row["low"], row["high"])
    estimate, low, high = (
        cell(n, row[n], digits, unknown_word(row)) for n in ("estimate", "low", "high")
    )
    return f"{', '.join(names)} {estimate} [{low}, {high}]".lstrip()
