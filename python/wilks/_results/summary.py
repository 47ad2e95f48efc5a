"""What a call produced, before it is shown."""

from dataclasses import dataclass, field
from typing import Any

from .._inference.calibration import Influence
from .._inference.problem import Problem
from .._storage import Stored
from .description import Description, described


@dataclass(frozen=True, eq=False)
class DesignReport(Stored, tag="design-report"):
    """What weights and clusters did to one estimate. ``compare`` needs its ``influence``."""

    effective_nobs: float | tuple[float, ...]
    nclusters: float | tuple[float, ...]
    df: float
    influence: Influence

    def columns(self) -> dict[str, Any]:
        sizes = flattened("effective_nobs", self.effective_nobs)
        return {**sizes, **flattened("nclusters", self.nclusters), "design_df": self.df}


@dataclass(frozen=True, eq=False)
class Fit(Stored, tag="fit"):
    """One problem, with the settings that were chosen for it."""

    problem: Problem
    method: str
    p: float | None = None
    bandwidth: float | tuple[float, float] | None = None
    details: dict[str, Any] = field(default_factory=dict)
    quantiles: tuple[float, float] | None = None  # each sample's own, in a comparison
    ceiling: tuple[float, float] | None = None  # statistics beyond it deserve a warning
    design: DesignReport | None = None


@dataclass(frozen=True, eq=False)
class Summary(Stored, tag="summary"):
    """Everything that one call produced."""

    function: str
    fits: tuple[Fit, ...]
    single: bool  # one p, so members are not arrays
    nobs: int | tuple[int, ...]
    backend: str
    labels: tuple[str, ...]
    scale: str = "difference"
    threads: int = 1
    unit: tuple[str, str, float] | None = None  # of the data

    @property
    def question(self) -> Description:
        return described(self.function)


def flattened(name: str, value: Any) -> dict[str, Any]:
    """Columns that CSV can hold: a pair becomes ``name_x`` and ``name_y``."""
    if not isinstance(value, tuple):
        return {} if value is None else {name: value}
    suffixes = "xy" if len(value) == 2 else map(str, range(1, len(value) + 1))
    return {f"{name}_{suffix}": each for suffix, each in zip(suffixes, value, strict=True)}
