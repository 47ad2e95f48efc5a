"""The command's flags."""

import argparse
import glob
import os
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NoReturn

from .._catalogue import QUANTILE, QUESTIONS
from .._driver import flags
from .._driver.question import Question
from .._results.display import printable
from .._support.version import VERSION

_HIGH = "--second-value"  # stands for the second word after --value


class _Store(argparse.Action):
    """A second column must not silently replace the first."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        given: argparse.Namespace,
        value: Any,
        flag: str | None = None,
    ) -> None:
        earlier = getattr(given, self.dest)
        if self.metavar == "COLUMN" and earlier not in (self.default, value):
            parser.error(f"{flag} was given twice, as {earlier} and {value}, but takes only one")
        setattr(given, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, _Store)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # also -5% and -50ms

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"wilks: error: {printable(message)} (see {self.prog} --help)\n")


def parse(words: Sequence[str]) -> argparse.Namespace:
    """--value takes one column or two, but the word after the first may be a file."""
    words = list(words)
    at = words.index("--value") + 2 if "--value" in words else len(words)
    if at < len(words) and not words[at].startswith("-"):
        files = [i for i, word in enumerate(words) if i and (word == "-" or os.path.exists(word))]
        has_its_file = not words[1].startswith("--") or any(i != at for i in files)
        if has_its_file and at not in files and not glob.glob(words[at]):
            words.insert(at, _HIGH)
    top = parser(_planned_question(words))
    parsed, extra = top.parse_known_args(words)
    if extra:
        advice = "; quote a pattern of files" if os.path.exists(extra[-1]) else ""
        advice += ", and give --runs file" if advice and parsed.command != "benchmarks" else ""
        top.error(f"unrecognized arguments: {' '.join(extra)}{advice}")
    return parsed


def _planned_question(words: Sequence[str]) -> Question:
    """A plan takes the flags of the question that --of names."""
    spaced = [
        part
        for word in words
        for part in (word.split("=", 1) if word.startswith("--of=") else [word])
    ]
    named = spaced[spaced.index("--of") + 1 :][:1] if "--of" in spaced else []
    return next((each for each in _plannable() if [each.command.name] == named), QUANTILE)


def _plannable() -> list[Question]:
    return [each for each in QUESTIONS if each.samples == 1]


def _share(text: str) -> tuple[str, float]:
    arm, _, share = text.rpartition("=")
    try:
        number = float(share.removesuffix("%"))
    except ValueError:
        arm = ""
    if not arm:
        raise argparse.ArgumentTypeError(
            f"must be an arm and its share, as in control=0.5, not {text!r}"
        )
    return arm, number / (100 if share.endswith("%") else 1)


def _numbers(text: str) -> list[float]:
    try:
        return [float(each) for each in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"must be a number, or several with commas, not {text!r}"
        ) from None


def _number_or_name(text: str) -> float | str:
    return float(text) if re.fullmatch(r"-?[\d.]*\d", text) else text


def _delimiter(text: str) -> str:
    named = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}.get(text, text)
    if len(named.encode()) != 1:
        raise argparse.ArgumentTypeError(f"must be one ASCII character or 'tab', not {text!r}")
    return named


def _decimal(text: str) -> str:
    mark = {"point": ".", "dot": ".", "comma": ","}.get(text, text)
    if mark not in (".", ","):
        raise argparse.ArgumentTypeError(f"must be 'point' or 'comma', not {text!r}")
    return mark


def parser(planned: Question = QUANTILE) -> argparse.ArgumentParser:
    top = _Parser(prog="wilks", description="Intervals and tests for quantiles, from a file.")
    top.add_argument("--version", action="version", version=f"wilks {VERSION}")
    subparsers = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for question in QUESTIONS:
        command = _add_command(subparsers, *question.command[:3])
        command.set_defaults(question=question)
        _add_file(command)
        _add_columns(command, question)
        if not question.takes_matrices:
            _add_design(command)
            _add_cells(command)
            _add_experiment(command, has_arms=True)
        _add_events(command, question)
        _add_question(command, question)
        _add_output(command, question)
        _add_reading(command, streams=bool(question.engine_needs))
    _add_plan(subparsers, planned)
    _add_benchmarks(subparsers)
    return top


def _add_command(subparsers: Any, name: str, summary: str, example: str) -> Any:
    return subparsers.add_parser(
        name,
        help=summary,
        description=summary,
        epilog=f"example:\n  wilks {name} {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )


def _add_file(command: argparse.ArgumentParser) -> None:
    kinds = "text, JSON, Parquet or a folder of it, a workbook, Stata, SPSS or SAS"
    command.add_argument("file", metavar="FILE", help=f"{kinds}; - for standard input")


def _add_benchmarks(subparsers: Any) -> None:
    command = _add_command(
        subparsers,
        "benchmarks",
        "compare two versions of a suite, from the files of hyperfine, pytest-benchmark, pyperf, "
        "Google Benchmark, JMH, Criterion or Go",
        "new/ old/ --fail-above 5% --strict",
    )
    command.set_defaults(question=QUANTILE)  # whose flags are unused
    command.add_argument("file", metavar="NEW", help="a file, folder or quoted pattern of runs")
    command.add_argument("other", metavar="OLD", help="the same for the version before")
    add = command.add_argument
    add("--level", type=float, default=0.95, help="confidence level (default: 0.95)")
    _add_format(add, plots=True)
    _add_gate(add)


def _add_plan(subparsers: Any, question: Question) -> None:
    command = _add_command(
        subparsers,
        "plan",
        "from a pilot, the size, effect or power of an experiment, given the other two",
        "pilot.csv --value ms --clusters user --p 0.95 --effect 5% --power 0.8",
    )
    command.set_defaults(question=question)  # whose rules read the pilot
    _add_file(command)
    add = partial(command.add_argument_group("columns and rows").add_argument, metavar="COLUMN")
    add("--value", help="the measurements (default: the only column)")
    add("--x", help="with --y, for pairs: the later measurement")
    add("--y", help="the earlier one")
    _add_filter(add)
    _add_design(command)
    _add_cells(command)
    _add_experiment(command, has_arms=False)
    _add_events(command, question)
    section = command.add_argument_group("the plan (give two of the first three)")
    add = partial(section.add_argument, metavar="NUMBER", type=float)
    add("--effect", type=str, help="the true change to detect; 5%% is a ratio of 1.05")
    add("--size", help="the rows, pairs, clusters or runs in each arm")
    add("--power", help="the chance of detecting it, such as 0.8")
    add("--allocation", default=1.0, help="the other arm's size over the baseline's (default: 1)")
    section.add_argument(
        "--interim", action="store_true", dest="is_read_early", help="the study will be read early"
    )
    section.add_argument(
        "--paired", action="store_true", help="the study's runs will be paired by their names"
    )
    section.add_argument(
        "--of",
        choices=[each.command.name for each in _plannable()],
        help="what will be compared, whose own flags then apply (default: quantile)",
    )
    for flag in (each for each in question.flags if each.section == flags.QUESTION):
        section.add_argument(flag.name, **flag.settings)
    _add_level(section.add_argument)
    _add_format(command.add_argument_group("output").add_argument, plots=True)
    _add_reading(command, streams=False)


def _add_columns(command: argparse.ArgumentParser, question: Question) -> None:
    add = partial(command.add_argument_group("columns and rows").add_argument, metavar="COLUMN")
    if question.takes_matrices:
        add("--exclude", nargs="+", default=[], help="columns to leave out")
    else:
        add(
            "--value",
            help="the measurements, or two columns LOW HIGH of ranges (default: the only column)",
        )
        add(_HIGH, dest="high", help=argparse.SUPPRESS)
        add("--within", help="segments, each of which is analysed on its own")
    add("--by", required=question.takes_matrices, help="group labels")
    if not question.takes_matrices:
        add("--baseline", metavar="GROUP", help="compare every other group with this one")
        add("--control", metavar="SEGMENT", help="then compare every other segment with this one")
    if question.samples == 2:
        add("--groups", nargs=2, metavar=("A", "B"), help="A minus B (default: alphabetical order)")
    if question.samples == 2 and not question.takes_matrices:
        command.add_argument(
            "other", nargs="?", metavar="OTHER", help="a second file, which is subtracted"
        )
        add("--x", help="with --y, two columns to compare")
        add("--y", help="the one that is subtracted")
    if question.paired:
        add("--subject", help="matches the rows of one subject")
    _add_filter(add)


def _add_filter(add: Callable[..., Any]) -> None:
    add(
        "--where",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="use only these rows; also with !=, >, >=, < or <=. Repeat it for more tests, or for "
        "more values of one column",
    )


def _add_design(command: argparse.ArgumentParser) -> None:
    add = partial(
        command.add_argument_group("how the data were collected").add_argument, metavar="COLUMN"
    )
    add("--counts", help="how often each row occurs")
    add("--weights", help="sampling weights")
    add("--clusters", help="what rows were drawn together, such as users, households or days")
    add("--strata", help="parts of the population that were sampled separately")
    add("--replicate-weights", nargs="+", help="in place of clusters and strata")
    add(
        "--replicate-scale",
        type=_numbers,
        metavar="NUMBER",
        help="such as 0.05; or one for each replicate, with commas between",
    )
    add(
        "--sampling-fraction",
        type=_number_or_name,
        help="the share of a stratum that was sampled; or a number",
    )
    add(
        "--df",
        type=float,
        metavar="NUMBER",
        help="the degrees of freedom that the survey publishes",
    )
    add(
        "--runs",
        help="repetitions of a benchmark; 'file' for each file of a folder or a quoted pattern, "
        "or 'list' for each list in JSON",
    )
    add(
        "--buckets",
        choices=("cumulative", "separate"),
        metavar=None,
        help="the values are a histogram's upper edges, and its counts are of this kind",
    )


def _add_experiment(command: argparse.ArgumentParser, has_arms: bool) -> None:
    add = command.add_argument_group("arms that were assigned at random").add_argument
    add(
        "--covariates",
        nargs="+",
        action="extend",
        default=[],
        metavar="COLUMN",
        help="known before the assignment; they shorten a comparison",
    )
    if has_arms:
        add(
            "--expected-split",
            nargs="+",
            action="extend",
            type=_share,
            metavar="ARM=SHARE",
            help="warn, and let no gate pass, if the arms' sizes are not as planned",
        )


def _add_events(command: argparse.ArgumentParser, question: Question) -> None:
    if not question.takes_events:
        return
    add = partial(
        command.add_argument_group("times that have not all ended").add_argument, metavar="COLUMN"
    )
    add("--events", help="1 where the event happened, and 0 where the time is only a lower bound")
    add("--censored", help="in its place, as CNSR is: 0 where the event happened")
    add("--entry", help="when each row came under observation")


def _add_cells(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("values that were rounded, or put in buckets").add_argument
    add(
        "--step",
        metavar="AMOUNT",
        help="to multiples of this, such as 1 or 5ms; or a column of steps",
    )
    add(
        "--rounding",
        choices=("nearest", "down", "up"),
        default="nearest",
        help="which way (default: nearest)",
    )
    add(
        "--interpolate",
        action="store_true",
        help="spread buckets and ranges evenly, in place of the worst case",
    )
    add(
        "--closed",
        choices=("left", "right"),
        help="the end that a range holds (default: both; for buckets, right)",
    )


def _add_question(command: argparse.ArgumentParser, question: Question) -> None:
    sections = {name: command.add_argument_group(name) for name in (flags.QUESTION, flags.METHOD)}
    for flag in question.flags:
        sections[flag.section].add_argument(flag.name, **flag.settings)
    if question.takes_matrices:
        return
    add = sections[flags.QUESTION].add_argument
    _add_level(add)
    add(
        "--interim",
        type=float,
        metavar="PROGRESS",
        help="the share of the planned data so far, such as 0.3; allows for any number of looks",
    )
    add("--null", metavar="VALUE", help="the value to test (default: no difference)")


def _add_level(add: Callable[..., Any]) -> None:
    add("--level", type=float, default=0.95, help="confidence level (default: 0.95)")
    add("--simultaneous", action="store_true", help="cover the truth in every row at once")
    add(
        "--alternative",
        choices=("two-sided", "less", "greater"),
        default="two-sided",
        help="greater gives a lower bound, and less an upper one (default: two-sided)",
    )


def _add_format(add: Callable[..., Any], plots: bool) -> None:
    add(
        "--format",
        choices=("table", "json", "csv", "markdown"),
        default="table",
        help="default: table",
    )
    if plots:
        add("--plot", metavar="FILE", help="save a figure, such as plot.png, .svg or .pdf")


def _add_output(command: argparse.ArgumentParser, question: Question) -> None:
    add = command.add_argument_group("output").add_argument
    _add_format(add, plots=not question.takes_matrices)
    if not question.takes_matrices:
        _add_gate(add)


def _add_gate(add: Callable[..., Any]) -> None:
    for side in ("above", "below"):
        add(
            f"--fail-{side}",
            metavar="VALUE",
            help=f"exit status 1 if an interval lies wholly {side} this; 5%% is a ratio",
        )
    add("--strict", action="store_true", help="exit status 3 unless the data rule the limits out")


def _add_reading(command: argparse.ArgumentParser, streams: bool) -> None:
    add = command.add_argument_group("reading the file (detected unless ambiguous)").add_argument
    add("--delimiter", type=_delimiter, metavar="CHAR", help="such as ';' or tab")
    add("--decimal", type=_decimal, metavar="MARK", help="the decimal mark: point or comma")
    add("--encoding", metavar="NAME", help="such as cp1250 or shift_jis")
    add("--header-row", type=int, metavar="N", help="the row of column names, from 1; 0 for none")
    add("--skip-footer", type=int, metavar="N", help="rows to leave out at the end")
    add(
        "--summary-rows",
        choices=("drop", "keep"),
        help="what to do with totals and means among the rows",
    )
    add("--sheet", metavar="NAME", help="of a workbook")
    add("--member", metavar="NAME", help="of a zip file")
    add(
        "--missing", nargs="+", default=[], metavar="TEXT", help="more spellings of a missing value"
    )
    if streams:
        add(
            "--stream",
            action=argparse.BooleanOptionalAction,
            help="query Parquet or delimited text without loading it (default: if memory is short)",
        )
