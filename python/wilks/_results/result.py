"""Results that give an estimate, intervals and tests."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._inference.interim import interim_limit, interim_root, interim_score
from .._inference.problem import USUAL_LIMIT, Problem
from .._inference.simultaneous import simultaneous_limit
from .._samples.designs.source import in_row_order
from .._samples.reading.units import Unit, in_unit
from .._storage import Stored
from .._support import special
from .._support.notes import Note
from .._support.numerics import positive_pvalue
from .._support.options import (
    check_choice,
    check_flag,
    check_probability,
    check_progress,
    check_values,
)
from .._support.parallel import parallel_map, stop_if_abandoned
from .._support.tolerances import SAME
from .._support.troubles import TroubleKind, warn
from .._support.types import LARGEST, UNDERFLOW, Alternative, FloatArray, lazy
from . import display
from .exports import Exported
from .notes import design_notes, order_notes, remarks, rows_behind
from .summary import CURVE_METHOD, LAST_COLUMNS, SPREAD_METHOD, Fit, RunReport, Summary, flattened
from .values import ConfidenceInterval, TestResult, Value

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LIMIT_ROUNDING = 1e-15  # between two ways to find the normal quantile
SIDES = {"two-sided": 0, "less": -1, "greater": 1}
UNSUPPORTED_PVALUE = TroubleKind(
    "the p-value of {method!r} is smaller than so few observations can show; report it as "
    "{least:.2g}, or use method='auto'"
)
# A count, or one for each sample. In a batch, or where it depends on p, a count is an array.
Sizes: TypeAlias = int | NDArray[np.int64] | tuple[int, ...] | tuple[NDArray[np.int64], ...]
_R = TypeVar("_R", bound="Result")


@dataclass(frozen=True, eq=False, repr=False)
class Result(Stored, Exported, Generic[Value], tag="Result"):
    """An estimate, from which intervals and tests at any level follow.

    It is immutable, owns a copy of its data, and can be pickled. If ``p`` was an array, members
    are arrays with one entry for each p.
    """

    _summary: Summary

    @property
    def estimate(self) -> Value:
        """The point estimate."""
        return self._gather([fit.problem.estimate for fit in self._summary.fits])

    @property
    def standard_error(self) -> Value:
        """The estimate's standard error.

        It is the root of the method's own variance, where there is one: for shares, measures of
        inequality, runs, and means under a design. Otherwise it is the length of the 95% interval
        over 3.92, before any allowance for few clusters or early looks (Woodruff 1952). That is
        infinite if the interval is. Intervals are not symmetric, so do not rebuild them from it.
        """
        return self._gather(self._standard_errors)

    @lazy
    def _standard_errors(self) -> list[float]:
        fits, threads = self._summary.fits, self._summary.threads
        return parallel_map(lambda fit: fit.problem.standard_error, fits, threads)

    @property
    def method(self) -> str | NDArray[np.str_]:
        """The method that ran; never ``"auto"``."""
        return self._gather([fit.method for fit in self._summary.fits])

    @property
    def p(self) -> Value | tuple[float, float] | None:
        """The quantile's probability, or the pair of a trimmed mean; ``None`` if there is none."""
        if "p_low" in self._summary.fits[0].details:
            return self._detail("p_low"), self._detail("p_high")
        return self._gather([fit.p for fit in self._summary.fits])

    @property
    def bandwidth(self) -> Value | tuple[float, float] | None:
        """The bandwidth used (a pair for paired data): 0 without smoothing, ``None`` for a mean."""
        return self._gather([fit.bandwidth for fit in self._summary.fits])

    @property
    def kernel(self) -> str | NDArray[np.str_] | None:
        """The kernel's name, or ``None``."""
        return self._detail("kernel")

    @property
    def nobs(self) -> Sizes:
        """The number of observations or pairs used; a tuple for independent samples."""
        return self._summary.nobs

    @property
    def effective_nobs(self) -> Value | tuple[float, float] | None:
        """With a design, how many independent observations would be as good; otherwise ``None``."""
        return self._of_design("effective_nobs")

    @property
    def nclusters(self) -> Sizes | None:
        """With a design, how many clusters or replicates hold data; otherwise ``None``."""
        return self._of_design("nclusters")

    @property
    def nruns(self) -> Sizes | None:
        """With runs, how many there are; a tuple for two samples. Otherwise ``None``."""
        design = self._summary.fits[0].design if self._summary.fits else None
        return cast(Sizes, design.nclusters) if isinstance(design, RunReport) else None

    @property
    def design_df(self) -> Value | None:
        """With a design, the degrees of freedom of the variance; otherwise ``None``."""
        return self._of_design("df")

    @property
    def unit(self) -> str | None:
        """The estimate's unit: ``"s"`` for durations, a quantity's own, or ``None``."""
        return display.unit_of(self._summary)

    @property
    def backend(self) -> str:
        """The backend that ran."""
        return self._summary.backend

    @property
    def labels(self) -> tuple[str, ...]:
        """The samples' names in tables and plots."""
        return self._summary.labels

    @property
    def notes(self) -> tuple[str, ...]:
        """What the footer says below its first line: the design, and anything to be aware of."""
        return *design_notes([self._summary]), *map(str, self._remarks)

    @lazy
    def _remarks(self) -> list[Note]:
        return [*remarks([self._summary]), *order_notes(rows_behind(self._summary))]

    def with_labels(self: _R, *labels: str) -> _R:
        """The same result with other names for its samples.

        Parameters
        ----------
        *labels : str
            One for each sample.

        Returns
        -------
        Result
        """
        if len(labels) != len(self.labels):
            raise ValueError(f"labels must be {len(self.labels)} name(s), not {len(labels)}")
        return replace(self, _summary=replace(self._summary, labels=tuple(map(str, labels))))

    def interim(self: _R, progress: float) -> _R:
        """The same result, for a study that is read while its data still arrive.

        Its intervals and p-values hold however often you look, and whenever you stop, even past
        the planned size. For that they are about 28% longer at the planned size, and more so far
        from it. They rest on a normal approximation.

        Parameters
        ----------
        progress : float
            The data so far over the data planned, such as 0.3; it may pass 1. Fix the plan before
            the first look. With clusters or runs, count those. If the arms' shares of the traffic
            change, count the smaller arm.

        Returns
        -------
        Result
            Of the same kind, with the same estimate.

        Examples
        --------
        >>> import numpy as np, wilks
        >>> new, old = np.random.default_rng(1).lognormal([[0.05], [0]], 0.5, (2, 3000))
        >>> result = wilks.quantile_diff(new, old)
        >>> round(result.pvalue, 6), round(result.interim(0.3).pvalue, 6)
        (4.8e-05, 0.005318)
        """
        return self._read_at(check_progress(progress))

    def _read_at(self: _R, progress: float | None) -> _R:
        return replace(self, _summary=replace(self._summary, progress=progress))

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        *,
        simultaneous: bool = False,
    ) -> ConfidenceInterval[Value]:
        """The values that the data do not rule out: those that `test` does not reject.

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
        low, high = self._ends(confidence_level, alternative, simultaneous)
        return ConfidenceInterval(self._gather(low), self._gather(high))

    def test(self, null: ArrayLike, alternative: Alternative = "two-sided") -> TestResult[Value]:
        """Test that the true value is ``null``: one number, or one for each p.

        The statistic is -2 log R for likelihood methods. For the others it is the chi-square
        value with the same two-sided p-value.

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
        nulls, fits, side = self._checked("null", null), self._summary.fits, SIDES[alternative]
        if nulls.ndim and (self._summary.single or nulls.shape != (len(fits),)):
            raise ValueError("null must be one number, or one for each p; deviance() takes many")

        def one(task: tuple[Fit, float]) -> tuple[float, float]:
            problem, theta = task[0].problem, task[1]
            root = problem.root(theta)
            if self._summary.progress:
                return tuple(map(float, self._tested(root, side)))  # type: ignore[return-value]
            pvalue = problem.tail(theta, side) if side else math.erfc(abs(root) / math.sqrt(2))
            return root, positive_pvalue(pvalue, root)

        thetas = nulls.tolist() if nulls.ndim else [float(nulls)] * len(fits)
        pairs = parallel_map(one, list(zip(fits, thetas, strict=True)), self._summary.threads)
        roots, pvalues = zip(*pairs, strict=True)
        statistics = [r * r * fit.problem.calibration for r, fit in zip(roots, fits, strict=True)]
        _warn_if_unsupported(fits, roots)
        return TestResult(self._gather(statistics), self._gather(pvalues), 1)

    def deviance(self, values: ArrayLike) -> FloatArray:
        """The statistic of ``test`` at each value. With several p, the first axis is p.

        Parameters
        ----------
        values : array_like
            The values to test.

        Returns
        -------
        float or array
        """
        thetas = self._checked("values", values)

        def curve(fit: Fit) -> list[float]:
            statistics = []
            for theta in thetas.ravel().tolist():
                stop_if_abandoned()
                root = fit.problem.root(theta)
                root = self._tested(root, 0)[0] if self._summary.progress else root
                statistics.append(root * root * fit.problem.calibration)
            return statistics

        curves = parallel_map(curve, self._summary.fits, self._summary.threads)
        table = np.array(curves).reshape(len(curves), *thetas.shape)
        return cast(FloatArray, table[0] if self._summary.single else table)

    def pseudo_values(self, value: float | None = None) -> FloatArray:
        """A jackknife's pseudo-values: one for each row, with one sample's after the other's.

        Parameters
        ----------
        value : float, optional
            With it, they are those whose mean ``test(value)`` tests to be zero. Most are then only
            less that value, but those of a difference of quantiles depend on it, and are by
            default those at the estimate.

        Returns
        -------
        array
            With several p, the first axis is p.

        Examples
        --------
        >>> import numpy as np, wilks
        >>> wilks.jackknife(np.mean, np.arange(20.0)).pseudo_values()[:3].round(6)
        array([0., 1., 2.])
        """
        at = None if value is None else float(self._checked("value", value))
        fits = self._summary.fits
        found = [fit.problem.pseudo_values(at) if "jel" in fit.method else None for fit in fits]
        if not (fits and all(found)):
            raise ValueError(
                "only jackknife(), and the methods 'jel' and 'jel-centered' outside a batch, have "
                "pseudo-values"
            )
        table = np.array([in_row_order(cast(Any, each), self._summary.sources) for each in found])
        return cast(FloatArray, table[0] if self._summary.single else table)

    def to_dicts(
        self,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        *,
        simultaneous: bool = False,
        null: ArrayLike | None = None,
    ) -> list[dict[str, Any]]:
        """One flat row for each p, ready for ``pandas.DataFrame`` or ``polars.DataFrame``.

        With ``null``, the rows hold its test, in place of a comparison's test of no difference.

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
        summary, rows = self._summary, []
        lows, highs = self._ends(confidence_level, alternative, simultaneous)
        test = self._default_test(alternative) if null is None else self.test(null, alternative)
        names, errors = ("statistic", "pvalue") if test else (), self._standard_errors
        tests = {name: np.atleast_1d(getattr(test, name)).tolist() for name in names}
        for i, fit in enumerate(summary.fits):
            row: dict[str, Any] = {} if fit.p is None else {"p": fit.p}
            row.update(estimate=fit.problem.estimate, low=lows[i], high=highs[i])
            row.update({name: column[i] for name, column in tests.items()})
            row.update(confidence_level=float(confidence_level), method=fit.method)
            row.update(flattened("bandwidth", fit.bandwidth), **flattened("nobs", summary.nobs))
            row.update(fit.details)
            row.update(self._extra_columns(fit))
            row.update(fit.design.columns() if fit.design else {})
            row.update(flattened("unit", summary.unit and summary.unit[0]))
            row.update(standard_error=errors[i], **flattened("progress", summary.progress))
            rows.append({name: row[name] for name in sorted(row, key=LAST_COLUMNS.__contains__)})
        return rows

    def plot(
        self,
        ax: Axes | None = None,
        *,
        confidence_level: float = 0.95,
        simultaneous: bool = False,
        label: str | None = None,
    ) -> Axes:
        """Draw the likelihood curve, points with bars for a few p, or a band for many.

        Several results can share ``ax``, each under its own ``label``. Needs the ``plot`` extra.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default, a new figure.
        confidence_level : float
            How often such an interval should hold the true value.
        simultaneous : bool
            Whether the level is that of all the quantiles' intervals together.
        label : str, optional
            Its name in the legend.

        Returns
        -------
        matplotlib Axes
        """
        from .plot import plot

        return plot(self, ax, confidence_level, simultaneous, label)

    def plot_curves(self, ax: Axes | None = None, *, confidence_level: float = 0.95) -> Axes:
        """For times with ``events``, draw each sample's curve and band, with its quantiles marked.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default, a new figure.
        confidence_level : float
            That of the bands, which hold at each time on its own.

        Returns
        -------
        matplotlib Axes
        """
        from .curve_plot import plot_curves

        return plot_curves([self._summary], ax, confidence_level)

    def summary(
        self,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        *,
        simultaneous: bool = False,
    ) -> display.Table:
        """The result as it is printed, at any level.

        Parameters
        ----------
        confidence_level, alternative, simultaneous
            As in `confidence_interval`.

        Returns
        -------
        object
            It prints as text, shows as HTML in a notebook, and has ``markdown()``.

        Examples
        --------
        >>> import wilks
        >>> wilks.quantile(range(1, 401), [0.025, 0.975]).summary(0.9)
        Quantile: x
            p  estimate    low   high   method
        0.025      10.5  5.816  16.05  adimari
        0.975     390.5    385  395.2  adimari
        90% pointwise intervals; n = 400
        """
        rows = self.to_dicts(confidence_level, alternative, simultaneous=simultaneous)
        return self._shown(rows, simultaneous, alternative)

    def _shown(
        self, rows: list[dict[str, Any]], simultaneous: bool, alternative: str
    ) -> display.Table:
        return display.estimates(self._summary, rows, self.notes, simultaneous, alternative)

    def __repr__(self) -> str:
        return self._table.text()

    def _repr_html_(self) -> str:
        return self._table.html()

    @lazy
    def _table(self) -> display.Table:
        return self.summary()

    def _gather(self, values: Sequence[Any]) -> Any:
        if self._summary.single:
            return values[0]
        array = np.array(values)
        array.flags.writeable = False
        return array

    def _detail(self, name: str) -> Any:
        return self._gather([fit.details.get(name) for fit in self._summary.fits])

    def _extra_columns(self, fit: Fit) -> dict[str, Any]:
        return {}

    def _of_design(self, name: str) -> Any:
        designs = [fit.design for fit in self._summary.fits]
        return self._gather([getattr(each, name) for each in designs]) if all(designs) else None

    def _default_test(self, alternative: Alternative) -> TestResult | None:
        return None

    def _checked(self, name: str, values: ArrayLike) -> Any:
        unit = self._summary.unit if self.unit else None
        array = check_values(name, in_unit(values, unit and Unit(*unit), name))
        if self._summary.scale == "ratio" and (array < 0).any():
            raise ValueError(f"{name} must not be negative: it is a ratio")
        return np.clip(array, -LARGEST, LARGEST)

    def _limit(
        self, ps: list[float], level: float, alternative: Alternative, simultaneous: bool
    ) -> tuple[float, int]:
        """The root at the ends, and the side that a one-sided interval leaves open."""
        check_choice("alternative", alternative, SIDES)
        summary, open_side = self._summary, SIDES[alternative]
        alpha = (1 - check_probability("confidence_level", level)) / (1 if open_side else 2)
        z = _normal_limit(alpha)
        if check_flag("simultaneous", simultaneous) and not summary.single:
            designed = any(
                fit.design or fit.method in (CURVE_METHOD, SPREAD_METHOD) for fit in summary.fits
            )
            bridge = summary.question.has_quantile_errors and not (designed or summary.progress)
            z = simultaneous_limit(ps, z, alpha, bridge)
        return interim_limit(z, summary.progress) if summary.progress else z, open_side

    def _tested(self, roots: Any, side: int) -> tuple[Any, Any]:
        """Signed roots, after any allowance for looking early, and their p-values."""
        scores, progress = -side * roots if side else np.abs(roots), self._summary.progress
        if progress:
            roots, scores = interim_root(roots, progress), interim_score(scores, progress)
        pvalues = np.minimum(special.ndtr(-scores) * (1 if side else 2), 1.0)
        return roots, np.maximum(pvalues, np.isfinite(roots) * sys.float_info.min)

    def _ends(
        self, level: float, alternative: Alternative, simultaneous: bool
    ) -> tuple[list[float], list[float]]:
        summary = self._summary
        # Without a p in common, each of several fits counts as one more quantile.
        ps = [fit.p or 1 / (i + 2) for i, fit in enumerate(summary.fits)]
        z, open_side = self._limit(ps, level, alternative, simultaneous)

        def one(task: tuple[Problem, int]) -> float:
            problem, side = task
            if side == open_side:
                return problem.bounds[side > 0]
            if open_side:
                return problem.one_sided_end(side, z)
            return (
                problem.usual_end(side)
                if abs(z - USUAL_LIMIT) < _LIMIT_ROUNDING
                else problem.end(side, z)
            )

        tasks = [(fit.problem, side) for side in (-1, 1) for fit in summary.fits]
        ends = parallel_map(one, tasks, summary.threads)
        return ends[: len(summary.fits)], ends[len(summary.fits) :]


@lru_cache(64)
def _normal_limit(alpha: float) -> float:
    from statistics import NormalDist  # so that the usual calls never wait for SciPy

    return -NormalDist().inv_cdf(alpha)


def _warn_if_unsupported(fits: Sequence[Fit], roots: Sequence[float]) -> None:
    for fit, root in zip(fits, roots, strict=True):
        most = math.inf if fit.ceiling is None else math.sqrt(fit.ceiling[root > 0])
        if most < min(abs(root) / (1 + SAME), UNDERFLOW):
            warn(UNSUPPORTED_PVALUE(method=fit.method, least=math.erfc(most / math.sqrt(2))))
            return
