"""The command's flags."""

import argparse
from collections.abc import Collection
from typing import NoReturn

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


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="wilks", description="Intervals and tests for quantiles, from a file.")
    top.add_argument("--version", action="version", version=f"wilks {VERSION}")
    subparsers = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    commands: dict[str, tuple[str, Collection[str]]] = {
        "diff": ("difference of quantiles between two groups", two_sample.METHODS),
        "paired": ("difference of quantiles between two paired columns", paired.METHODS),
        "quantile": ("a quantile of one column", one_sample.METHODS),
        "low-income": ("share of incomes below a fraction of a quantile", income.METHODS),
        "means": (
            "test that two groups have equal means in all columns",
            vector_methods.METHODS,
        ),
    }
    for name, (summary, methods) in commands.items():
        command = subparsers.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        _add_columns(command, name)
        command.add_argument("--method", choices=list(methods), default="auto")
        if name == "means":
            command.add_argument("--contrast", choices=("sum", "sign"))
            command.add_argument("--splits", type=int, help="median over this many shuffles")
            command.add_argument("--variance", choices=("unbiased", "original"))
        else:
            _add_interval(command, name)
        if name != "quantile":
            command.add_argument(
                "--seed", type=int, dest="rng", metavar="N", help="for random methods"
            )
        command.add_argument("--format", choices=("table", "json", "csv"), default="table")
        command.add_argument("--backend", choices=("cpp", "python"))
        command.add_argument(
            "--workers", type=int, metavar="N", help="threads (default: all cores)"
        )
        _add_reading(command)
    return top


def _add_columns(command: argparse.ArgumentParser, name: str) -> None:
    add = command.add_argument
    add("file", metavar="FILE", help="CSV, TSV, gzip, Parquet or xlsx; - for standard input")
    if name == "paired":
        add("--x", required=True, metavar="COLUMN")
        add("--y", required=True, metavar="COLUMN", help="the one that is subtracted")
    elif name != "means":
        add("--value", required=True, metavar="COLUMN")
        add("--counts", metavar="COLUMN", help="how often each row occurs")
    if name in ("diff", "means"):
        add("--by", required=True, metavar="COLUMN", help="the column of group labels")
        add("--groups", nargs=2, metavar=("A", "B"), help="A minus B (default: alphabetical order)")
    if name == "means":
        add("--exclude", nargs="+", default=[], metavar="COLUMN", help="columns to leave out")


def _add_interval(command: argparse.ArgumentParser, name: str) -> None:
    add = command.add_argument
    add("--p", type=float, nargs="+", action="extend", help="quantiles (default: 0.5)")
    add("--level", type=float, default=0.95, help="confidence level (default: 0.95)")
    add("--simultaneous", action="store_true", help="cover all the quantiles at once")
    add("--plot", metavar="FILE", help="save a figure, such as plot.png, .svg or .pdf")
    add("--bandwidth", type=_bandwidth, help="auto, cv or a number")
    add("--kernel", choices=list(KERNELS))
    if name in ("diff", "paired"):
        add("--scale", choices=("difference", "ratio"))
    if name == "low-income":
        add("--fraction", type=float, help="the line over the quantile (default: 0.6)")
    if name != "quantile":
        add("--resamples", type=int, dest="n_resamples", metavar="N", help="for bootstrap methods")


def _add_reading(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("reading the file (detected unless ambiguous)").add_argument
    add("--delimiter", type=_delimiter, metavar="CHAR", help="such as ';' or tab")
    add("--decimal", type=_decimal, metavar="MARK", help="the decimal mark: point or comma")
    add("--encoding", metavar="NAME", help="such as cp1250 or shift_jis")
    add("--header-row", type=int, metavar="N", help="the row of column names, from 1")
    add("--skip-footer", type=int, metavar="N", help="rows to leave out at the end, such as totals")
    add("--sheet", metavar="NAME", help="of a workbook")
    add(
        "--missing", nargs="+", default=[], metavar="TEXT", help="more spellings of a missing value"
    )
