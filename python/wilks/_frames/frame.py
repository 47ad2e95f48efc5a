"""The public ``Frame``."""

from __future__ import annotations

import copy
import datetime
from collections.abc import Collection, Hashable, Mapping, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from .._catalogue import (
    PAIRED,
    QUANTILE,
)
from .._planning.function import plan
from .._results.display import listing
from .._results.plans import Plan
from .._samples.designs.read_design import DesignParts
from .._samples.kinds.meaning import Meaning
from .._samples.kinds.rounded import Rounding
from .._samples.reading.units import Unit, unit_named
from .._support.errors import NeedsTheRows
from .._support.keywords import PlanKeywords
from .._support.types import (
    Alternative,
    BackendName,
    Closed,
    FloatArray,
    NanPolicy,
    Probabilities,
    Scale,
)
from .expected_split import checked_split
from .income_methods import IncomeMethods
from .mean_methods import MeanMethods
from .memory import InMemory
from .quantile_methods import QuantileMethods
from .request import Columns, DesignColumns, Request, check_columns, names_of
from .splitting import Splitter

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .engines.source import InEngine


class Frame(QuantileMethods, MeanMethods, IncomeMethods):
    """A table, with the columns that say how it was collected.

    Each method runs the function of its name on every group, and returns a `ResultTable`. With
    ``baseline``, it compares each group with that one. If values are known only within ranges,
    give a pair of columns, ``(low, high)``, in place of one.

    Parameters
    ----------
    frame : data frame
        Any that Narwhals takes, such as pandas, Polars or Arrow; or a dict of columns. The rows
        of a DuckDB, Polars, Dask, Spark or Ibis lazy table stay in their engine.
    counts, weights, clusters, strata, runs, events, censored, entry : str, optional
        Columns, with the meanings that they have in `Sample`.
    replicate_weights : list of str, optional
        Columns, which need ``weights`` and ``replicate_scale``.
    replicate_scale, df : optional
        Numbers, as in `Sample`.
    sampling_fraction : str or float, optional
        A column, or one number for all the rows.
    step : str or float, optional
        Likewise, for values that were rounded to multiples of it.
    rounding : {"nearest", "down", "up"}
        How they were rounded.
    interpolate, closed : optional
        For values that are ranges, as in `Sample.between`.
    units : mapping, optional
        For columns of bare numbers, the unit that results show, as in ``{"latency": "ms"}``.
    covariates : str or list of str, optional
        Columns that were known before the arms were assigned at random, as in `Sample`. They
        shorten each comparison with a ``baseline``.
    expected_split : mapping, optional
        Each arm's planned share of the rows, or of the clusters, as in ``{"a": 0.5, "b": 0.5}``.
        A call that groups by those arms warns if their numbers differ from it at p < 0.001.

    Examples
    --------
    >>> import wilks
    >>> data = wilks.Frame(wilks.datasets.flights(), clusters="date")
    >>> table = data.quantile_diff("delay", 0.95, by="carrier", baseline="AA")
    >>> table["DL"].estimate
    9.0
    """

    def __init__(
        self,
        frame: Any,
        *,
        counts: str | None = None,
        weights: str | None = None,
        clusters: str | None = None,
        strata: str | None = None,
        replicate_weights: Sequence[str] | None = None,
        replicate_scale: ArrayLike | None = None,
        runs: str | None = None,
        sampling_fraction: str | float | None = None,
        df: float | None = None,
        events: str | None = None,
        censored: str | None = None,
        entry: str | None = None,
        step: str | float | datetime.timedelta | None = None,
        rounding: Rounding = "nearest",
        interpolate: bool = False,
        closed: Closed | None = None,
        units: Mapping[str, str] | None = None,
        covariates: Columns | None = None,
        expected_split: Mapping[Any, float] | None = None,
    ) -> None:
        meaning = Meaning(
            events=events,
            censored=censored,
            entry=entry,
            step=step,
            rounding=rounding,
            interpolate=interpolate,
            closed=closed,
        )
        meaning.check(has_runs=runs is not None, has_ranges=None)
        if np.ndim(cast(Any, step)):
            raise TypeError("a Frame's step is one number, or the name of a column")
        replicates = None if replicate_weights is None else names_of(replicate_weights)
        parts = DesignParts(
            weights=weights,
            clusters=clusters,
            strata=strata,
            replicate_weights=replicates,
            replicate_scale=replicate_scale,
            runs=runs,
            sampling_fraction=sampling_fraction,
            df=df,
        )
        parts.check(has_covariates=bool(names_of(covariates)))
        design = DesignColumns(counts, parts, meaning, names_of(covariates))
        self._expected_split = checked_split(expected_split)
        if not all(isinstance(name, Hashable) for name in design.names):
            raise TypeError("a Frame's design is given by the names of its columns")
        named = {column: unit_named(name) for column, name in (units or {}).items()}
        self._source = _source(frame, design, named)
        check_columns([*design.names, *named], self._source.columns)

    def where(self, *conditions: Any, **equal: Any) -> Frame:
        """The rows where each condition holds, and each named column has its value.

        A value may be a list of values. The other rows stay in the design, and still count
        toward a poverty line.

        Parameters
        ----------
        *conditions : expressions or masks
            A Narwhals expression, such as ``nw.col("ms") > 0``; on a Polars table, one of Polars';
            or on a table in memory, True or False for each row.
        **equal
            Such as ``metric="duration"``.

        Returns
        -------
        Frame
        """
        check_columns(equal, self._source.columns)
        chosen = copy.copy(self)
        chosen._source = self._source.where(conditions, equal)
        return chosen

    @overload
    def plan(
        self,
        value: Columns,
        p: float = ...,
        *,
        against: Columns | None = ...,
        **keywords: Unpack[PlanKeywords],
    ) -> Plan[float]: ...
    @overload
    def plan(
        self,
        value: Columns,
        p: Collection[float],
        *,
        against: Columns | None = ...,
        **keywords: Unpack[PlanKeywords],
    ) -> Plan[FloatArray]: ...
    def plan(
        self,
        value: Columns,
        p: Probabilities = 0.5,
        *,
        against: Columns | None = None,
        effect: ArrayLike | None = None,
        size: float | None = None,
        power: float | None = None,
        scale: Scale = "difference",
        allocation: float = 1.0,
        paired: bool = False,
        interim: bool = False,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        simultaneous: bool = False,
        nan_policy: NanPolicy = "raise",
        backend: BackendName = "cpp",
    ) -> Plan:
        """With these rows as the pilot, the size, effect or power of an experiment.

        It is for quantiles; for anything else, give that method's table to `wilks.plan`. Use
        `where` to keep the baseline's rows alone.

        Parameters
        ----------
        value : str
            The column of measurements.
        p : float or sequence of floats
            The quantiles to compare.
        against : str, optional
            For pairs, the column of each row's earlier measurement.
        effect, size, power
            Give two of them, as in `wilks.plan`.
        scale, allocation, paired, interim, confidence_level, alternative, simultaneous
            As in `wilks.plan`.
        nan_policy, backend
            As in `wilks.plan`.

        Returns
        -------
        Plan
        """
        options = {n: v for n, v in locals().items() if n in PlanKeywords.__annotations__}
        if not isinstance(self._source, InMemory):
            raise NeedsTheRows("plan is not available on a lazy table; collect a pilot from it")
        asked = {"value": value, "against": against, "nan_policy": nan_policy}
        request = Request.of(QUANTILE if against is None else PAIRED, asked)
        self._check(request)
        (samples,) = Splitter(self._source, request).split().samples.values()
        if against is None:
            return plan(samples[0], p, **options)
        options["paired"] = True
        return plan((samples[0], samples[1]), p, **options)

    def __repr__(self) -> str:
        counts, sampling, meaning, covariates = self._source.design
        parts = {"counts": counts, **sampling._asdict()}
        defaults = Meaning._field_defaults
        parts |= {
            name: given for name, given in meaning._asdict().items() if given != defaults[name]
        }
        parts |= {"covariates": list(covariates) or None, "expected_split": self._expected_split}
        design = [f"; {name}={value!r}" for name, value in parts.items() if value is not None]
        return f"<wilks.Frame of {listing(self._source.columns, 8)}{''.join(design)}>"


def _source(frame: Any, design: DesignColumns, units: Mapping[str, Unit]) -> InMemory | InEngine:
    import narwhals.stable.v2 as nw

    if isinstance(frame, Mapping):
        frame = _from_columns(frame)
    table = nw.from_native(frame, pass_through=True)
    if isinstance(table, nw.LazyFrame):
        from .engines.source import InEngine

        return InEngine.of(table, design, units)
    if not isinstance(table, nw.DataFrame):
        raise TypeError(
            f"frame must be a data frame, such as pandas' or Polars', not a {type(frame).__name__}"
        )
    return InMemory(table, design, units=units)


def _from_columns(columns: Mapping[str, Any]) -> Any:
    for library, maker in (("polars", "DataFrame"), ("pandas", "DataFrame"), ("pyarrow", "table")):
        if find_spec(library):
            return getattr(import_module(library), maker)(dict(columns))
    raise ImportError("a Frame of a dict needs Polars, pandas or PyArrow: pip install polars")
