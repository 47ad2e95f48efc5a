"""The public ``Frame``."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Mapping, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._catalogue import DIFFERENCE, LOW_INCOME, MEAN, PAIRED, QUANTILE, RANGE
from .._driver.question import Question
from .._planning.function import plan
from .._results.display import listing
from .._results.plans import Plan
from .._results.table import ResultTable
from .._samples.read_design import DesignParts
from .._support.errors import NeedsTheRows
from .memory import InMemory
from .request import Columns, DesignColumns, Request, check_columns, names_of
from .splitting import Splitter
from .tabulate import tabulate

if TYPE_CHECKING:
    from .engines.source import InEngine


class Frame:
    """A table, with the columns that say how it was collected.

    Each method answers the question of the function of its name for every group, takes that
    function's keywords, and returns a `ResultTable`. ``by`` names the column of groups, and
    ``within`` that of segments, which are analysed apart; either may be a list of columns. A value
    that is known only within a range is a pair of columns, ``(low, high)``.

    Parameters
    ----------
    frame : data frame
        Any that Narwhals takes, such as pandas, Polars or Arrow; or a dict of columns. The rows
        of a DuckDB, Polars, Dask, Spark or Ibis lazy table stay in their engine.
    counts, weights, clusters, strata, runs : str, optional
        Columns, with the meanings that they have in `Sample`.
    replicate_weights : list of str, optional
        Columns, which need ``weights`` and ``replicate_scale``.
    replicate_scale, df : optional
        Numbers, as in `Sample`.
    sampling_fraction : str or float, optional
        A column, or one number for all the rows.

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
    ) -> None:
        replicates = None if replicate_weights is None else names_of(replicate_weights)
        parts = DesignParts(
            weights, clusters, strata, replicates, replicate_scale, runs, sampling_fraction, df
        )
        parts.check()
        design = DesignColumns(counts, parts)
        if not all(isinstance(name, Hashable) for name in design.names):
            raise TypeError("a Frame's design is given by the names of its columns")
        self._source = _source(frame, design)
        check_columns(design.names, self._source.columns)

    def where(self, *conditions: Any, **equal: Any) -> Frame:
        """The rows where each Narwhals expression holds, and each named column has its value.

        A value may be a list of values. The other rows stay in the design, and still count
        toward the line of `low_income_proportion`.
        """
        import narwhals

        if not all(isinstance(condition, narwhals.Expr) for condition in conditions):
            raise TypeError("a condition must be a Narwhals expression, such as nw.col('ms') > 0")
        check_columns(equal, self._source.columns)
        chosen = copy.copy(self)
        chosen._source = self._source.where(conditions, equal)
        return chosen

    def quantile(
        self,
        value: Columns,
        p: ArrayLike = 0.5,
        *,
        by: Columns | None = None,
        within: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """Each group's quantiles."""
        return self._ask(QUANTILE, value, by, within, p=p, **options)

    def quantile_diff(
        self,
        value: Columns,
        p: ArrayLike = 0.5,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        against: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """Each group's quantiles minus the baseline's. Of just two groups, that is the last.

        With ``against``, each group's ``value`` is compared with that column instead.
        """
        options.update(p=p, baseline=baseline, against=against)
        return self._ask(DIFFERENCE, value, by, within, **options)

    def paired_quantile_diff(
        self,
        value: Columns,
        p: ArrayLike = 0.5,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        subject: str | None = None,
        within: Columns | None = None,
        against: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """Each visit in ``by`` minus the baseline visit, with rows matched by ``subject``.

        A subject that lacks either visit is dropped and counted. For a table with one row a
        subject, give the other column as ``against``.
        """
        options.update(p=p, baseline=baseline, against=against, subject=subject)
        return self._ask(PAIRED, value, by, within, **options)

    def low_income_proportion(
        self,
        value: str,
        fraction: float = 0.6,
        p: ArrayLike = 0.5,
        *,
        by: Columns | None = None,
        within: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """Each group's share at or below the whole table's line, or its segment's."""
        return self._ask(LOW_INCOME, value, by, within, fraction=fraction, p=p, **options)

    def quantile_range(
        self,
        value: str,
        p: ArrayLike = (0.25, 0.75),
        *,
        by: Columns | None = None,
        within: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """Each group's upper quantile minus its lower."""
        return self._ask(RANGE, value, by, within, p=p, **options)

    def mean(
        self,
        value: Columns,
        *,
        by: Columns | None = None,
        within: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """Each group's mean."""
        return self._ask(MEAN, value, by, within, **options)

    def plan(
        self, value: str, p: ArrayLike = 0.5, *, against: str | None = None, **options: Any
    ) -> Plan:
        """With these rows as the pilot, the size, effect or power of an experiment.

        Use `where` to keep the baseline's rows alone.

        Parameters
        ----------
        value : str
            The column of measurements.
        p : float or sequence of floats
            The quantiles to compare.
        against : str, optional
            For pairs, the column of each row's earlier measurement.
        **options
            Two of ``effect``, ``size`` and ``power``, and any other keyword of `wilks.plan`.

        Returns
        -------
        Plan
        """
        if not isinstance(self._source, InMemory):
            raise NeedsTheRows("plan is not available on a lazy table; collect a pilot from it")
        own = {"nan_policy": options.get("nan_policy", "raise")}
        own |= {} if against is None else {"against": against}
        request = Request.of(QUANTILE if against is None else PAIRED, value, None, None, own)
        check_columns(request.columns, self._source.columns)
        (samples,) = Splitter(self._source, request).split().samples.values()
        if against is None:
            return plan(samples[0], p, **options)
        return plan((samples[0], samples[1]), p, **{**options, "paired": True})

    def __repr__(self) -> str:
        parts = {"counts": self._source.design.counts, **self._source.design.parts._asdict()}
        design = [f"; {name}={value!r}" for name, value in parts.items() if value is not None]
        return f"<wilks.Frame of {listing(self._source.columns, 8)}{''.join(design)}>"

    def _ask(
        self, question: Question, value: Columns, by: Any, within: Any, /, **options: Any
    ) -> ResultTable:
        request = Request.of(question, value, by, within, options)
        check_columns(request.columns, self._source.columns)
        if isinstance(self._source, InMemory):
            return tabulate(request, Splitter(self._source, request).split())
        from .engines.ranges import split_in_engine

        return tabulate(request, split_in_engine(self._source, request))


def _source(frame: Any, design: DesignColumns) -> InMemory | InEngine:
    import narwhals.stable.v2 as nw

    if isinstance(frame, Mapping):
        frame = _from_columns(frame)
    table = nw.from_native(frame, pass_through=True)
    if isinstance(table, nw.LazyFrame):
        from .engines.source import InEngine

        return InEngine.of(table, design)
    if not isinstance(table, nw.DataFrame):
        raise TypeError(
            f"frame must be a data frame, such as pandas' or Polars', not a {type(frame).__name__}"
        )
    return InMemory(table, design)


def _from_columns(columns: Mapping[str, Any]) -> Any:
    for library, maker in (("polars", "DataFrame"), ("pandas", "DataFrame"), ("pyarrow", "table")):
        if find_spec(library):
            return getattr(import_module(library), maker)(dict(columns))
    raise ImportError("a Frame of a dict needs Polars, pandas or PyArrow: pip install polars")
