"""What a call produced, before it is shown."""

import math
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from .._inference.between import Between
from .._inference.problem import Problem
from .._inference.runs import RunEstimates
from .._inference.transforms import Clipped
from .._inference.uncertainty import Influence, Unknown
from .._samples.designs.source import Source
from .._samples.distributions.bends import Bend
from .._samples.distributions.distribution import Distribution
from .._storage import Stored
from .._support.notes import Note, restored_notes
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
    is_linear: bool = field(default=False, kw_only=True)  # its influence is in the estimate's unit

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
    _: KW_ONLY
    bandwidth: float | tuple[float, float] | None = None
    details: dict[str, Any] = field(default_factory=dict)
    quantiles: tuple[float, float] | None = None  # each sample's own, in a comparison
    ceiling: tuple[float, float] | None = None  # statistics beyond it deserve a warning
    design: DesignReport | None = None
    is_unknown: bool = False
    bend: Bend = 0.0  # how far spreading values evenly over cells may have moved the estimate
    notes: tuple[Note, ...] = ()
    cases: tuple["Fit", ...] = ()  # of values within ranges: the least estimate's, and the most's

    def case(self, side: int) -> "Fit":
        """With any ranges at the ends that move the estimate to that side, -1 or 1."""
        if self.cases:
            return self.cases[side > 0]
        if isinstance(self.problem, Between):  # format 3 kept the scores of only one case
            problem = self.problem.most if side > 0 else self.problem.least
            return replace(self, problem=problem, design=None)
        return self

    @property
    def largest_bend(self) -> float:
        return abs(self.bend) if isinstance(self.bend, float) else float(abs(self.bend).max())

    @property
    def ps(self) -> list[float]:
        """The quantiles that it rests on."""
        return (
            [self.p]
            if self.p
            else [self.details[n] for n in ("p_low", "p_high") if n in self.details]
        )

    def unknown_at(self, p: float | None) -> "Fit":
        """One with the same columns, for a p that the data cannot answer."""

        def unknown(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(unknown, value))
            return math.nan if isinstance(value, float) else value

        design = self.design and replace(
            self.design, effective_nobs=unknown(self.design.effective_nobs), df=math.nan
        )
        return Fit(
            Clipped(Unknown(math.nan), self.problem.bounds),
            self.method,
            p,
            bandwidth=self.bandwidth,
            details={name: unknown(value) for name, value in self.details.items()},
            quantiles=unknown(self.quantiles),
            design=design,
            is_unknown=True,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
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
    notes: tuple[Note, ...] = ()
    progress: float | None = None  # the share of the planned data, for a study that is read early
    sources_of_most: tuple[Source, ...] = ()  # with ranges, ``sources`` are the least case's
    lost_covariates: bool = False  # whether it had some, which stayed in an engine
    engine_groups: tuple[
        tuple[str, str], ...
    ] = ()  # from a lazy table: each sample's call and group

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> Stored:
        return cls(**{**state, "notes": restored_notes(state.get("notes", ()))})

    @property
    def has_cases(self) -> bool:
        return any(isinstance(fit.problem, Between) for fit in self.fits)

    def case(self, side: int) -> "Summary":
        """As ``Fit.case``."""
        if not self.has_cases:
            return self
        return replace(
            self,
            fits=tuple(fit.case(side) for fit in self.fits),
            sources=(side > 0 and self.sources_of_most) or self.sources,
            operands=tuple(map(Summary.case, self.operands, (side, -side))),
        )

    @property
    def question(self) -> Description:
        return described(self.function)


DESIGN_METHOD = "pseudo-el"
SPREAD_METHOD = "spread-out"
CURVE_METHOD = "kaplan-meier"
# Programs read CSV by position, so these come after every older column.
LAST_COLUMNS = (
    "standard_error", "progress", "estimate_x", "estimate_y", "events", "events_x", "events_y",
    "metric", "relative_length",
)  # fmt: skip


def flattened(name: str, value: Any) -> dict[str, Any]:
    """Columns that CSV can hold: a pair becomes ``name_x`` and ``name_y``."""
    if not isinstance(value, tuple):
        return {} if value is None else {name: value}
    suffixes = "xy" if len(value) == 2 else map(str, range(1, len(value) + 1))
    return {f"{name}_{suffix}": each for suffix, each in zip(suffixes, value, strict=True)}
