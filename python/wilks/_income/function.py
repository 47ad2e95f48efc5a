"""``low_income_proportion``."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any, Literal, cast, overload

from numpy.typing import ArrayLike

from .._driver.designs import design_call
from .._driver.lines import check_fraction, fixed_line, line_setter_of
from .._driver.routes import answers
from .._driver.run import run, summarise
from .._inference.bandwidths import rank_bandwidth
from .._inference.bootstrap import check_resamples
from .._results.kinds import LowIncomeResult
from .._results.summary import DESIGN_METHOD
from .._samples.prepare import prepare
from .._samples.sample import Sample
from .._support.kernels import choose_kernel
from .._support.keywords import Bandwidth, LowIncomeKeywords, LowIncomeMethod
from .._support.options import (
    check_bandwidth,
    check_flag,
    check_number,
)
from .._support.random import generator
from .._support.tolerances import SHARE_ROUNDING, TINY
from .._support.types import BackendName, FloatArray, NanPolicy, Probabilities
from .bandwidths import line_bandwidth
from .designed import DesignedIncomeCall, below_a_fixed_line
from .methods import METHODS, IncomeCall
from .question import LOW_INCOME

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._support.types import Seed


@overload
def low_income_proportion(
    x: ArrayLike | Sample,
    fraction: float = ...,
    p: float = ...,
    **keywords: Unpack[LowIncomeKeywords],
) -> LowIncomeResult[float]: ...
@overload
def low_income_proportion(
    x: ArrayLike | Sample,
    fraction: float = ...,
    p: Collection[float] = ...,
    **keywords: Unpack[LowIncomeKeywords],
) -> LowIncomeResult[FloatArray]: ...
@answers(LOW_INCOME)
def low_income_proportion(
    x: ArrayLike | Sample,
    fraction: float = 0.6,
    p: Probabilities = 0.5,
    *,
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
) -> LowIncomeResult:
    """The share of incomes at or below ``fraction`` times their p-th quantile.

    Parameters
    ----------
    x : array_like or Sample
        Incomes. Zero and negative ones are ordinary, but the line must be positive. A subgroup,
        ``sample.where(mask)``, is measured against the whole sample's line.
    fraction : float
        0.6 of the median is a common poverty line.
    p : float or sequence of floats
        The quantile that sets the line; by default, the median.
    line : float, optional
        A fixed line, in place of ``fraction`` and ``p``.
    inclusive : bool, optional
        Whether an income exactly on the line counts. ``False`` is strictly below, as Eurostat
        counts. Unless you say, it counts, and a heap on the line gets a warning.
    method : str
        ``"jel"`` is the smoothed jackknife empirical likelihood, and ``"jel-centered"`` the same
        moved onto the estimate. ``"auto"`` is the first in large samples, the second in small
        ones, the unsmoothed ``"profile"`` for heaps, floors and gaps, and the exact ``"binomial"``
        interval when hardly any incomes are below the line. Setting a bandwidth or ``kernel``
        makes it ``"jel"``. ``"profile"``, ``"binomial"``, ``"normal"`` and ``"plugin-el"`` use the
        empirical estimate, the others the kernel one. With a design or a subgroup, ``"auto"`` is
        ``"pseudo-el"``, the only method that honours them.
    bandwidth : float, "auto" or "cv"
        In the incomes' units. ``"normal"`` and ``"plugin-el"`` use it to estimate densities.
    quantile_bandwidth : float or "auto"
        Smooths the quantile, on the probability scale, and is at most min(p, 1 - p). 0 is the
        published form, with which the jackknife fails.
    kernel : str, optional
        ``"triweight"`` by default.
    n_resamples : int, optional
        For the three bootstrap methods; 2,000 by default.
    rng : seed or Generator, optional
        For the methods that draw random numbers.
    nan_policy : {"raise", "omit"}
        Whether a missing value is an error, or is dropped.
    backend : {"cpp", "python"}
        The compiled core, or the NumPy reference, which gives the same answers.
    workers : int, optional
        Threads for large inputs; all cores by default. Results do not depend on it.

    Returns
    -------
    LowIncomeResult
        With ``estimate``, ``line``, ``standard_error``, ``confidence_interval()`` and ``test()``.

    References
    ----------
    Luo and Qin (2017), on smoothed jackknife empirical likelihood for a low-income proportion.

    Examples
    --------
    >>> import numpy as np, wilks
    >>> wilks.low_income_proportion(np.random.default_rng(0).lognormal(10, 0.6, 5000))
    Low-income proportion: x
      p     line  estimate     low    high  method
    0.5  13003.5    0.1911  0.1809  0.2012     jel
    95% interval; n = 5,000; the line is 0.6 times the quantile
    """
    given = METHODS.check(
        method,
        bandwidth=bandwidth,
        quantile_bandwidth=quantile_bandwidth,
        kernel=kernel,
        n_resamples=n_resamples,
        rng=rng,
    )
    takes = METHODS[method].takes
    rule = check_bandwidth(bandwidth, ("auto", "cv") if "rng" in takes else ("auto",))
    fraction, shape = check_fraction(fraction), choose_kernel(kernel, "triweight")
    inclusive = None if inclusive is None else check_flag("inclusive", inclusive)
    data = prepare(
        {"x": x},
        p,
        backend=backend,
        nan_policy=nan_policy,
        workers=workers,
        movable=False,
        designed=method == DESIGN_METHOD,
        line_setter=line_setter_of(x, line),
        reach=rank_bandwidth,
    )
    if line is not None:
        fit = below_a_fixed_line(data, method, given, fixed_line(line, fraction, data), inclusive)
        return LowIncomeResult(summarise(LOW_INCOME, data, [fit]))
    if data.designed:
        design_call(data, method, given)
        designed = DesignedIncomeCall(
            data, DESIGN_METHOD, given, fraction=fraction, inclusive=inclusive
        )
        return LowIncomeResult(run(LOW_INCOME, METHODS, cast(Any, designed)))
    resampled, n = "n_resamples" in takes, data.samples[0].n
    count = check_resamples(n_resamples, data.samples) if resampled else 0
    random = generator(rng) if resampled or rule == "cv" else None
    smoothing = {each: _check_quantile_bandwidth(quantile_bandwidth, each, n) for each in data.ps}
    call = IncomeCall(
        data,
        method,
        given,
        random=random,
        fraction=fraction,
        rule=rule,
        smoothing=smoothing,
        kernel=shape,
        n_resamples=count,
        inclusive=inclusive,
    )
    return LowIncomeResult(run(LOW_INCOME, METHODS, call))


def _check_quantile_bandwidth(value: object, p: float, n: int) -> float:
    if isinstance(value, str) and value == "auto":
        return line_bandwidth(p, n)
    g, q = check_number("quantile_bandwidth", value), min(p, 1 - p)
    if not (g == 0 or TINY < g <= q * (1 + SHARE_ROUNDING)):
        raise ValueError(f"quantile_bandwidth must be from 0 to min(p, 1 - p) = {q:g}, not {g:g}")
    return g
