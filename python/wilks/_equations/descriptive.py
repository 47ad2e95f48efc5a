"""The moments of a sample, under the names and with the results that statsmodels gives them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _backends
from .._inference.likelihood import chi_square_tail
from .._inference.mean import Mean
from .._inference.problem import Problem
from .._samples.columns import read_rows
from .._support.options import check_choice, check_probability
from .._support.types import FloatArray
from .likelihood_test import empirical_likelihood
from .moments import Moments
from .profile import Path, Profile

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEVELS = (0.001, 0.01, 0.05, 0.1, 0.2)


class EmpLikeTestResult(NamedTuple):
    """-2 log R, its p-value, and the rows' weights, which are zeros outside the convex hull."""

    llr: float
    pvalue: float
    weights: FloatArray


# Two numbers, or with ``return_weights`` or ``result_object`` an ``EmpLikeTestResult``.
Tested: TypeAlias = Any


def DescStat(endog: ArrayLike) -> Any:
    """A `DescStatUV` for one column, and a `DescStatMV` for several.

    Parameters
    ----------
    endog : array_like
        A row for each observation.

    Returns
    -------
    DescStatUV or DescStatMV

    Examples
    --------
    >>> from wilks.emplike import DescStat
    >>> [round(end, 2) for end in DescStat(range(30)).ci_var()]
    [52.93, 100.43]
    """
    return DescStatUV(endog) if np.shape(endog)[1:] in ((), (1,)) else DescStatMV(endog)


class _Described:
    def __init__(self, endog: ArrayLike) -> None:
        self.endog: FloatArray = read_rows(endog, "endog", "raise", 2).astype(np.float64)
        self.nobs = len(self.endog)
        self._moments = Moments(self.endog)

    def _tested(self, null: Mapping[str, float], is_whole: object) -> Tested:
        estimates, indices, values = self._moments.under(null)
        found = Path(estimates, indices).least(values) if np.isfinite(values).all() else None
        statistic = math.inf if found is None else max(found.statistic, 0.0)
        weights = np.zeros(self.nobs) if found is None else found.point.tilts / self.nobs
        return _shaped(statistic, len(null), weights, is_whole)

    def _of_means(self, centred: FloatArray, is_whole: object) -> Tested:
        result = empirical_likelihood(centred)
        return _shaped(result.statistic, result.df, result.weights.copy(), is_whole)

    def _interval(self, name: str, sig: float) -> tuple[float, float]:
        estimates, indices, _ = self._moments.under({name: 0.0})
        low, high = _ends(Profile(estimates, indices.item()), sig)
        return self._moments.in_users_units(name, low), self._moments.in_users_units(name, high)


def _shaped(statistic: float, df: int, weights: FloatArray, is_whole: object) -> Tested:
    result = EmpLikeTestResult(statistic, chi_square_tail(statistic, df), weights)
    return result if is_whole else result[:2]


def _ends(problem: Problem, sig: float) -> tuple[float, float]:
    z = -NormalDist().inv_cdf(check_probability("sig", sig) / 2)
    return problem.end(-1, z), problem.end(1, z)


def _contours(
    pvalue: Any, x: FloatArray, y: FloatArray, levs: Sequence[float], names: Sequence[str]
) -> Figure:
    from .._results.canvas import new_axes

    ax = new_axes((6.4, 4.8))
    lines = ax.contour(
        x, y, [[pvalue(a, b) for a in x.tolist()] for b in y.tolist()], levels=sorted(levs)
    )
    ax.clabel(lines, fmt="%g")
    ax.set(xlabel=names[0], ylabel=names[1])
    return cast("Figure", ax.figure)


