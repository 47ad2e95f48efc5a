"""A table's questions about quantiles."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any, Literal, overload

from numpy.typing import ArrayLike

from .._catalogue import DIFFERENCE, PAIRED, QUANTILE, RANGE
from .._results.kinds import ComparisonResult, RangeResult
from .._results.result import Result
from .._results.table import ResultTable
from .._support.keywords import (
    Bandwidth,
    DifferenceKeywords,
    DifferenceMethod,
    Keep,
    PairedKeywords,
    PairedMethod,
    QuantileKeywords,
    QuantileMethod,
)
from .._support.types import BackendName, FloatArray, NanPolicy, Probabilities, Scale
from .asking import Asking, GroupKeywords, PlainKeywords
from .request import Columns

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._support.types import Seed


class _QuantileKeywords(GroupKeywords, QuantileKeywords): ...


class _DifferenceKeywords(GroupKeywords, DifferenceKeywords, total=False):
    against: Columns | None


class _PairedKeywords(GroupKeywords, PairedKeywords, total=False):
    against: Columns | None
    subject: str | None


class QuantileMethods(Asking):
    @overload
    def quantile(
        self,
        value: Columns,
        p: float = ...,
        *,
        baseline: None = None,
        control: None = None,
        **keywords: Unpack[_QuantileKeywords],
    ) -> ResultTable[Result[float]]: ...
    @overload
    def quantile(
        self,
        value: Columns,
        p: float = ...,
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[_DifferenceKeywords],
    ) -> ResultTable[ComparisonResult[float]]: ...
    @overload
    def quantile(
        self,
        value: Columns,
        p: Collection[float],
        *,
        baseline: None = None,
        control: None = None,
        **keywords: Unpack[_QuantileKeywords],
    ) -> ResultTable[Result[FloatArray]]: ...
    @overload
    def quantile(
        self,
        value: Columns,
        p: Collection[float],
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[_DifferenceKeywords],
    ) -> ResultTable[ComparisonResult[FloatArray]]: ...
    def quantile(
        self,
        value: Columns,
        p: Probabilities = 0.5,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        against: Columns | None = None,
        control: Any = None,
        scale: Scale | None = None,
        method: QuantileMethod | DifferenceMethod = "auto",
        bandwidth: Bandwidth = "auto",
        kernel: str | None = None,
        reference: Literal["auto", "x", "y"] = "auto",
        n_resamples: int | None = None,
        rng: Seed = None,
        nan_policy: NanPolicy = "raise",
        backend: BackendName = "cpp",
        workers: int | None = None,
        keep: Keep = "all",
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
        baseline, control : optional
            A group with which the others are compared, and then likewise a segment.
        against : str, optional
            A second column, with which each group's ``value`` is compared. Then ``baseline``
            compares those results between the groups, as a trial compares its arms' changes.
        scale : {"difference", "ratio"}, optional
            How they are compared.
        method, bandwidth, kernel, reference, n_resamples, rng, nan_policy, backend, workers
            As in `wilks.quantile`, or with ``baseline`` in `wilks.quantile_diff`.
        keep
            As in `wilks.quantile`, or with ``baseline`` in `wilks.quantile_diff`.

        Returns
        -------
        ResultTable
        """
        return self._ask(QUANTILE if baseline is None else DIFFERENCE, locals())

    @overload
    def quantile_diff(
        self,
        value: Columns,
        p: float = ...,
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[_DifferenceKeywords],
    ) -> ResultTable[ComparisonResult[float]]: ...
    @overload
    def quantile_diff(
        self,
        value: Columns,
        p: Collection[float],
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[_DifferenceKeywords],
    ) -> ResultTable[ComparisonResult[FloatArray]]: ...
    def quantile_diff(
        self,
        value: Columns,
        p: Probabilities = 0.5,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        within: Columns | None = None,
        against: Columns | None = None,
        control: Any = None,
        scale: Scale | None = None,
        method: DifferenceMethod = "auto",
        bandwidth: Bandwidth = "auto",
        kernel: str | None = None,
        reference: Literal["auto", "x", "y"] = "auto",
        n_resamples: int | None = None,
        rng: Seed = None,
        nan_policy: NanPolicy = "raise",
        backend: BackendName = "cpp",
        workers: int | None = None,
        keep: Keep = "all",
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
        baseline, control : optional
            A group with which the others are compared, and then likewise a segment.
        against : str, optional
            A second column, with which each group's ``value`` is compared. Then ``baseline``
            compares those results between the groups, as a trial compares its arms' changes.
        scale : {"difference", "ratio"}, optional
            How they are compared.
        method, bandwidth, kernel, reference, n_resamples, rng, nan_policy, backend, workers
            As in `wilks.quantile_diff`.
        keep
            As in `wilks.quantile_diff`.

        Returns
        -------
        ResultTable
        """
        return self._ask(DIFFERENCE, locals())

    @overload
    def paired_quantile_diff(
        self,
        value: Columns,
        p: float = ...,
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[_PairedKeywords],
    ) -> ResultTable[ComparisonResult[float]]: ...
    @overload
    def paired_quantile_diff(
        self,
        value: Columns,
        p: Collection[float],
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[_PairedKeywords],
    ) -> ResultTable[ComparisonResult[FloatArray]]: ...
    def paired_quantile_diff(
        self,
        value: Columns,
        p: Probabilities = 0.5,
        *,
        by: Columns | None = None,
        baseline: Any = None,
        subject: str | None = None,
        within: Columns | None = None,
        against: Columns | None = None,
        control: Any = None,
        scale: Scale | None = None,
        method: PairedMethod = "auto",
        bandwidth: Bandwidth | Sequence[float] = "auto",
        kernel: str | None = None,
        n_resamples: int | None = None,
        rng: Seed = None,
        nan_policy: NanPolicy = "raise",
        backend: BackendName = "cpp",
        workers: int | None = None,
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
        baseline, control : optional
            A group with which the others are compared, and then likewise a segment.
        subject : str, optional
            The column that says whose each row is. Give it, or ``against``.
        against : str, optional
            A second column, with which each group's ``value`` is compared. Then ``baseline``
            compares those results between the groups, as a trial compares its arms' changes.
        scale : {"difference", "ratio"}, optional
            How they are compared.
        method, bandwidth, kernel, n_resamples, rng, nan_policy, backend, workers
            As in `wilks.paired_quantile_diff`.

        Returns
        -------
        ResultTable
        """
        return self._ask(PAIRED, locals())

    @overload
    def quantile_range(
        self,
        value: Columns,
        p: ArrayLike = ...,
        *,
        baseline: None = None,
        control: None = None,
        **keywords: Unpack[PlainKeywords],
    ) -> ResultTable[RangeResult]: ...
    @overload
    def quantile_range(
        self,
        value: Columns,
        p: ArrayLike = ...,
        *,
        baseline: Any = ...,
        control: Any = ...,
        **keywords: Unpack[PlainKeywords],
    ) -> ResultTable[ComparisonResult[float]]: ...
    def quantile_range(
        self,
        value: Columns,
        p: ArrayLike = (0.25, 0.75),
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
        """Each group's upper quantile minus its lower. ``scale="ratio"`` makes it their ratio too.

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
            As in `wilks.quantile_range`.

        Returns
        -------
        ResultTable
        """
        return self._ask(RANGE, locals())
