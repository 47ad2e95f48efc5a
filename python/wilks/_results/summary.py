"""What a call produced, before it is shown."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from .._inference.calibration import Influence, Unknown
from .._inference.problem import Problem
from .._inference.runs import RunEstimates
from .._inference.transforms import Clipped
from .._samples.distribution import Distribution
from .._samples.source import Source
from .._storage import Stored
from .._support.types import MOST_CORRELATION
from .description import Description, described


@dataclass(frozen=True, eq=False)
class DesignReport(Stored, tag="design-report"):
    """What weights and clusters did to one estimate. ``compare`` needs its ``influence``."""

    effective_nobs: float | tuple[float, ...]
    nclusters: float | tuple[float, ...]
    df: float
    influence: Influence
    most_correlation: float = field(default=MOST_CORRELATION, kw_only=True)  # with another

    def columns(self) -> dict[str, Any]:
        sizes = flattened("effective_nobs", self.effective_nobs)
        return {**sizes, **flattened("nclusters", self.nclusters), "design_df": self.df}


@dataclass(frozen=True, eq=False)
class RunReport(DesignReport, tag="run-report"):
    """Each run is a cluster, and counts as one observation."""

    estimates: list[RunEstimates]  # of each sample
    pooled: Problem  # of the rows, taken as independent

    def columns(self) -> dict[str, Any]:
        return {**flattened("nruns", self.nclusters), "design_df": self.df}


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
    is_unknown: bool = False

    def unknown_at(self, p: float | None) -> "Fit":
        """One with the same columns, for a p that the data cannot answer."""

        def unknown(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(unknown, value))
            return math.nan if isinstance(value, float) else value

        design = self.design and replace(
            self.design, effective_nobs=unknown(self.design.effective_nobs), df=math.nan
        )
        problem = Clipped(Unknown(math.nan), self.problem.bounds)
        details, quantiles = (
            {n: unknown(v) for n, v in self.details.items()},
            unknown(self.quantiles),
        )
        return Fit(problem, self.method, p, self.bandwidth, details, quantiles, None, design, True)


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
    drawn: tuple[str, ...] = ()  # under a design, what each sample's independent units are
    sources: tuple[Source, ...] = ()  # without one, each sample's rows
    distributions: tuple[Distribution, ...] = ()  # whose values the ends are made of
    operands: tuple["Summary", ...] = ()  # of ``compare``
    place: str = ""  # its segment in a table
    notes: tuple[str, ...] = ()
    progress: float | None = None  # the share of the planned data, for a study that is read early

    @property
    def question(self) -> Description:
        return described(self.function)


CURVE_METHOD = "kaplan-meier"
# Programs read CSV by position, so these come after every older column.
LAST_COLUMNS = (
    "standard_error", "progress", "estimate_x", "estimate_y", "events", "events_x", "events_y",
    "metric",
)  # fmt: skip


def flattened(name: str, value: Any) -> dict[str, Any]:
    """Columns that CSV can hold: a pair becomes ``name_x`` and ``name_y``."""
    if not isinstance(value, tuple):
        return {} if value is None else {name: value}
    suffixes = "xy" if len(value) == 2 else map(str, range(1, len(value) + 1))
    return {f"{name}_{suffix}": each for suffix, each in zip(suffixes, value, strict=True)}
