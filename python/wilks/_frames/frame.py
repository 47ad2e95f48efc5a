"""The public ``Frame``."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Mapping, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._catalogue import (
    DIFFERENCE,
    GINI,
    LORENZ,
    LOW_INCOME,
    MEAN,
    PAIRED,
    POVERTY_GAP,
    PROPORTION,
    QUANTILE,
    RANGE,
    SHARE_RATIO,
    TRIMMED_MEAN,
)
from .._driver.question import Question
from .._inequality.question import DECILES
from .._planning.function import plan
from .._results.display import listing
from .._results.plans import Plan
from .._results.table import ResultTable
from .._samples.censored import NO_RUNS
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

    Each method runs the function of its name on every group, and returns a `ResultTable`. With
    ``baseline``, it compares each group with that one. If values are known only within ranges,
    give a pair of columns, ``(low, high)``, in place of one.

    Parameters
    ----------
    frame : data frame
        Any that Narwhals takes, such as pandas, Polars or Arrow; or a dict of columns. The rows
        of a DuckDB, Polars, Dask, Spark or Ibis lazy table stay in their engine.
    counts, weights, clusters, strata, runs, events : str, optional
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
        events: str | None = None,
    ) -> None:
        if events is not None and runs is not None:
            raise ValueError(NO_RUNS)
        replicates = None if replicate_weights is None else names_of(replicate_weights)
        parts = DesignParts(
            weights, clusters, strata, replicates, replicate_scale, runs, sampling_fraction, df
        )
        parts.check()
        design = DesignColumns(counts, parts, events)
        if not all(isinstance(name, Hashable) for name in design.names):
            raise TypeError("a Frame's design is given by the names of its columns")
        self._source = _source(frame, design)
        check_columns(design.names, self._source.columns)

    def where(self, *conditions: Any, **equal: Any) -> Frame:
        """The rows where each Narwhals expression holds, and each named column has its value.

        A value may be a list of values. The other rows stay in the design, and still count
        toward a poverty line.

        Parameters
        ----------
        *conditions : Narwhals expressions
            Such as ``nw.col("ms") > 0``.
        **equal
            Such as ``metric="duration"``.

        Returns
        -------
        Frame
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
        baseline: Any = None,
        within: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """Each group's quantiles. With ``baseline``, this is `quantile_diff`.

        Parameters
        ----------
        value : str
            The column of measurements.
        p : float or sequence of floats
            The quantiles.
        by, within : str or list of str, optional
            The columns of groups, and of segments that are analysed apart.
        baseline : optional
            A group with which each of the others is compared.
        **options
            ``scale="ratio"`` for that comparison, and any keyword of `wilks.quantile`.

        Returns
        -------
        ResultTable
        """
        question = QUANTILE if baseline is None else DIFFERENCE
        return self._ask(question, value, by, within, baseline=baseline, p=p, **options)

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

        Parameters
        ----------
        value : str
            The column of measurements.
        p : float or sequence of floats
            The quantiles.
        by, within : str or list of str, optional
            The columns of groups, and of segments that are analysed apart.
        baseline : optional
            The one of ``by`` with which each of the others is compared.
        against : str, optional
            A second column, with which each group's ``value`` is compared. Then ``baseline``
            compares those results between the groups, as a trial compares its arms' changes.
        **options
            ``control``, a segment with whose results the others' are then compared; and any
            keyword of `wilks.quantile_diff`.

        Returns
        -------
        ResultTable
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

        A subject that lacks either visit is dropped and counted.

        Parameters
        ----------
        value : str
            The column of measurements.
        p : float or sequence of floats
            The quantiles.
        by, within : str or list of str, optional
            The columns of visits, and of segments that are analysed apart.
        baseline : optional
            The one of ``by`` with which each of the others is compared.
        subject : str, optional
            The column that says whose each row is. Give it, or ``against``.
        against : str, optional
            A second column, with which each group's ``value`` is compared. Then ``baseline``
            compares those results between the groups, as a trial compares its arms' changes.
        **options
            ``control``, a segment with whose results the others' are then compared; and any
            keyword of `wilks.paired_quantile_diff`.

        Returns
        -------
        ResultTable
        """
        options.update(p=p, baseline=baseline, against=against, subject=subject)
        return self._ask(PAIRED, value, by, within, **options)

    def quantile_range(
        self,
        value: str,
        p: ArrayLike = (0.25, 0.75),
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """Each group's upper quantile minus its lower. ``scale="ratio"`` makes it their ratio too.

        Parameters
        ----------
        value : str
            The column of measurements.
        p : pair of floats
            The lower probability, then the upper.
        by, within : str or list of str, optional
            The columns of groups, and of segments that are analysed apart.
        baseline : optional
            A group with which each of the others is compared.
        **options
            ``scale="ratio"`` for that comparison, and any keyword of `wilks.quantile_range`.

        Returns
        -------
        ResultTable
        """
        return self._ask(RANGE, value, by, within, baseline=baseline, p=p, **options)

    def mean(
        self,
        value: Columns,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """Each group's mean.

        Parameters
        ----------
        value : str
            The column of measurements.
        by, within : str or list of str, optional
            The columns of groups, and of segments that are analysed apart.
        baseline : optional
            A group with which each of the others is compared.
        **options
            ``scale="ratio"`` for that comparison, and any keyword of `wilks.mean`.

        Returns
        -------
        ResultTable
        """
        return self._ask(MEAN, value, by, within, baseline=baseline, **options)

    def trimmed_mean(
        self,
        value: Columns,
        p: ArrayLike = (0, 0.99),
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """Each group's mean between two of its quantiles.

        Parameters
        ----------
        value : str
            The column of measurements.
        p : pair of floats
            The lower probability, then the upper.
        by, within : str or list of str, optional
            The columns of groups, and of segments that are analysed apart.
        baseline : optional
            A group with which each of the others is compared.
        **options
            ``scale="ratio"`` for that comparison, and any keyword of `wilks.trimmed_mean`.

        Returns
        -------
        ResultTable
        """
        return self._ask(TRIMMED_MEAN, value, by, within, baseline=baseline, p=p, **options)

    def proportion(
        self,
        value: Columns,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """Each group's share ``above``, ``below``, ``at_least`` or ``at_most`` a limit, or of 1s.

        Parameters
        ----------
        value : str
            The column of measurements.
        by, within : str or list of str, optional
            The columns of groups, and of segments that are analysed apart.
        baseline : optional
            A group with which each of the others is compared.
        **options
            ``scale="ratio"`` for that comparison, and any keyword of `wilks.proportion`.

        Returns
        -------
        ResultTable
        """
        return self._ask(PROPORTION, value, by, within, baseline=baseline, **options)

    def low_income_proportion(
        self,
        value: str,
        fraction: float = 0.6,
        p: ArrayLike = 0.5,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """Each group's share at or below the whole table's line, or its segment's.

        Parameters
        ----------
        value : str
            The column of measurements.
        fraction, p : float
            The line is ``fraction`` times the p-th quantile of the whole table, or of a segment.
        by, within : str or list of str, optional
            The columns of groups, and of segments that are analysed apart.
        baseline : optional
            A group with which each of the others is compared.
        **options
            ``scale="ratio"`` for that comparison, and any keyword of `wilks.low_income_proportion`.

        Returns
        -------
        ResultTable
        """
        return self._ask(
            LOW_INCOME, value, by, within, baseline=baseline, fraction=fraction, p=p, **options
        )

    def poverty_gap(
        self,
        value: str,
        fraction: float = 0.6,
        p: ArrayLike = 0.5,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """How far each group falls short of the whole table's line, or its segment's.

        Parameters
        ----------
        value : str
            The column of measurements.
        fraction, p : float
            The line is ``fraction`` times the p-th quantile of the whole table, or of a segment.
        by, within : str or list of str, optional
            The columns of groups, and of segments that are analysed apart.
        baseline : optional
            A group with which each of the others is compared.
        **options
            ``scale="ratio"`` for that comparison, and any keyword of `wilks.poverty_gap`.

        Returns
        -------
        ResultTable
        """
        return self._ask(
            POVERTY_GAP, value, by, within, baseline=baseline, fraction=fraction, p=p, **options
        )

    def gini(
        self,
        value: str,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """Each group's Gini coefficient.

        Parameters
        ----------
        value : str
            The column of measurements.
        by, within : str or list of str, optional
            The columns of groups, and of segments that are analysed apart.
        baseline : optional
            A group with which each of the others is compared.
        **options
            ``scale="ratio"`` for that comparison, and any keyword of `wilks.gini`.

        Returns
        -------
        ResultTable
        """
        return self._ask(GINI, value, by, within, baseline=baseline, **options)

    def lorenz(
        self,
        value: str,
        p: ArrayLike = DECILES,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """The share of each group's total that its lowest values hold.

        Parameters
        ----------
        value : str
            The column of measurements.
        p : float or sequence of floats
            The shares of its rows.
        by, within : str or list of str, optional
            The columns of groups, and of segments that are analysed apart.
        baseline : optional
            A group with which each of the others is compared.
        **options
            ``scale="ratio"`` for that comparison, and any keyword of `wilks.lorenz`.

        Returns
        -------
        ResultTable
        """
        return self._ask(LORENZ, value, by, within, baseline=baseline, p=p, **options)

    def share_ratio(
        self,
        value: str,
        p: ArrayLike = (0.2, 0.8),
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """The total of each group's highest values over that of its lowest.

        Parameters
        ----------
        value : str
            The column of measurements.
        p : pair of floats
            Where the bottom ends, and where the top starts.
        by, within : str or list of str, optional
            The columns of groups, and of segments that are analysed apart.
        baseline : optional
            A group with which each of the others is compared.
        **options
            ``scale="ratio"`` for that comparison, and any keyword of `wilks.share_ratio`.

        Returns
        -------
        ResultTable
        """
        return self._ask(SHARE_RATIO, value, by, within, baseline=baseline, p=p, **options)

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
        counts, sampling, events = self._source.design
        parts = {"counts": counts, **sampling._asdict(), "events": events}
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
