"""A table's questions about means and shares."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any, overload

from numpy.typing import ArrayLike

from .._measures.mean import MEAN
from .._measures.proportion import PROPORTION
from .._measures.trimmed_mean import TRIMMED_MEAN
from .._results.kinds import ComparisonResult
from .._results.result import Result
from .._results.table import ResultTable
from .._support.keywords import ReadingKeywords, ShareKeywords, SharesKeywords
from .._support.types import BackendName, FloatArray, NanPolicy, Scale
from .asking import Asking, GroupKeywords, PlainKeywords
from .request import Columns

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _MeanKeywords(GroupKeywords, ReadingKeywords, total=False):
    per: str | None
    cap: float | None
    adjusted: bool


class _ShareKeywords(GroupKeywords, ShareKeywords): ...


class _SharesKeywords(GroupKeywords, SharesKeywords): ...


class MeanMethods(Asking):
    @overload
    def mean(
        self,
        value: Columns,
        *,
        baseline: None = None,
        control: None = None,
        **keywords: Unpack[_MeanKeywords],
    ) -> ResultTable[Result[float]]: ...
    @overload
    def mean(
        self,
        value: Columns,
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[_MeanKeywords],
    ) -> ResultTable[ComparisonResult[float]]: ...
    def mean(
        self,
        value: Columns,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        control: Any = None,
        scale: Scale | None = None,
        per: str | None = None,
        cap: float | None = None,
        adjusted: bool = False,
        nan_policy: NanPolicy = "raise",
        backend: BackendName = "cpp",
        workers: int | None = None,
    ) -> ResultTable:
        """Each group's mean.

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
        per : str, optional
            The column by whose total each group's total is divided.
        cap, adjusted, nan_policy, backend, workers
            As in `wilks.mean`.

        Returns
        -------
        ResultTable
        """
        return self._ask(MEAN, locals())

    @overload
    def trimmed_mean(
        self,
        value: Columns,
        p: ArrayLike = ...,
        *,
        baseline: None = None,
        control: None = None,
        **keywords: Unpack[PlainKeywords],
    ) -> ResultTable[Result[float]]: ...
    @overload
    def trimmed_mean(
        self,
        value: Columns,
        p: ArrayLike = ...,
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[PlainKeywords],
    ) -> ResultTable[ComparisonResult[float]]: ...
    def trimmed_mean(
        self,
        value: Columns,
        p: ArrayLike = (0, 0.99),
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
        """Each group's mean between two of its quantiles.

        Parameters
        ----------
        value : str
            The column of measurements.
        p : pair of floats
            The lower probability, then the upper.
        by, within : str or list of str, optional
            The columns of groups, and of segments that are analysed apart.
        baseline, control : optional
            A group with which the others are compared, and then likewise a segment.
        scale : {"difference", "ratio"}, optional
            How they are compared.
        nan_policy, backend, workers
            As in `wilks.trimmed_mean`.

        Returns
        -------
        ResultTable
        """
        return self._ask(TRIMMED_MEAN, locals())

    @overload
    def proportion(
        self,
        value: Columns,
        *,
        baseline: None = None,
        control: None = None,
        **keywords: Unpack[_ShareKeywords],
    ) -> ResultTable[Result[float]]: ...
    @overload
    def proportion(
        self,
        value: Columns,
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[_ShareKeywords],
    ) -> ResultTable[ComparisonResult[float]]: ...
    @overload
    def proportion(
        self,
        value: Columns,
        *,
        baseline: None = None,
        control: None = None,
        **keywords: Unpack[_SharesKeywords],
    ) -> ResultTable[Result[FloatArray]]: ...
    @overload
    def proportion(
        self,
        value: Columns,
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[_SharesKeywords],
    ) -> ResultTable[ComparisonResult[FloatArray]]: ...
    def proportion(
        self,
        value: Columns,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        control: Any = None,
        scale: Scale | None = None,
        above: float | Collection[float] | None = None,
        below: float | Collection[float] | None = None,
        at_least: float | Collection[float] | None = None,
        at_most: float | Collection[float] | None = None,
        nan_policy: NanPolicy = "raise",
        backend: BackendName = "cpp",
        workers: int | None = None,
    ) -> ResultTable:
        """Each group's share ``above``, ``below``, ``at_least`` or ``at_most`` a limit, or of 1s.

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
        above, below, at_least, at_most, nan_policy, backend, workers
            As in `wilks.proportion`.

        Returns
        -------
        ResultTable
        """
        return self._ask(PROPORTION, locals())
