"""What the command line asks for, with a type for each flag."""

from __future__ import annotations

import os
import re
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._driver.question import Question
from .._samples.kinds.rounded import Rounding
from .._support.types import Alternative, Closed


@dataclass(frozen=True, kw_only=True)
class CommandRequest:
    """A flag that a command lacks has its default here. Columns are as the user spells them."""

    command: str
    question: Question
    options: dict[str, Any]  # the question's own keywords; amounts are still text
    file: str
    other: str | None = None

    # Columns and rows
    value: str | None = None
    high: str | None = None
    x: str | None = None
    y: str | None = None
    exclude: Sequence[str] = ()
    by: str | None = None
    within: str | None = None
    baseline: str | None = None
    control: str | None = None
    groups: Sequence[str] | None = None
    subject: str | None = None
    where: Sequence[str] = ()

    # How the data were collected
    counts: str | None = None
    weights: str | None = None
    clusters: str | None = None
    strata: str | None = None
    replicate_weights: Sequence[str] | None = None
    replicate_scale: Sequence[float] | None = None
    sampling_fraction: str | float | None = None
    df: float | None = None
    runs: str | None = None
    buckets: str | None = None
    are_metrics: bool = False  # no flag: the files turned out to hold monitoring's histograms

    # What the values mean
    events: str | None = None
    censored: str | None = None
    entry: str | None = None
    step: str | None = None
    rounding: Rounding = "nearest"
    interpolate: bool = False
    closed: Closed | None = None

    # An experiment
    covariates: Sequence[str] = ()
    expected_split: Sequence[tuple[str, float]] | None = None

    # Intervals, tests and gates
    level: float = 0.95
    simultaneous: bool = False
    alternative: Alternative = "two-sided"
    interim: float | None = None
    null: str | None = None
    fail_above: str | None = None
    fail_below: str | None = None
    strict: bool = False

    # A plan
    effect: str | None = None
    size: float | None = None
    power: float | None = None
    allocation: float = 1.0
    is_read_early: bool = False
    paired: bool = False

    # Output
    format: str = "table"
    plot: str | None = None

    # Reading the files
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    skip_footer: int | None = None
    summary_rows: str | None = None
    sheet: str | None = None
    member: str | None = None
    missing: Sequence[str] = ()
    stream: bool | None = False

    @classmethod
    def of(cls, parsed: Namespace) -> CommandRequest:
        given = {name: value for name, value in vars(parsed).items() if name != "of"}
        values = {flag: given.pop(flag.keyword, None) for flag in parsed.question.flags}
        options = {flag.keyword: flag.check(v) for flag, v in values.items() if v is not None}
        return cls(options=options, **given)

    @property
    def paths(self) -> list[str]:
        return [self.file] if self.other is None else [self.file, self.other]

    @property
    def files_are_runs(self) -> bool:
        """A lone file is no set of runs, so there "file" is a column like any other."""
        is_lone = self.other is None and (os.path.isfile(self.file) or self.file == "-")
        return self.runs == "file" and not is_lone

    @property
    def step_column(self) -> str | None:
        """Unless the step is an amount, such as 1 or 5ms."""
        return None if self.step is None or re.match(r"-?\.?\d", self.step) else self.step

    @property
    def event_columns(self) -> list[str]:
        return [name for name in (self.events, self.censored, self.entry) if name is not None]

    @property
    def further_columns(self) -> list[str]:
        """Those that the question's own flags name."""
        keywords = [flag.keyword for flag in self.question.flags if flag.is_column]
        return [self.options[keyword] for keyword in keywords if keyword in self.options]

    @property
    def compares_groups(self) -> bool:
        return (self.question.samples == 2 and self.x is None) or self.baseline is not None
