"""``quantile_diff``."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any, Literal, cast, overload

from numpy.typing import ArrayLike

from .._driver.batches import along_axis
from .._driver.designs import design_call
from .._driver.routes import answers
from .._driver.run import run
from .._driver.windows import on_windows
from .._inference.bandwidths import rank_bandwidth
from .._results.batch import BatchComparison
from .._results.kinds import ComparisonResult
from .._results.summary import DESIGN_METHOD
from .._samples.prepare import prepare
from .._samples.sample import Sample
from .._support.kernels import choose_kernel
from .._support.keywords import Bandwidth, DifferenceKeywords, DifferenceMethod, Keep
from .._support.options import check_bandwidth, check_choice
from .._support.random import generator
from .._support.types import BackendName, FloatArray, NanPolicy, Probabilities, Scale
from .many import BATCHING
from .methods import METHODS, TwoSampleCall
from .question import DIFFERENCE

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._support.types import Seed


@overload
def quantile_diff(
    x: ArrayLike | Sample,
    y: ArrayLike | Sample,
    p: float = ...,
    *,
    axis: None = None,
    scale: Scale = ...,
    **keywords: Unpack[DifferenceKeywords],
) -> ComparisonResult[float]: ...
@overload
def quantile_diff(
    x: ArrayLike | Sample,
    y: ArrayLike | Sample,
    p: Collection[float],
    *,
    axis: None = None,
    scale: Scale = ...,
    **keywords: Unpack[DifferenceKeywords],
) -> ComparisonResult[FloatArray]: ...
@overload
def quantile_diff(
    x: ArrayLike | Sample,
    y: ArrayLike | Sample,
    p: Probabilities = ...,
    *,
    axis: int,
    scale: Scale = ...,
    **keywords: Unpack[DifferenceKeywords],
) -> BatchComparison: ...
@answers(DIFFERENCE)
def quantile_diff(
    x: ArrayLike | Sample,
    y: ArrayLike | Sample,
    p: Probabilities = 0.5,
    *,
    axis: int | None = None,
    method: DifferenceMethod = "auto",
    bandwidth: Bandwidth = "auto",
    kernel: str | None = None,
    reference: Literal["auto", "x", "y"] = "auto",
    scale: Scale = "difference",
    n_resamples: int | None = None,
    rng: Seed = None,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
    keep: Keep = "all",
) -> ComparisonResult:
    """The p-th quantile of x minus that of y, for independent samples.

    Parameters
    ----------
    x, y : array_like or Sample
        One-dimensional samples of at least two values. An infinite value lies beyond every
        other.
    p : float or sequence of floats
        The quantile: 0.5 is the median, and 0.95 is p95.
    axis : int, optional
        For arrays of many samples, the axis of the observations; the result is a `BatchResult`.
        A one-dimensional x or y serves every row.
    method : str
        ``"jel"`` is the smoothed jackknife empirical likelihood, ``"profile"`` the unsmoothed
        profile likelihood and ``"profile-corrected"`` the same without its excess coverage.
        ``"normal"`` is the normal approximation and ``"harrell-davis"`` a percentile bootstrap.
        ``"auto"`` is ``"profile-corrected"``, or ``"profile"`` for heavy ties, timeouts or very
        few observations beyond the quantile. Setting ``bandwidth``, ``kernel`` or ``reference``
        makes it ``"jel"``. With a design it is ``"pseudo-el"``, the only method that honours one.
    bandwidth : float, "auto" or "cv"
        On the probability scale.
    kernel : str, optional
        ``"epanechnikov"`` (default), ``"biweight"``, ``"triweight"``, ``"gaussian"`` or
        ``"zhou-jing"``.
    reference : {"auto", "x", "y"}
        The sample in which ``"jel"`` takes ranks; ``"auto"`` picks the more precise one.
    scale : {"difference", "ratio"}
        ``"ratio"`` works on logarithms of positive data and reports x's quantile over y's.
    n_resamples : int, optional
        For ``"harrell-davis"``; 2,000 by default.
    rng : seed or Generator, optional
        For ``"harrell-davis"`` and ``bandwidth="cv"``.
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
    ComparisonResult
        With ``estimate``, ``confidence_interval()``, and the ``pvalue`` for no difference.

    References
    ----------
    Yang and Zhao (2017), Smoothed jackknife empirical likelihood for the difference of two
    quantiles, Annals of the Institute of Statistical Mathematics 69.

    Examples
    --------
    >>> import numpy as np, wilks
    >>> new, old = np.random.default_rng(0).lognormal([[4.1], [4]], 0.5, (2, 2000))
    >>> result = wilks.quantile_diff(new, old, 0.95, scale="ratio")
    >>> round(result.estimate, 2), [round(end, 2) for end in result.confidence_interval()]
    (1.06, [1.0, 1.13])
    >>> round(result.pvalue, 3)
    0.052
    """
    given = METHODS.check(
        method,
        bandwidth=bandwidth,
        kernel=kernel,
        reference=reference,
        n_resamples=n_resamples,
        rng=rng,
    )
    rule = check_bandwidth(bandwidth, ("auto",) if method == "normal" else ("auto", "cv"))
    check_choice("reference", reference, ("auto", "x", "y"))
    shape = choose_kernel(kernel, "epanechnikov")
    if axis is not None or keep != "all":
        options: dict[str, Any] = {
            "p": p,
            "method": method,
            "bandwidth": bandwidth,
            "kernel": kernel,
        }
        options.update(reference=reference, scale=scale, n_resamples=n_resamples, rng=rng)
        options.update(nan_policy=nan_policy, backend=backend, workers=workers)
        if keep != "all" or axis is None:
            return on_windows(quantile_diff, {"x": x, "y": y}, keep=keep, axis=axis, **options)
        batch = along_axis(DIFFERENCE, BATCHING, {"x": x, "y": y}, axis, options)
        return cast(ComparisonResult, batch)
    data = prepare(
        {"x": x, "y": y},
        p,
        backend=backend,
        nan_policy=nan_policy,
        workers=workers,
        designed=method == DESIGN_METHOD,
        censored=True,
        scale=scale,
        reach=None if method.startswith(("auto", "profile")) and not given else rank_bandwidth,
    )
    if data.designed:
        return ComparisonResult(run(DIFFERENCE, METHODS, design_call(data, method, given)))
    random = generator(rng) if rule == "cv" else None
    call = TwoSampleCall(
        data,
        method,
        given,
        random=random,
        rule=rule,
        kernel=shape,
        reference=reference,
        n_resamples=n_resamples,
        rng=rng,
    )
    return ComparisonResult(run(DIFFERENCE, METHODS, call))
