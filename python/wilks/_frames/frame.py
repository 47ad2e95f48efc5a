"""The public ``Frame``."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable, Mapping, Sequence
from importlib import import_module
from importlib.util import find_spec
from inspect import signature
from typing import TYPE_CHECKING, Any, cast

from numpy.typing import ArrayLike

from .._contrasts.quantile_range import quantile_range
from .._income.function import low_income_proportion
from .._means.mean import mean
from .._one_sample.function import quantile
from .._paired.function import paired_quantile_diff
from .._results.display import listing
from .._results.result import Result
from .._results.table import ResultTable
from .._samples.design import check_replicate_scale
from .._two_sample.function import quantile_diff
from .memory import InMemory
from .request import Columns, DesignColumns, Request, check_columns, names_of
from .splitting import Splitter
from .tabulate import tabulate

if TYPE_CHECKING:
    from .engines.lazy import InEngine

_FUNCTIONS: dict[str, Callable[..., Result]] = {
    function.__name__: function
    for function in cast(
        Any,
        (
            quantile,
            quantile_diff,
            paired_quantile_diff,
            low_income_proportion,
            quantile_range,
            mean,
        ),
    )
}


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
    counts, weights, clusters, strata : str, optional
        Columns, with the meanings that they have in `Sample`.
    replicate_weights : list of str, optional
        Columns, which need ``weights`` and ``replicate_scale``.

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
        replicate_scale: float | None = None,
    ) -> None:
        if replicate_weights is not None or replicate_scale is not None:
            check_replicate_scale(replicate_weights, replicate_scale)
        design = DesignColumns(
            counts, weights, clusters, strata, names_of(replicate_weights), replicate_scale
        )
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
        return self._each("quantile", [value], by, within, p=p, **options)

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
        return self._compared(
            "quantile_diff", value, by, baseline, within, against, None, p=p, **options
        )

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
        if (subject is None) == (against is None):
            raise ValueError(
                "give subject, to match rows, or against, for a table with one row a subject"
            )
        return self._compared(
            "paired_quantile_diff", value, by, baseline, within, against, subject, p=p, **options
        )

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
        """Each group's share below the whole table's line, or with ``within`` its segment's."""
        return self._each(
            "low_income_proportion", [value], by, within, fraction=fraction, p=p, **options
        )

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
        return self._each("quantile_range", [value], by, within, p=p, **options)

    def mean(
        self,
        value: Columns,
        *,
        by: Columns | None = None,
        within: Columns | None = None,
        **options: Any,
    ) -> ResultTable:
        """Each group's mean."""
        return self._each("mean", [value], by, within, **options)

    def __repr__(self) -> str:
        design = [
            f"; {name}={value!r}" for name, value in self._source.design._asdict().items() if value
        ]
        return f"<wilks.Frame of {listing(self._source.columns, 8)}{''.join(design)}>"

    def _each(
        self,
        function: str,
        values: list[Columns],
        by: Columns | None,
        within: Columns | None,
        /,
        **options: Any,
    ) -> ResultTable:
        return self._answer(
            Request(function, tuple(map(names_of, values)), names_of(by), names_of(within), options)
        )

    def _compared(
        self,
        function: str,
        value: Columns,
        by: Columns | None,
        baseline: Any,
        within: Columns | None,
        against: Columns | None,
        subject: str | None,
        /,
        **options: Any,
    ) -> ResultTable:
        if against is not None:
            if baseline is not None:
                raise ValueError("give baseline, to compare groups, or against, to compare columns")
            return self._each(function, [value, against], by, within, **options)
        if by is None:
            raise ValueError("give by, the column of groups to compare")
        return self._answer(
            Request(
                function,
                (names_of(value),),
                names_of(by),
                names_of(within),
                options,
                True,
                baseline,
                subject,
            )
        )

    def _answer(self, request: Request) -> ResultTable:
        function = _FUNCTIONS[request.function]
        signature(function).bind(
            *[None] * (1 + request.function.endswith("diff")), **request.options
        )
        if "axis" in request.options:
            raise TypeError("a Frame takes by, in place of axis")
        if not all(1 <= len(names) <= 2 for names in request.values):
            raise ValueError("value must be one column, or a pair (low, high)")
        check_columns(request.columns, self._source.columns)
        if isinstance(self._source, InMemory):
            return tabulate(function, request, Splitter(self._source, request).split())
        from .engines.splitting import EngineSplitter

        return tabulate(function, request, EngineSplitter(self._source, request).split())


def _source(frame: Any, design: DesignColumns) -> InMemory | InEngine:
    import narwhals.stable.v2 as nw

    if isinstance(frame, Mapping):
        frame = _from_columns(frame)
    table = nw.from_native(frame, pass_through=True)
    if isinstance(table, nw.LazyFrame):
        from .engines.lazy import InEngine

        return InEngine(table, design)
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