class DescStatUV(_Described):
    """Tests and intervals for one column's mean, variance, skewness and excess kurtosis.

    A test gives ``(llr, pvalue)``, or with ``return_weights`` or ``result_object`` the weights too.
    An interval gives its two ends, for the significance level ``sig``. The arguments that bound or
    tune statsmodels' searches are taken, but are not needed.

    Parameters
    ----------
    endog : array_like
        The observations.
    """

    def __init__(self, endog: ArrayLike) -> None:
        if np.shape(endog)[1:] not in ((), (1,)):
            raise ValueError(f"endog must be one column, not of shape {np.shape(endog)}")
        super().__init__(np.ravel(endog))

    def test_mean(
        self, mu0: float, return_weights: bool = False, *, result_object: bool | None = None
    ) -> Tested:
        """Test that the mean is ``mu0``."""
        return self._of_means(self.endog - mu0, return_weights or result_object)

    def test_var(
        self, sig2_0: float, return_weights: bool = False, *, result_object: bool | None = None
    ) -> Tested:
        """Test that the variance is ``sig2_0``."""
        return self._tested({"variance": sig2_0}, return_weights or result_object)

    def test_skew(
        self, skew0: float, return_weights: bool = False, *, result_object: bool | None = None
    ) -> Tested:
        """Test that the skewness is ``skew0``."""
        return self._tested({"skewness": skew0}, return_weights or result_object)

    def test_kurt(
        self, kurt0: float, return_weights: bool = False, *, result_object: bool | None = None
    ) -> Tested:
        """Test that the kurtosis, less the normal's 3, is ``kurt0``."""
        return self._tested({"kurtosis": kurt0}, return_weights or result_object)

    def test_joint_skew_kurt(
        self,
        skew0: float,
        kurt0: float,
        return_weights: bool = False,
        *,
        result_object: bool | None = None,
    ) -> Tested:
        """Test both at once."""
        return self._tested({"skewness": skew0, "kurtosis": kurt0}, return_weights or result_object)

    def ci_mean(
        self,
        sig: float = 0.05,
        method: str = "gamma",
        epsilon: float = 1e-8,
        gamma_low: float = -(10**10),
        gamma_high: float = 10**10,
    ) -> tuple[float, float]:
        """The mean's interval."""
        check_choice("method", method, ("gamma", "nested-brent"))
        return _ends(Mean(self.endog, None, False, _backends.resolve("cpp")), sig)

    def ci_var(
        self, lower_bound: float | None = None, upper_bound: float | None = None, sig: float = 0.05
    ) -> tuple[float, float]:
        """The variance's interval."""
        return self._interval("variance", sig)

    def ci_skew(
        self, sig: float = 0.05, upper_bound: float | None = None, lower_bound: float | None = None
    ) -> tuple[float, float]:
        """The skewness's interval."""
        return self._interval("skewness", sig)

    def ci_kurt(
        self, sig: float = 0.05, upper_bound: float | None = None, lower_bound: float | None = None
    ) -> tuple[float, float]:
        """The excess kurtosis's interval."""
        return self._interval("kurtosis", sig)

    def plot_contour(
        self,
        mu_low: float,
        mu_high: float,
        var_low: float,
        var_high: float,
        mu_step: float,
        var_step: float,
        levs: Sequence[float] = _LEVELS,
    ) -> Figure:
        """Draw where the joint test of the mean and the variance has each p-value of ``levs``."""

        def pvalue(mean: float, variance: float) -> float:
            centred = self.endog - mean
            return empirical_likelihood(np.array([centred, centred**2 - variance]).T).pvalue

        grid = np.arange(mu_low, mu_high, mu_step), np.arange(var_low, var_high, var_step)
        return _contours(pvalue, *grid, levs, ("Mean", "Variance"))


class DescStatMV(_Described):
    """Tests for several columns' means, and for the correlation of two, as in `DescStatUV`.

    Parameters
    ----------
    endog : array_like of shape (n, d)
        The observations.
    """

    def __init__(self, endog: ArrayLike) -> None:
        if np.ndim(endog) != 2:
            raise ValueError(f"endog must have rows and columns, not shape {np.shape(endog)}")
        super().__init__(endog)

    def mv_test_mean(
        self,
        mu_array: ArrayLike,
        return_weights: bool = False,
        *,
        result_object: bool | None = None,
    ) -> Tested:
        """Test that the columns' means are ``mu_array``."""
        if (means := np.ravel(mu_array)).shape != self.endog.shape[1:]:
            raise ValueError(f"mu_array must have a mean for each of {self.endog.shape[1]} columns")
        return self._of_means(self.endog - means, return_weights or result_object)

    def test_corr(
        self, corr0: float, return_weights: bool | int = 0, *, result_object: bool | None = None
    ) -> Tested:
        """Test that the two columns' correlation is ``corr0``."""
        self._check_two_columns()
        return self._tested({"correlation": corr0}, return_weights or result_object)

    def ci_corr(
        self, sig: float = 0.05, upper_bound: float | None = None, lower_bound: float | None = None
    ) -> tuple[float, float]:
        """The correlation's interval."""
        self._check_two_columns()
        return self._interval("correlation", sig)

    def mv_mean_contour(
        self,
        mu1_low: float,
        mu1_upp: float,
        mu2_low: float,
        mu2_upp: float,
        step1: float,
        step2: float,
        levs: Sequence[float] = _LEVELS,
        var1_name: str | None = None,
        var2_name: str | None = None,
        plot_dta: bool = False,
    ) -> Figure:
        """Draw where the test of two means has each p-value of ``levs``, and perhaps the data."""
        self._check_two_columns()
        grid = np.arange(mu1_low, mu1_upp, step1), np.arange(mu2_low, mu2_upp, step2)
        names = var1_name or "Variable 1", var2_name or "Variable 2"
        figure = _contours(lambda *means: self.mv_test_mean(means)[1], *grid, levs, names)
        if plot_dta:
            figure.axes[0].plot(*self.endog.T, "o", markersize=3)
        return figure

    def _check_two_columns(self) -> None:
        if self.endog.shape[1] != 2:
            raise NotImplementedError(f"this needs two columns, not {self.endog.shape[1]}")
