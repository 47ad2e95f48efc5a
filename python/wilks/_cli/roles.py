"""Which columns a command's flags name, and for what."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from .conditions import Condition, condition_of
from .files.json_nested import LIST
from .files.table import Wanted
from .request import CommandRequest


@dataclass(frozen=True, kw_only=True)
class Roles:
    values: list[str] | None  # empty for a file's only column, and None for all of them
    amounts: list[str]  # counts and weights
    further: list[str]  # numbers that the question reads beside its values
    covariates: list[str]
    groups: list[str]
    identities: list[str]  # clusters, strata and subjects
    filters: dict[str, list[str]]  # each column must have one of its values
    tests: list[Condition]  # and these must all hold
    high: str | None  # the column of upper ends, where the values are the lower ones
    runs: str | None  # their column, unless they are files

    def wanted(self, request: CommandRequest) -> Wanted:
        measured = [test.column for test in self.tests if test.is_order and not test.moment]
        numbers = self.values and [
            *self.values,
            *_given(self.high),
            *self.amounts,
            *self.further,
            *measured,
        ]
        tested = [test.column for test in self.tests] + self.covariates
        tested = [name for name in tested if name not in (numbers or ())]
        return Wanted(
            numbers and list(dict.fromkeys(numbers)),
            [*self.groups, *self.filters, *tested, *self.identities],
            delimiter=request.delimiter,
            decimal=request.decimal,
            encoding=request.encoding,
            header_row=request.header_row,
            sheet=request.sheet,
            member=request.member,
            keeps_the_rest=request.buckets is not None,
            are_metrics=request.are_metrics,
        )


def roles_of(request: CommandRequest, absent: Collection[str] = ()) -> Roles:
    """``absent`` are names that the file is known to lack."""
    _check_flags(request)
    conditions = [condition_of(text, absent) for text in request.where]
    filters: dict[str, list[str]] = {}
    for column, _, value in (each for each in conditions if each.sign == "="):
        filters.setdefault(column, []).append(value)
    values = _given(request.value, request.x, request.y)
    amounts = _given(request.counts, request.weights, *request.event_columns, request.step_column)
    amounts += request.replicate_weights or []
    if isinstance(request.sampling_fraction, str):
        amounts.append(request.sampling_fraction)
    runs = None if request.files_are_runs else request.runs
    runs = LIST if runs is not None and runs in values else runs
    return Roles(
        values=None if request.question.takes_matrices else values,
        amounts=amounts,
        further=request.further_columns,
        covariates=list(request.covariates),
        groups=_given(request.by, request.within),
        identities=_given(request.clusters, request.strata, request.subject, runs),
        filters=filters,
        tests=[each for each in conditions if each.sign != "="],
        high=request.high,
        runs=runs,
    )


def _given(*flags: Any) -> list[Any]:
    return [flag for flag in flags if flag is not None]


def _check_flags(request: CommandRequest) -> None:
    """Refuses those that do not go together."""
    question, has_columns = request.question, request.x is not None
    if has_columns != (request.y is not None) or (
        has_columns and _given(request.other, request.value, request.groups, request.subject)
    ):
        raise ValueError("--x and --y go together, in place of --value and the groups to compare")
    if request.other is not None and _given(request.by, request.baseline, request.groups):
        raise ValueError("two files are the two groups, so --by does not apply; see --within")
    if request.baseline is not None and request.by is None:
        raise ValueError("--baseline needs --by, the column that holds it")
    if request.control is not None and request.within is None:
        raise ValueError("--control needs --within, the column that holds it")
    if question.samples == 2 and not _given(request.x, request.by, request.other):
        raise ValueError(
            "say what to compare: groups with --by, two columns with --x and --y, or two files"
        )
    if question.paired and not _given(request.x, request.subject):
        raise ValueError("paired needs --subject to match its rows, or two columns --x and --y")
    if request.baseline is not None and request.groups is not None:
        raise ValueError("give --baseline, to compare every group with it, or --groups, not both")
    if request.buckets and (_given(request.high, request.x) or request.counts is None):
        raise ValueError("--buckets needs --counts, and one column of upper edges as --value")
