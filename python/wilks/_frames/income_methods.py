"""A table's questions about poverty and inequality."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any, Literal, overload

from numpy.typing import ArrayLike

from .._catalogue import LOW_INCOME
from .._measures.gini import GINI
from .._measures.lorenz import DECILES, LORENZ
from .._measures.poverty_gap import POVERTY_GAP
from .._measures.share_ratio import SHARE_RATIO
from .._results.kinds import ComparisonResult, LowIncomeResult
from .._results.result import Result
from .._results.table import ResultTable
from .._support.keywords import Bandwidth, GapKeywords, LowIncomeKeywords, LowIncomeMethod
from .._support.types import BackendName, FloatArray, NanPolicy, Probabilities, Scale
from .asking import Asking, GroupKeywords, PlainKeywords
from .request import Columns

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._support.types import Seed


class _LowIncomeKeywords(GroupKeywords, LowIncomeKeywords): ...


class _GapKeywords(GroupKeywords, GapKeywords): ...


class IncomeMethods(Asking):
    @overload
    def low_income_proportion(
        self,
        value: Columns,
        fraction: float = ...,
        p: float = ...,
        *,
        baseline: None = None,
        control: None = None,
        **keywords: Unpack[_LowIncomeKeywords],
    ) -> ResultTable[LowIncomeResult[float]]: ...
    @overload
    def low_income_proportion(
        self,
        value: Columns,
        fraction: float = ...,
        p: float = ...,
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[_LowIncomeKeywords],
    ) -> ResultTable[ComparisonResult[float]]: ...
    @overload
    def low_income_proportion(
        self,
        value: Columns,
        fraction: float = ...,
        p: Collection[float] = ...,
        *,
        baseline: None = None,
        control: None = None,
        **keywords: Unpack[_LowIncomeKeywords],
    ) -> ResultTable[LowIncomeResult[FloatArray]]: ...
    @overload
    def low_income_proportion(
        self,
        value: Columns,
        fraction: float = ...,
        p: Collection[float] = ...,
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[_LowIncomeKeywords],
    ) -> ResultTable[ComparisonResult[FloatArray]]: ...
    def low_income_proportion(
        self,
        value: Columns,
        fraction: float = 0.6,
        p: Probabilities = 0.5,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        control: Any = None,
        scale: Scale | None = None,
        line: float | None = None,
        inclusive: bool | None = None,
        method: LowIncomeMethod = "auto",
        bandwidth: Bandwidth = "auto",
        quantile_bandwidth: float | Literal["auto"] = "auto",
        kernel: str | None = None,
        n_resamples: int | None = None,
        rng: Seed = None,
        nan_policy: NanPolicy = "raise",
        backend: BackendName = "cpp",
        workers: int | None = None,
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
        baseline, control : optional
            A group with which the others are compared, and then likewise a segment.
        scale : {"difference", "ratio"}, optional
            How they are compared.
        line, inclusive, method, bandwidth, quantile_bandwidth, kernel, n_resamples, rng
            As in `wilks.low_income_proportion`.
        nan_policy, backend, workers
            As in `wilks.low_income_proportion`.

        Returns
        -------
        ResultTable
        """
        return self._ask(LOW_INCOME, locals())

    @overload
    def poverty_gap(
        self,
        value: Columns,
        fraction: float = ...,
        p: float = ...,
        *,
        baseline: None = None,
        control: None = None,
        **keywords: Unpack[_GapKeywords],
    ) -> ResultTable[LowIncomeResult[float]]: ...
    @overload
    def poverty_gap(
        self,
        value: Columns,
        fraction: float = ...,
        p: float = ...,
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[_GapKeywords],
    ) -> ResultTable[ComparisonResult[float]]: ...
    @overload
    def poverty_gap(
        self,
        value: Columns,
        fraction: float = ...,
        p: Collection[float] = ...,
        *,
        baseline: None = None,
        control: None = None,
        **keywords: Unpack[_GapKeywords],
    ) -> ResultTable[LowIncomeResult[FloatArray]]: ...
    @overload
    def poverty_gap(
        self,
        value: Columns,
        fraction: float = ...,
        p: Collection[float] = ...,
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[_GapKeywords],
    ) -> ResultTable[ComparisonResult[FloatArray]]: ...
    def poverty_gap(
        self,
        value: Columns,
        fraction: float = 0.6,
        p: Probabilities = 0.5,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        control: Any = None,
        scale: Scale | None = None,
        line: float | None = None,
        kind: Literal["mean", "median"] = "mean",
        nan_policy: NanPolicy = "raise",
        backend: BackendName = "cpp",
        workers: int | None = None,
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
        baseline, control : optional
            A group with which the others are compared, and then likewise a segment.
        scale : {"difference", "ratio"}, optional
            How they are compared.
        line, kind, nan_policy, backend, workers
            As in `wilks.poverty_gap`.

        Returns
        -------
        ResultTable
        """
        return self._ask(POVERTY_GAP, locals())

    @overload
    def gini(
        self,
        value: Columns,
        *,
        baseline: None = None,
        control: None = None,
        **keywords: Unpack[PlainKeywords],
    ) -> ResultTable[Result[float]]: ...
    @overload
    def gini(
        self,
        value: Columns,
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[PlainKeywords],
    ) -> ResultTable[ComparisonResult[float]]: ...
    def gini(
        self,
        value: Columns,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        control: Any = None,
        scale: Scale | None = None,
        nan_policy: NanPolicy = "raise",
        backend: BackendName = "cpp",
        workers: int | None = None,
    ) -> ResultTable:
        """Each group's Gini coefficient.

        Parameters
        ----------
        value : str
            The column of measurements.
        by, within : str or list of str, optional
            The columns of groups, and of segments that are analysed apart.
        baseline, control : optional
            A group with which the others are compared, and then likewise a segment.
        scale : {"difference", "ratio"}, optional
            How they are compared.
        nan_policy, backend, workers
            As in `wilks.gini`.

        Returns
        -------
        ResultTable
        """
        return self._ask(GINI, locals())

    @overload
    def lorenz(
        self,
        value: Columns,
        p: float,
        *,
        baseline: None = None,
        control: None = None,
        **keywords: Unpack[PlainKeywords],
    ) -> ResultTable[Result[float]]: ...
    @overload
    def lorenz(
        self,
        value: Columns,
        p: float,
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[PlainKeywords],
    ) -> ResultTable[ComparisonResult[float]]: ...
    @overload
    def lorenz(
        self,
        value: Columns,
        p: Collection[float] = ...,
        *,
        baseline: None = None,
        control: None = None,
        **keywords: Unpack[PlainKeywords],
    ) -> ResultTable[Result[FloatArray]]: ...
    @overload
    def lorenz(
        self,
        value: Columns,
        p: Collection[float] = ...,
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[PlainKeywords],
    ) -> ResultTable[ComparisonResult[FloatArray]]: ...
    def lorenz(
        self,
        value: Columns,
        p: Probabilities = DECILES,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        control: Any = None,
        scale: Scale | None = None,
        nan_policy: NanPolicy = "raise",
        backend: BackendName = "cpp",
        workers: int | None = None,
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
        baseline, control : optional
            A group with which the others are compared, and then likewise a segment.
        scale : {"difference", "ratio"}, optional
            How they are compared.
        nan_policy, backend, workers
            As in `wilks.lorenz`.

        Returns
        -------
        ResultTable
        """
        return self._ask(LORENZ, locals())

    @overload
    def share_ratio(
        self,
        value: Columns,
        p: ArrayLike = ...,
        *,
        baseline: None = None,
        control: None = None,
        **keywords: Unpack[PlainKeywords],
    ) -> ResultTable[Result[float]]: ...
    @overload
    def share_ratio(
        self,
        value: Columns,
        p: ArrayLike = ...,
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[PlainKeywords],
    ) -> ResultTable[ComparisonResult[float]]: ...
    def share_ratio(
        self,
        value: Columns,
        p: ArrayLike = (0.2, 0.8),
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        control: Any = None,
        scale: Scale | None = None,
        nan_policy: NanPolicy = "raise",
        backend: BackendName = "cpp",
        workers: int | None = None,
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
        baseline, control : optional
            A group with which the others are compared, and then likewise a segment.
        scale : {"difference", "ratio"}, optional
            How they are compared.
        nan_policy, backend, workers
            As in `wilks.share_ratio`.

        Returns
        -------
        ResultTable
        """
        return self._ask(SHARE_RATIO, locals())
