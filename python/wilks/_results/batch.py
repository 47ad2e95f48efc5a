"""The results of one call on many rows."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NoReturn, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._inference.many import ManyProblems
from .._inference.problem import USUAL_LIMIT
from .._samples.distributions.sorted_rows import SortedRows
from .._storage import Stored
from .._support.numerics import tidied
from .._support.options import check_choice
from .._support.tolerances import LEAST_ROOT
from .._support.types import LARGEST, Alternative, FloatArray
from . import display
from .kinds import ComparisonResult
from .result import SIDES, Result, Sizes
from .summary import flattened
from .values import ConfidenceInterval, TestResult

_MOST_SHOWN = 20
_B = TypeVar("_B", bound="BatchResult")


@dataclass(eq=False)
class Together(Stored, tag="together"):
    """The ``rows`` of a batch that take a usual default, and so are solved in arrays."""

    rows: NDArray[np.intp]
    samples: list[SortedRows]  # of logarithms, for a ratio
    problems: list[ManyProblems]  # one for each p; none if there are no rows
    quantiles: FloatArray  # in the data's own units, by sample, p and row
    method: Any  # by p and row; in format 2, one for all


@dataclass(frozen=True, eq=False, repr=False)
class BatchResult(Result[FloatArray], tag="BatchResult"):
    """One result for each row, from a call with ``axis``.

    Members have the batch's shape, and with several p, p comes first. ``simultaneous=True`` covers
    each row's quantiles at once, and makes no allowance for the number of rows.
    """

    shape: tuple[int, ...]
    _ps: list[float]
    _together: Together
    _others: dict[int, Result]

    @property
    def estimate(self) -> FloatArray:
        """Each row's point estimate."""
        x, *others = self._together.quantiles
        estimates = x
        for y in others:
            estimates = tidied(x / y, x / y) if self._is_ratio else tidied(x - y, abs(x) + abs(y))
        return self._merged(estimates, lambda _, result: result.estimate)

    @property
    def p(self) -> Any:
        """The quantile's probability, or an array of them."""
        return self._gather(self._ps)

    @property
    def method(self) -> NDArray[np.str_]:
        """The method that ran on each row."""
        return self._merged(self._together.method, lambda _, result: result.method, object).astype(
            str
        )

    @property
    def bandwidth(self) -> FloatArray:
        """Each row's bandwidth: 0 without smoothing."""
        return self._merged(0.0, lambda _, result: result.bandwidth)

    @property
    def nobs(self) -> Sizes:
        """The observations that each row used; a tuple for independent samples."""
        sizes = np.empty((len(self.labels), math.prod(self.shape)), np.int64)
        sizes[:, self._together.rows] = [each.sizes for each in self._together.samples]
        for row, result in self._others.items():
            sizes[:, row] = result.nobs
        return (
            tuple(sizes.reshape(-1, *self.shape)) if len(sizes) > 1 else sizes.reshape(self.shape)
        )

    @property
    def standard_error(self) -> FloatArray:
        """Each row's standard error."""
        errors = np.zeros(self._together.quantiles.shape[1:])
        for i, problem in enumerate(self._together.problems):
            errors[i] = (problem.ends(1, USUAL_LIMIT) - problem.ends(-1, USUAL_LIMIT)) / 2
        errors *= (np.divide(*self._together.quantiles) if self._is_ratio else 1) / USUAL_LIMIT
        return self._merged(errors, lambda _, result: result.standard_error)

    def _read_at(self: _B, progress: float | None) -> _B:
        others = {row: result._read_at(progress) for row, result in self._others.items()}
        return replace(self, _summary=replace(self._summary, progress=progress), _others=others)

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        *,
        simultaneous: bool = False,
    ) -> ConfidenceInterval[FloatArray]:
        """Each row's interval: the ends are arrays of the batch's shape.

        Parameters
        ----------
        confidence_level : float
            How often such an interval should hold the true value.
        alternative : {"two-sided", "less", "greater"}
            ``"greater"`` asks whether the true value is above a number, and gives a lower bound.
        simultaneous : bool
            Whether the level is that of all the quantiles' intervals together.

        Returns
        -------
        ConfidenceInterval
            ``(low, high)``. An end that the data cannot bound is infinite.
        """
        z, open_side = self._limit(self._ps, confidence_level, alternative, simultaneous)
        others = {
            row: result.confidence_interval(
                confidence_level, alternative, simultaneous=simultaneous
            )
            for row, result in self._others.items()
        }

        def ends(side: int) -> Any:
            found = np.full(self._together.quantiles.shape[1:], side * np.inf)
            direction = side if z > 0 else -side
            for i, problem in enumerate(self._together.problems if side != open_side else ()):
                found[i] = problem.ends(direction, max(abs(z), LEAST_ROOT))
            if self._is_ratio:
                with np.errstate(over="ignore"):
                    found, estimates = np.exp(found), np.divide(*self._together.quantiles)
                if side != open_side:
                    found = direction * np.maximum(direction * found, direction * estimates)
            return self._merged(found, lambda row, _: others[row][side > 0])

        return ConfidenceInterval(ends(-1), ends(1))

    def test(
        self, null: ArrayLike, alternative: Alternative = "two-sided"
    ) -> TestResult[FloatArray]:
        """Test that the true value is ``null``, which is broadcast to the shape of ``estimate``.

        Parameters
        ----------
        null : float or array_like
            The value to test, in the estimate's unit.
        alternative : {"two-sided", "less", "greater"}
            ``"greater"`` asks whether the true value is above a number, and gives a lower bound.

        Returns
        -------
        TestResult
            ``(statistic, pvalue, df)``.
        """
        check_choice("alternative", alternative, SIDES)
        wanted = self.shape if self._summary.single else (len(self._ps), *self.shape)
        try:
            nulls = np.broadcast_to(self._checked("null", null), wanted).reshape(len(self._ps), -1)
        except ValueError as error:
            raise ValueError(
                f"null must be one number, or fit the shape {wanted}: {error}"
            ) from None
        thetas, side = nulls[:, self._together.rows], SIDES[alternative]
        if self._is_ratio:
            with np.errstate(divide="ignore"):
                thetas = np.log(thetas).clip(-LARGEST)
        roots = np.zeros(thetas.shape)
        for i, problem in enumerate(self._together.problems):
            roots[i] = problem.roots(thetas[i])
        roots, pvalues = self._tested(roots, side)
        others = {
            row: result.test(nulls[0, row] if self._summary.single else nulls[:, row], alternative)
            for row, result in self._others.items()
        }
        statistics = self._merged(roots * roots, lambda row, _: others[row].statistic)
        pvalues = self._merged(pvalues, lambda row, _: others[row].pvalue)
        return TestResult(statistics, pvalues, 1)

    def deviance(self, values: ArrayLike) -> FloatArray:
        """The statistic of ``test`` in each row at each value, whose axes come last.

        Parameters
        ----------
        values : array_like
            The values to test.

        Returns
        -------
        float or array
        """
        thetas = self._checked("values", values)
        statistics = np.stack([self.test(theta).statistic for theta in thetas.ravel()], axis=-1)
        return statistics.reshape(statistics.shape[:-1] + thetas.shape)

    def to_dicts(
        self,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        *,
        simultaneous: bool = False,
        null: ArrayLike | None = None,
    ) -> list[dict[str, Any]]:
        """Each row's own rows in turn, under its ``index`` in the flattened batch.

        Parameters
        ----------
        confidence_level : float
            How often such an interval should hold the true value.
        alternative : {"two-sided", "less", "greater"}
            ``"greater"`` asks whether the true value is above a number, and gives a lower bound.
        simultaneous : bool
            Whether the level is that of all the quantiles' intervals together.
        null : float or array_like, optional
            A value to test.

        Returns
        -------
        list of dict
        """
        low, high = self.confidence_interval(
            confidence_level, alternative, simultaneous=simultaneous
        )
        test = self._default_test(alternative) if null is None else self.test(null, alternative)
        size, count = math.prod(self.shape), len(self._ps)
        columns: dict[str, Any] = {
            "index": np.arange(size).reshape(self.shape),
            "p": np.reshape(self._ps, (count,) + (1,) * len(self.shape)),
        }
        columns.update(estimate=self.estimate, low=low, high=high)
        columns.update({name: getattr(test, name) for name in ("statistic", "pvalue") if test})
        columns.update(
            confidence_level=np.array(float(confidence_level)),
            method=self.method,
            bandwidth=self.bandwidth,
        )
        columns.update(flattened("nobs", self.nobs), kernel=self.kernel, **self._batch_columns())
        columns.update(flattened("unit", self._summary.unit and self._summary.unit[0]))
        columns.update(standard_error=self.standard_error)
        columns.update(flattened("progress", self._summary.progress))
        cells = (
            np.broadcast_to(c, (count, *self.shape)).reshape(count, size).T.ravel().tolist()
            for c in columns.values()
        )
        return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]

    def plot(self, *_: Any, **__: Any) -> NoReturn:
        """A batch has no figure."""
        raise TypeError("a batch has no figure; for a forest plot of groups, use wilks.Frame")

    def _shown(
        self, rows: list[dict[str, Any]], simultaneous: bool, alternative: str
    ) -> display.Table:
        rows = display.with_changes(rows)
        header = [name for name in ("index", *display.SHOWN) if name in rows[0]]
        note = display.interval_note(rows[0]["confidence_level"], False, simultaneous, alternative)
        note += f"; a batch of shape {self.shape}"
        if len(rows) > _MOST_SHOWN:
            note += f", of which to_dicts() has {len(rows) - _MOST_SHOWN:,} more rows"
        cells = [display.row_cells(header, row) for row in rows[:_MOST_SHOWN]]
        title = f"{display.quantity(self._summary)}: {display.contrast(self._summary)}"
        note += display.closing_notes(self._summary)
        return display.Table(title, header, cells, "\n".join([note, *self.notes]))

    @property
    def _is_ratio(self) -> bool:
        return self._summary.scale == "ratio"

    def _is_on_steps(self, row: int) -> bool:
        """Only then can its interval collapse onto a grid."""
        return any(
            getattr(each, "steps", None) is not None and cast(Any, each).steps[row]
            for each in self._together.problems
        )

    def _batch_columns(self) -> dict[str, Any]:
        return {}

    def _detail(self, name: str) -> Any:
        return self._merged(None, lambda _, result: result._detail(name), object)

    def _of_design(self, name: str) -> Any:
        return None

    def _merged(
        self, together: Any, other: Callable[[int, Result], Any], kind: type = float
    ) -> Any:
        table: NDArray[Any] = np.empty((len(self._ps), math.prod(self.shape)), kind)
        table[:, self._together.rows] = together
        for row, result in self._others.items():
            table[:, row] = other(row, result)
        table.flags.writeable = False
        return table.reshape(self.shape if self._summary.single else (-1, *self.shape))


@dataclass(frozen=True, eq=False, repr=False)
class BatchComparison(BatchResult, ComparisonResult[FloatArray], tag="BatchComparison"):
    @property
    def quantiles(self) -> tuple[FloatArray, FloatArray]:
        x, y = self._together.quantiles
        return (
            self._merged(x, lambda _, result: cast(Any, result).quantiles[0]),
            self._merged(y, lambda _, result: cast(Any, result).quantiles[1]),
        )

    def _batch_columns(self) -> dict[str, Any]:
        x, y = self.labels
        named = {"reference": self.reference, "scale": self.scale, "x": x, "y": y}
        return {**named, **flattened("quantile", self.quantiles)}
