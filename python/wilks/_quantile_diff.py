"""How sure are we about the difference of two independent samples' quantiles?"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

from numpy.typing import ArrayLike

from . import _bandwidths, _reliability
from ._bootstrap import harrell_davis
from ._cross_validation import two_sample_bandwidth
from ._errors import warn
from ._inputs import Sample
from ._kernel_quantile import kernel_quantile_error
from ._kernels import Kernel, choose_kernel
from ._options import check_bandwidth, check_choice, check_method
from ._ordered import OrderedSample
from ._prepare import prepare
from ._problems.approximations import Normal
from ._problems.base import Problem
from ._problems.profile import TwoSampleProfile
from ._problems.rank_jackknife import RankJackknife
from ._problems.transforms import Either, Mirrored
from ._random import generator
from ._results import ComparisonResult, Fit
from ._types import EPSILON, BackendName, NanPolicy, Scale

if TYPE_CHECKING:
    from ._types import Seed

OPTIONS = {
    "auto": ("bandwidth", "kernel", "reference", "rng"),
    "jel": ("bandwidth", "kernel", "reference", "rng"),
    "profile": (),
    "profile-corrected": (),
    "normal": ("bandwidth", "kernel"),
    "harrell-davis": ("n_resamples", "rng"),
}


def quantile_diff(
    x: ArrayLike | Sample,
    y: ArrayLike | Sample,
    p: ArrayLike = 0.5,
    *,
    method: Literal[
        "auto", "jel", "profile", "profile-corrected", "normal", "harrell-davis"
    ] = "auto",
    bandwidth: float | Literal["auto", "cv"] = "auto",
    kernel: str | None = None,
    reference: Literal["auto", "x", "y"] = "auto",
    scale: Scale = "difference",
    n_resamples: int | None = None,
    rng: Seed = None,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
) -> ComparisonResult:
    """The p-th quantile of x minus that of y, for independent samples.

    Parameters
    ----------
    x, y : array-like or Sample
        One-dimensional samples of at least two values.
    p : float or sequence of floats
        Strictly between 0 and 1.
    method : str
        ``"jel"`` is the smoothed jackknife empirical likelihood, ``"profile"`` the unsmoothed
        profile likelihood and ``"profile-corrected"`` the same without its excess coverage.
        ``"normal"`` is the normal approximation and ``"harrell-davis"`` a percentile bootstrap.
        ``"auto"`` is ``"jel"`` in large samples, ``"profile-corrected"`` in small ones, and
        ``"profile"`` for heavy ties or very few observations beyond the quantile. Setting
        ``bandwidth``, ``kernel`` or ``reference`` makes it ``"jel"``.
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
    backend : {"cpp", "python"}
    workers : int, optional
        Threads for large inputs; all cores by default. Results do not depend on it.

    References
    ----------
    Yang and Zhao (2017), Smoothed jackknife empirical likelihood for the difference of two
    quantiles, Annals of the Institute of Statistical Mathematics 69.

    Examples
    --------
    >>> import wilks
    >>> spam, other = wilks.datasets.spambase("money")
    >>> wilks.quantile_diff(spam, other, p=0.5).confidence_interval()
    ConfidenceInterval(low=0.0, high=0.0)
    """
    given = check_method(
        method,
        OPTIONS,
        bandwidth=bandwidth,
        kernel=kernel,
        reference=reference,
        n_resamples=n_resamples,
        rng=rng,
    )
    rule = check_bandwidth(bandwidth, ("auto",) if method == "normal" else ("auto", "cv"))
    check_choice("reference", reference, ("auto", "x", "y"))
    shape = choose_kernel(kernel, "epanechnikov")
    data = prepare(
        {"x": x, "y": y},
        p,
        backend=backend,
        nan_policy=nan_policy,
        workers=workers,
        scale=scale,
        wide=True,
    )
    first, second = data.samples
    n = min(first.n, second.n)
    _reliability.warn_if_too_few(data.ps, n)
    random = generator(rng) if rule == "cv" else None

    def choose_bandwidth(ranked: OrderedSample, among: OrderedSample, p: float) -> float:
        if random is not None:  # each choice gets the same splits, whatever else is asked for
            return two_sample_bandwidth(ranked, among, p, shape, copy.deepcopy(random))
        return rule if isinstance(rule, float) else _bandwidths.rank_bandwidth(p, n, shape)

    fits, smoothed_ties, too_wide = [], [], []
    if method == "harrell-davis":
        problems = harrell_davis(data.samples, data.ps, False, n_resamples, rng)
    for i, each in enumerate(data.ps):
        half_width = _bandwidths.rank_bandwidth(each, n)
        tied = any(_reliability.heavily_tied(sample, each, half_width) for sample in data.samples)
        name = method if method != "auto" else "jel" if given else _automatic(each, n, tied)
        if name in ("profile", "profile-corrected"):
            corrected = name == "profile-corrected"
            correction = _bandwidths.profile_correction(first, second, each) if corrected else 1.0
            problem = TwoSampleProfile(first, second, each, not tied, correction)
            fit = Fit(problem, name, each, 0.0, {"kernel": None, "reference": None})
        elif method == "harrell-davis":
            fit = Fit(problems[i], method, each, 0.0, {"kernel": None, "reference": None})
        elif method == "normal":
            fit = _normal(first, second, each, choose_bandwidth(first, second, each), shape)
        else:
            fit = _jackknife(first, second, each, shape, reference, choose_bandwidth)
        if tied and fit.method != "profile":
            smoothed_ties.append(each)
        if isinstance(rule, float) and fit.method == "jel" and _runs_off(each, rule, shape):
            too_wide.append(each)
        fits.append(fit)
    if random is not None:
        random.random()  # a Generator that was passed in must move on
    _reliability.warn_if_tied(smoothed_ties, "jel" if method == "auto" else method)
    if too_wide:
        warn(
            f"with bandwidth {rule:g} the kernel runs off the end of the data "
            f"{_reliability.at_quantiles(too_wide)}, which ruins coverage; use bandwidth='auto'"
        )
    return ComparisonResult(data.summary("quantile_diff", fits))


def _automatic(p: float, n: int, tied: bool) -> str:
    if tied or _reliability.too_few_beyond(p, n):
        return "profile"
    # Skewness costs the jackknife coverage, and more so away from the median.
    q = min(p, 1 - p)
    return "jel" if n * q >= min(50 * (0.5 / q) ** 3, 1000) else "profile-corrected"


def _runs_off(p: float, h: float, kernel: Kernel) -> bool:
    return h / min(kernel.width, 1.0) > min(p, 1 - p) * (1 + 1e-9)


def _normal(x: OrderedSample, y: OrderedSample, p: float, h: float, kernel: Kernel) -> Fit:
    estimate = x.quantile(p) - y.quantile(p)
    error = math.hypot(*(kernel_quantile_error(sample, p, h, kernel) for sample in (x, y)))
    details = {"kernel": kernel.name, "reference": None}
    return Fit(Normal(estimate, estimate, error), "normal", p, h, details)


def _jackknife(
    x: OrderedSample,
    y: OrderedSample,
    p: float,
    kernel: Kernel,
    reference: str,
    choose_bandwidth: Callable[[OrderedSample, OrderedSample, float], float],
) -> Fit:
    if reference == "auto":
        reference = _more_precise(x, y, p)
    orders = {"y": [(x, y)], "x": [(y, x)], "both": [(x, y), (y, x)]}[reference]
    h = min(choose_bandwidth(ranked, among, p) for ranked, among in orders)
    problems: list[Problem] = [RankJackknife(*order, p, h, kernel.name) for order in orders]
    if reference != "y":
        problems[-1] = Mirrored(problems[-1])
    problem = Either(*problems) if reference == "both" else problems[0]
    return Fit(problem, "jel", p, h, {"kernel": kernel.name, "reference": reference})


def _more_precise(x: OrderedSample, y: OrderedSample, p: float) -> str:
    """The sample with the narrower span from p - 2s to p + 2s; in a draw, both."""
    spans, rounding = [], 0.0
    for sample in (x, y):
        s = _bandwidths.share_error(p, sample.n)
        low, high = sample.quantile(p - 2 * s), sample.quantile(p + 2 * s)
        spans.append(high - low)
        rounding += 4 * EPSILON * (abs(low) + abs(high))
    if abs(spans[0] - spans[1]) <= rounding + 1e-9 * min(spans):
        return "both"
    return "x" if spans[0] < spans[1] else "y"
