"""Which columns a command's flags name, and for what."""

import os
from argparse import Namespace
from dataclasses import dataclass

from .files.json_nested import LIST
from .files.table import Wanted


@dataclass(frozen=True)
class Roles:
    values: list[str] | None  # empty for a file's only column, and None for all of them
    amounts: list[str]  # counts and weights
    groups: list[str]
    identities: list[str]  # clusters, strata and subjects
    filters: dict[str, list[str]]
    high: str | None  # the column of upper ends, where the values are the lower ones
    runs: str | None  # their column, unless they are files

    def wanted(self, arguments: Namespace) -> Wanted:
        numbers = self.values and [*self.values, *filter(None, [self.high]), *self.amounts]
        flags = "delimiter", "decimal", "encoding", "header_row", "sheet", "member"
        labels = [*self.groups, *self.filters, *self.identities]
        return Wanted(numbers, labels, *(getattr(arguments, name) for name in flags))


def paths_of(arguments: Namespace) -> list[str]:
    return [
        path for path in (arguments.file, getattr(arguments, "other", None)) if path is not None
    ]


def files_are_runs(arguments: Namespace) -> bool:
    """A lone file is no set of runs, so there "file" is a column like any other."""
    lone = len(paths := paths_of(arguments)) == 1 and (os.path.isfile(paths[0]) or paths == ["-"])
    return getattr(arguments, "runs", None) == "file" and not lone


def roles_of(arguments: Namespace) -> Roles:
    def given(*names: str) -> list[str]:
        return [value for name in names if (value := getattr(arguments, name, None)) is not None]

    filters: dict[str, list[str]] = {}
    for condition in arguments.where:
        column, equals, value = condition.partition("=")
        if not equals:
            raise ValueError(f"--where must be COLUMN=VALUE, not {condition!r}")
        filters.setdefault(column, []).append(value)
    values, two_files = given("value", "x", "y"), bool(given("other"))
    if len(given("x", "y")) == 1 or (
        given("x") and (two_files or given("value", "groups", "subject"))
    ):
        raise ValueError("--x and --y go together, in place of --value and the groups to compare")
    if two_files and given("by", "baseline", "groups"):
        raise ValueError("two files are the two groups, so --by does not apply; see --within")
    for flag, column in (("baseline", "by"), ("control", "within")):
        if given(flag) and not given(column):
            raise ValueError(f"--{flag} needs --{column}, the column that holds it")
    question = arguments.question
    if question.samples == 2 and not (given("x", "by") or two_files):
        raise ValueError(
            "say what to compare: groups with --by, two columns with --x and --y, or two files"
        )
    if question.paired and not given("x", "subject"):
        raise ValueError("paired needs --subject to match its rows, or two columns --x and --y")
    if given("baseline") and given("groups"):
        raise ValueError("give --baseline, to compare every group with it, or --groups, not both")
    if given("buckets") and (given("high", "x") or not given("counts")):
        raise ValueError("--buckets needs --counts, and one column of upper edges as --value")
    amounts = given("counts", "weights", "events") + (
        getattr(arguments, "replicate_weights", None) or []
    )
    amounts += [name for name in given("sampling_fraction") if isinstance(name, str)]
    runs = None if files_are_runs(arguments) else getattr(arguments, "runs", None)
    runs = LIST if runs is not None and runs in values else runs
    return Roles(
        None if question.takes_matrices else values,
        amounts,
        given("by", "within"),
        [*given("clusters", "strata", "subject"), *filter(None, [runs])],
        filters,
        getattr(arguments, "high", None),
        runs,
    )
