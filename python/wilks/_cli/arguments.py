"""The command's flags."""

import argparse
from collections.abc import Collection
from functools import partial
from typing import NamedTuple, NoReturn

from .._income import methods as income
from .._means import vector_methods
from .._one_sample import methods as one_sample
from .._paired import methods as paired
from .._results.display import printable
from .._support.kernels import KERNELS
from .._support.version import VERSION
from .._two_sample import methods as two_sample


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"wilks: error: {printable(message)} (see {self.prog} --help)\n")


def _bandwidth(text: str) -> str | float:
    try:
        return text if text in ("auto", "cv") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be auto, cv or a number, not {text!r}") from None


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


class _Command(NamedTuple):
    summary: str
    example: str
    methods: Collection[str] = ()


_COMMANDS = {
    "diff": _Command(
        "difference of quantiles between groups, two columns or two files",
        "log.csv --value ms --by variant --baseline control --clusters user --p 0.5 0.95",
        two_sample.METHODS,
    ),
    "paired": _Command(
        "difference of quantiles between two measurements of the same subjects",
        "visits.csv --value pressure --by visit --baseline before --subject id",
        paired.METHODS,
    ),
    "quantile": _Command(
        "quantiles of one column",
        "log.csv --value ms --p 0.5 0.95 --by country",
        one_sample.METHODS,
    ),
    "range": _Command(
        "distance between two quantiles of one column, or their ratio",
        "survey.csv --value income --p 0.1 0.9 --scale ratio",
    ),
    "mean": _Command(
        "mean of one column", "survey.csv --value income --weights weight --by region"
    ),
    "low-income": _Command(
        "share of incomes below a fraction of a quantile",
        "survey.csv --value income --weights weight --clusters household --by region",
        income.METHODS,
    ),
    "means": _Command(
        "test that two groups have equal means in all columns",
        "genes.csv --by tissue --exclude id",
        vector_methods.METHODS,
    ),
}


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="wilks", description="Intervals and tests for quantiles, from a file.")
    top.add_argument("--version", action="version", version=f"wilks {VERSION}")
    subparsers = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (summary, example, methods) in _COMMANDS.items():
        command = subparsers.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=f"example:\n  wilks {name} {example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        _add_columns(command, name)
        if name != "means":
            _add_design(command)
            _add_question(command, name)
        _add_method(command, name, methods)
        _add_output(command, name)
        _add_reading(command, name)
    return top


def _add_columns(command: argparse.ArgumentParser, name: str) -> None:
    kinds = "text, JSON, Parquet or a folder of it, a workbook, Stata, SPSS or SAS"
    command.add_argument("file", metavar="FILE", help=f"{kinds}; - for standard input")
    add = partial(command.add_argument_group("columns and rows").add_argument, metavar="COLUMN")
    if name == "means":
        add("--exclude", nargs="+", default=[], help="columns to leave out")
    else:
        add("--value", help="the measurements (default: the only column)")
        add("--within", help="segments, each of which is analysed on its own")
    add("--by", required=name == "means", help="group labels")
    if name in ("diff", "paired", "means"):
        add("--groups", nargs=2, metavar=("A", "B"), help="A minus B (default: alphabetical order)")
    if name in ("diff", "paired"):
        command.add_argument(
            "other", nargs="?", metavar="OTHER", help="a second file, which is subtracted"
        )
        add("--baseline", metavar="GROUP", help="compare every other group with this one")
        add("--x", help="with --y, two columns to compare")
        add("--y", help="the one that is subtracted")
    if name == "paired":
        add("--subject", help="matches the rows of one subject")
    add(
        "--where",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="use only these rows; repeat it for more columns, or for more values of one",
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
        type=float,
        metavar="NUMBER",
        help="their variance's multiplier, such as 4/80 = 0.05",
    )


def _add_question(command: argparse.ArgumentParser, name: str) -> None:
    add = command.add_argument_group("the question").add_argument
    if name == "range":
        add(
            "--p",
            type=float,
            nargs=2,
            metavar=("LOW", "HIGH"),
            help="the two quantiles (default: 0.25 0.75)",
        )
    elif name != "mean":
        add("--p", type=float, nargs="+", action="extend", help="quantiles (default: 0.5)")
    if name in ("diff", "paired", "range"):
        add("--scale", choices=("difference", "ratio"), help="how to compare (default: difference)")
    if name == "low-income":
        add("--fraction", type=float, help="the line over the quantile (default: 0.6)")
        add("--line", metavar="AMOUNT", help="a fixed line, in place of --fraction and --p")
    add("--level", type=float, default=0.95, help="confidence level (default: 0.95)")
    add("--simultaneous", action="store_true", help="cover the truth in every row at once")
    add("--null", metavar="VALUE", help="the value to test (default: no difference)")
    add(
        "--alternative",
        choices=("two-sided", "less", "greater"),
        default="two-sided",
        help="greater gives a lower bound, and less an upper one (default: two-sided)",
    )


def _add_method(command: argparse.ArgumentParser, name: str, methods: Collection[str]) -> None:
    add = command.add_argument_group("the method").add_argument
    if methods:
        add("--method", choices=list(methods), default="auto", help="auto is what we recommend")
    if name == "means":
        add("--contrast", choices=("sum", "sign"), help="what jel tests beside the distance")
        add("--splits", type=int, help="median over this many shuffles")
        add("--variance", choices=("unbiased", "original"), help="for chen-qin")
    elif methods:
        add("--bandwidth", type=_bandwidth, help="auto, cv or a number")
        add("--kernel", choices=list(KERNELS), help="for methods that smooth")
    if name in ("diff", "paired", "low-income"):
        add("--resamples", type=int, dest="n_resamples", metavar="N", help="for bootstrap methods")
    if methods and name != "quantile":
        add("--seed", type=int, dest="rng", metavar="N", help="for random methods")
    if name == "mean":
        add("--adjusted", action="store_true", default=None, help="more cautious in small samples")
    else:
        add("--workers", type=int, metavar="N", help="threads (default: all cores)")
    add("--backend", choices=("cpp", "python"), help="python is the slower reference")


def _add_output(command: argparse.ArgumentParser, name: str) -> None:
    add = command.add_argument_group("output").add_argument
    add("--format", choices=("table", "json", "csv"), default="table", help="default: table")
    if name != "means":
        add("--plot", metavar="FILE", help="save a figure, such as plot.png, .svg or .pdf")
        for side in ("above", "below"):
            add(
                f"--fail-{side}",
                metavar="VALUE",
                help=f"exit status 1 if an interval lies wholly {side} this",
            )


def _add_reading(command: argparse.ArgumentParser, name: str) -> None:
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
    if name in ("diff", "quantile", "range", "low-income"):
        add(
            "--stream",
            action=argparse.BooleanOptionalAction,
            help="query a Parquet or CSV file without loading it (default: if memory is short)",
        )
