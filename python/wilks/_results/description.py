"""What a result needs to know of its question, to show itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True, eq=False, kw_only=True)
class Description:
    name: str  # of the public function. Stored results hold it
    title: str
    ratio_title: str = ""  # under scale="ratio"
    samples: int = 1  # two are compared, the first minus the second
    paired: bool = False
    has_unit: bool = True  # whether the estimate is in the data's unit
    has_quantile_errors: bool = False  # whether its several p are correlated as quantiles are
    keeps_values: bool = True  # whether a result holds its distributions, for its notes and plots
    has_diagonal: bool = False  # whether its curve over p is drawn against that of equality
    note: Callable[[dict[str, Any]], str] | None = None  # for the footer, from a fit's details
    # Raises if ``compare`` would be wrong about two of its problems.
    check_comparison: Callable[[Any, Any], None] | None = None
    # From a fit's p and details, the options with which the function would give that fit alone.
    settings: Callable[[float | None, Mapping[str, Any]], dict[str, Any]] = lambda p, _: (
        {"p": p} if p else {}
    )

    def __post_init__(self) -> None:
        _described[self.name] = self


_described: dict[str, Description] = {}


def described(name: str) -> Description:
    if name not in _described:  # a stored result can be opened before its question is loaded
        getattr(import_module("wilks"), name)
    return _described[name]


def pair_settings(_: float | None, details: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a question whose p is a lower probability and an upper one."""
    return {"p": (details["p_low"], details["p_high"])}
