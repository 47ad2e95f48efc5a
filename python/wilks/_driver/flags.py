"""A question's command, and the flags that several questions share."""

import argparse
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from .._support.kernels import KERNELS
from .._support.options import check_probabilities

QUESTION, METHOD = "the question", "the method"  # sections of the help


class Flag:
    """Becomes the function's keyword of the same name. ``settings`` are those of argparse.

    ``check`` turns what was parsed into the keyword's value, before any file is read. An amount is
    in the data's unit, or names its own, as in 50ms.
    """

    def __init__(
        self,
        name: str,
        section: str,
        help: str,
        check: Callable[[Any], Any] = lambda value: value,
        is_amount: bool = False,
        is_column: bool = False,
        **settings: Any,
    ) -> None:
        self.name, self.section, self.check, self.is_amount = name, section, check, is_amount
        self.is_column = is_column
        self.settings = {"help": help, "dest": name[2:].replace("-", "_"), **settings}
        self.keyword: str = self.settings["dest"]


class Command(NamedTuple):
    name: str
    summary: str
    example: str
    flags: tuple[Flag, ...]


SURVEY_EXAMPLE = "survey.csv --value income --weights weight --clusters household --by region"


def method_flag(methods: Collection[str]) -> Flag:
    return Flag(
        "--method", METHOD, "auto is what we recommend", choices=list(methods), default="auto"
    )


def _quantiles(ps: list[float]) -> float | list[float]:
    check_probabilities(ps)
    return ps if len(ps) > 1 else ps[0]


def _bandwidth(text: str) -> str | float:
    try:
        return text if text in ("auto", "cv") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be auto, cv or a number, not {text!r}") from None


def pair_flag(help: str, check: Callable[[Any], Any]) -> Flag:
    """``--p`` for a lower quantile and an upper one."""
    return Flag("--p", QUESTION, help, check, type=float, nargs=2, metavar=("LOW", "HIGH"))


def quantiles_flag(help: str) -> Flag:
    return Flag("--p", QUESTION, help, _quantiles, type=float, nargs="+", action="extend")


P = quantiles_flag("quantiles (default: 0.5)")
SCALE = Flag(
    "--scale", QUESTION, "how to compare (default: difference)", choices=("difference", "ratio")
)
SMOOTHING = (
    Flag("--bandwidth", METHOD, "auto, cv or a number", type=_bandwidth),
    Flag("--kernel", METHOD, "for methods that smooth", choices=list(KERNELS)),
)
SEED = Flag("--seed", METHOD, "for random methods", type=int, dest="rng", metavar="N")
RESAMPLES = Flag(
    "--resamples", METHOD, "for bootstrap methods", type=int, dest="n_resamples", metavar="N"
)
ADJUSTED = Flag(
    "--adjusted", METHOD, "more cautious in small samples", action="store_true", default=None
)
WORKERS = Flag("--workers", METHOD, "threads (default: all cores)", type=int, metavar="N")
BACKEND = Flag("--backend", METHOD, "python is the slower reference", choices=("cpp", "python"))


def of_methods(methods: Collection[str]) -> tuple[Flag, ...]:
    """The flags of a question that has smoothed and resampled methods."""
    return method_flag(methods), *SMOOTHING, RESAMPLES, SEED, WORKERS
