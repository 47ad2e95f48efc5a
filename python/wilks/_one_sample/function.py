"""``quantile``."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any, Literal, cast, overload

from numpy.typing import ArrayLike

from .._driver.batches import along_axis
from .._driver.designs import design_call
from .._driver.routes import answers
from .._driver.run import run
from .._driver.windows import on_windows
from .._results.batch import BatchResult
from .._results.result import Result
from .._results.summary import DESIGN_METHOD
from .._samples.prepare import prepare
from .._samples.sample import Sample
from .._support.kernels import choose_kernel
from .._support.keywords import Keep, QuantileKeywords, QuantileMethod
from .._support.options import check_bandwidth
from .._support.types import BackendName, FloatArray, NanPolicy, Probabilities
from .many import BATCHING
from .methods import METHODS, OneSampleCall
from .question import QUANTILE

if TYPE_CHECKING:
    from typing_extensions import Unpack


@overload
def quantile(
    x: ArrayLike | Sample,
    p: float = ...,
    *,
    axis: None = None,
    **keywords: Unpack[QuantileKeywords],
) -> Result[float]: ...
@overload
def quantile(
    x: ArrayLike | Sample,
    p: Collection[float],
    *,
    axis: None = None,
    **keywords: Unpack[QuantileKeywords],
) -> Result[FloatArray]: ...
@overload
def quantile(
    x: ArrayLike | Sample,
    p: Probabilities = ...,
    *,
    axis: int,
    **keywords: Unpack[QuantileKeywords],
) -> BatchResult: ...
@answers(QUANTILE)
def quantile(
    x: ArrayLike | Sample,
    p: Probabilities = 0.5,
    *,
    axis: int | None = None,
    method: QuantileMethod = "auto",
    bandwidth: float | Literal["auto"] = "auto",
    kernel: str | None = None,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
    keep: Keep = "all",
) -> Result:
    """The p-th quantile of one sample.

    Parameters
    ----------
    x : array_like or Sample
        The observations. A ``Sample`` adds counts, weights, clusters or strata.
    p : float or sequence of floats
        The quantile: 0.5 is the median, and 0.95 is p95.
    axis : int, optional
        For an array of many samples, the axis of the observations.
    method : str
        ``"zhou-jing"``, ``"chen-hall"`` and ``"chen-hall-bartlett"`` are smoothed empirical
        likelihoods, and ``"adimari"`` an interpolated one. ``"binomial"`` is the exact interval
        between order statistics, and ``"normal"`` that of the kernel quantile estimator.
        ``"auto"`` is ``"adimari"``, or ``"binomial"`` for heavy ties, timeouts or very few
        observations beyond the quantile. Setting ``bandwidth`` or ``kernel`` makes it
        ``"zhou-jing"``. With a design it is ``"pseudo-el"``, the only method that honours one.
    bandwidth : float or "auto"
        In the data's units; for ``"normal"``, on the probability scale.
    kernel : str, optional
        By default ``"zhou-jing"`` for that method, and ``"biweight"`` for the others.
    nan_policy : {"raise", "omit"}
        Whether a missing value is an error, or is dropped.
    backend : {"cpp", "python"}
        The compiled core, or the NumPy reference, which gives the same answers.
    workers : int, optional
        Threads for large inputs; all cores by default. Results do not depend on it.
    keep : {"all", "window"}
        With ``"window"``, the result holds only the values near each quantile, and no copy is made.
        Intervals are the same, but the p-value of a far null is only an upper bound, methods that
        smooth are refused, and `compare` cannot see what two results share.

    Returns
    -------
    Result
        With ``estimate``, ``standard_error``, ``confidence_interval()`` and ``test()``.
        With ``axis``, a `BatchResult`.

    References
    ----------
    Zhou and Jing (2003), Adjusted empirical likelihood method for quantiles, Annals of the
    Institute of Statistical Mathematics 55, which also describes the other methods.

    Examples
    --------
    >>> import numpy as np, wilks
    >>> ms = np.random.default_rng(0).lognormal(4, 0.5, 2000)
    >>> wilks.quantile(ms, [0.5, 0.95])
    Quantile: x
       p  estimate    low   high   method
     0.5     53.69  52.23  55.35  adimari
    0.95     121.9  117.3  128.4  adimari
    95% pointwise intervals; n = 2,000
    """
    given = METHODS.check(method, bandwidth=bandwidth, kernel=kernel)
    rule = check_bandwidth(bandwidth, ("auto",))
    shape = choose_kernel(kernel, "zhou-jing" if method in ("auto", "zhou-jing") else "biweight")
    if axis is not None or keep != "all":
        options: dict[str, Any] = {
            "p": p,
            "method": method,
            "bandwidth": bandwidth,
            "kernel": kernel,
        }
        options.update(nan_policy=nan_policy, backend=backend, workers=workers)
        if keep != "all" or axis is None:
            return on_windows(quantile, {"x": x}, keep=keep, axis=axis, **options)
        return cast(Result, along_axis(QUANTILE, BATCHING, {"x": x}, axis, options))
    data = prepare(
        {"x": x},
        p,
        backend=backend,
        nan_policy=nan_policy,
        workers=workers,
        designed=method == DESIGN_METHOD,
        censored=True,
    )
    if data.designed:
        return Result(run(QUANTILE, METHODS, design_call(data, method, given)))
    h = rule if isinstance(rule, float) else None
    return Result(
        run(QUANTILE, METHODS, OneSampleCall(data, method, given, bandwidth=h, kernel=shape))
    )
