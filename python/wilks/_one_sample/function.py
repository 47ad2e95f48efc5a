"""``quantile``."""

from typing import Any, Literal, cast

from numpy.typing import ArrayLike

from .._driver.batches import along_axis
from .._driver.designs import DESIGN_METHOD, design_call
from .._driver.run import run
from .._driver.windows import on_windows
from .._results.result import Result
from .._samples.prepare import prepare
from .._samples.sample import Sample
from .._support.kernels import choose_kernel
from .._support.options import check_bandwidth
from .._support.types import BackendName, NanPolicy
from .many import BATCHING
from .methods import METHODS, OneSampleCall
from .question import QUANTILE


@QUANTILE.answered_by
def quantile(
    x: ArrayLike | Sample,
    p: ArrayLike = 0.5,
    *,
    axis: int | None = None,
    method: Literal[
        "auto",
        "zhou-jing",
        "chen-hall",
        "chen-hall-bartlett",
        "adimari",
        "binomial",
        "normal",
        "pseudo-el",
    ] = "auto",
    bandwidth: float | Literal["auto"] = "auto",
    kernel: str | None = None,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
    keep: Literal["all", "window"] = "all",
) -> Result:
    """The p-th quantile of one sample.

    Parameters that are not listed are those of `quantile_diff`.

    Parameters
    ----------
    x : array_like or Sample
        The observations. A ``Sample`` adds counts, weights, clusters or strata.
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

    References
    ----------
    Zhou and Jing (2003), Adjusted empirical likelihood method for quantiles, Annals of the
    Institute of Statistical Mathematics 55, which also describes the other methods.

    Examples
    --------
    >>> import wilks
    >>> wilks.quantile(range(1, 101), p=0.9, method="binomial").confidence_interval()
    ConfidenceInterval(low=84.0, high=96.0)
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
    return Result(run(QUANTILE, METHODS, OneSampleCall(data, method, given, None, h, shape)))
