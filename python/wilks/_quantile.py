"""How sure are we about one sample's quantile?"""

import math
from typing import Literal

from numpy.typing import ArrayLike

from . import _bandwidths, _reliability
from ._inputs import Sample
from ._kernel_quantile import kernel_quantile, kernel_quantile_error
from ._kernels import Kernel, choose_kernel
from ._options import check_bandwidth, check_method
from ._ordered import OrderedSample
from ._prepare import prepare
from ._problems.approximations import Normal
from ._problems.base import Problem
from ._problems.order_statistics import OrderStatistics
from ._problems.profile import Adimari
from ._problems.smoothed_quantile import ChenHall, ZhouJing
from ._results import Fit, Result
from ._types import BackendName, NanPolicy

_SMOOTHING = ("bandwidth", "kernel")
OPTIONS = {
    "auto": _SMOOTHING,
    "zhou-jing": _SMOOTHING,
    "chen-hall": _SMOOTHING,
    "chen-hall-bartlett": _SMOOTHING,
    "adimari": (),
    "binomial": (),
    "normal": _SMOOTHING,
}


def quantile(
    x: ArrayLike | Sample,
    p: ArrayLike = 0.5,
    *,
    method: Literal[
        "auto", "zhou-jing", "chen-hall", "chen-hall-bartlett", "adimari", "binomial", "normal"
    ] = "auto",
    bandwidth: float | Literal["auto"] = "auto",
    kernel: str | None = None,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
) -> Result:
    """The p-th quantile of one sample.

    Parameters
    ----------
    x : array-like or Sample
    method : str
        ``"zhou-jing"``, ``"chen-hall"`` and ``"chen-hall-bartlett"`` are smoothed empirical
        likelihoods, and ``"adimari"`` an interpolated one. ``"binomial"`` is the exact interval
        between order statistics, and ``"normal"`` that of the kernel quantile estimator.
        ``"auto"`` is ``"zhou-jing"``, or ``"binomial"`` for heavy ties or very few observations
        beyond the quantile.
    bandwidth : float or "auto"
        In the data's units; for ``"normal"``, on the probability scale.
    kernel : str, optional
        By default ``"zhou-jing"`` for that method, and ``"biweight"`` for the others.

    The other parameters are those of `quantile_diff`.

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
    given = check_method(method, OPTIONS, bandwidth=bandwidth, kernel=kernel)
    rule = check_bandwidth(bandwidth, ("auto",))
    named = "zhou-jing" if method == "auto" else method
    shape = choose_kernel(kernel, "zhou-jing" if named == "zhou-jing" else "biweight")
    data = prepare({"x": x}, p, backend=backend, nan_policy=nan_policy, workers=workers)
    (sample,) = data.samples
    _reliability.warn_if_too_few(data.ps, sample.n)

    fits, smoothed_ties = [], []
    for each in data.ps:
        tied = _reliability.heavily_tied(sample, each)
        exact = (
            method == "auto" and not given and (tied or _reliability.too_few_beyond(each, sample.n))
        )
        h = rule if isinstance(rule, float) else None
        fits.append(_fit("binomial" if exact else named, sample, each, h, shape))
        if tied and fits[-1].method != "binomial":
            smoothed_ties.append(each)
    _reliability.warn_if_tied(smoothed_ties, named)
    return Result(data.summary("quantile", fits))


def _fit(method: str, x: OrderedSample, p: float, h: float | None, kernel: Kernel) -> Fit:
    problem: Problem
    if method in ("binomial", "adimari"):
        problem = OrderStatistics(x, p) if method == "binomial" else Adimari(x, p)
        return Fit(problem, method, p, 0.0, {"kernel": None})
    if method == "normal":
        h = h or min(p, 1 - p, 1 / math.sqrt(x.n)) * min(kernel.width, 1.0)
        estimate = kernel_quantile(x, p, h, kernel)
        # A slope needs more smoothing than a level does.
        error = kernel_quantile_error(x, p, _bandwidths.rank_bandwidth(p, x.n, kernel), kernel)
        problem = Normal(estimate, estimate, error)
    else:
        h = h or _bandwidths.quantile_bandwidth(x, p, kernel, "x")
        if method == "zhou-jing":
            problem = ZhouJing(x, p, h, kernel.name)
        else:
            problem = ChenHall(x, p, h, kernel.name, bartlett=method == "chen-hall-bartlett")
    return Fit(problem, method, p, h, {"kernel": kernel.name})
