"""How sure are we about the difference of quantiles between paired measurements?"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _reliability
from ._bootstrap import harrell_davis
from ._cross_validation import distribution_bandwidth
from ._errors import warn
from ._kernels import choose_kernel
from ._options import check_bandwidth, check_method, check_number, check_positive
from ._paired_bandwidths import paired_bandwidths, remaining_variance
from ._prepare import prepare
from ._problems.paired import PairedProfile
from ._problems.paired_ties import PairedTies
from ._random import generator
from ._results import ComparisonResult, Fit
from ._types import BackendName, NanPolicy, Scale

if TYPE_CHECKING:
    from ._types import Seed

OPTIONS = {
    "auto": ("bandwidth", "kernel", "rng"),
    "el": ("bandwidth", "kernel", "rng"),
    "ael": ("bandwidth", "kernel", "rng"),
    "harrell-davis": ("n_resamples", "rng"),
}
_UNSMOOTHED = (0.0, 0.0)


def paired_quantile_diff(
    x: ArrayLike,
    y: ArrayLike,
    p: ArrayLike = 0.5,
    *,
    method: Literal["auto", "el", "ael", "harrell-davis"] = "auto",
    bandwidth: float | Sequence[float] | Literal["auto", "cv"] = "auto",
    kernel: str | None = None,
    scale: Scale = "difference",
    n_resamples: int | None = None,
    rng: Seed = None,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
) -> ComparisonResult:
    """The p-th quantile of x minus that of y, where x[i] and y[i] belong together.

    This is not a quantile of the differences; for that, use ``quantile(x - y)``.

    Parameters
    ----------
    x, y : array-like
        Equally long, and paired by position.
    method : str
        ``"el"`` is the smoothed empirical likelihood, ``"ael"`` its adjusted form and
        ``"harrell-davis"`` a percentile bootstrap of pairs. ``"auto"`` is ``"el"``, without
        smoothing for heavy ties or very few observations beyond the quantile.
    bandwidth : float, pair of floats, "auto" or "cv"
        In the data's units (of logarithms, for a ratio). 0 is the unsmoothed form of ``"el"``.
    kernel : str, optional
        ``"gaussian"`` by default.

    The other parameters are those of `quantile_diff`. ``nan_policy="omit"`` drops whole pairs.

    References
    ----------
    Liu (2021), a thesis on smoothed empirical likelihood for the difference of paired quantiles.

    Examples
    --------
    >>> import wilks
    >>> in_1970, in_1990 = wilks.datasets.gdp()
    >>> growth = wilks.paired_quantile_diff(in_1990, in_1970, scale="ratio")
    >>> growth.confidence_interval().low > 1
    True
    """
    given = check_method(
        method, OPTIONS, bandwidth=bandwidth, kernel=kernel, n_resamples=n_resamples, rng=rng
    )
    rule, shape = _check_bandwidths(bandwidth), choose_kernel(kernel, "gaussian")
    if rule == _UNSMOOTHED and (method == "ael" or kernel is not None):
        raise ValueError("bandwidth=0 has no kernel and no adjusted form; use method='el' alone")
    data = prepare(
        {"x": x, "y": y},
        p,
        backend=backend,
        nan_policy=nan_policy,
        workers=workers,
        scale=scale,
        paired=True,
    )
    first, second = data.samples
    _reliability.warn_if_too_few(data.ps, first.n)
    if rule == "cv":
        generator(rng)  # checked like any other seed, though this rule draws nothing
        rule = (
            distribution_bandwidth(first, shape, "x"),
            distribution_bandwidth(second, shape, "y"),
        )
    name = "el" if method == "auto" else method

    fits, smoothed_ties, fragile = [], [], []
    if method == "harrell-davis":
        problems = harrell_davis(data.samples, data.ps, True, n_resamples, rng)
    for i, each in enumerate(data.ps):
        tied = any(_reliability.heavily_tied(sample, each) for sample in data.samples)
        sparse = _reliability.too_few_beyond(each, first.n)
        if rule == _UNSMOOTHED or (method == "auto" and not given and (tied or sparse)):
            fits.append(
                Fit(PairedTies(first, second, each), "el", each, _UNSMOOTHED, {"kernel": None})
            )
            continue
        if method == "harrell-davis":
            fits.append(Fit(problems[i], method, each, _UNSMOOTHED, {"kernel": None}))
        else:
            h = rule if isinstance(rule, tuple) else paired_bandwidths(first, second, each, shape)
            problem = PairedProfile(first, second, each, h, shape.name, name == "ael")
            fits.append(Fit(problem, name, each, h, {"kernel": shape.name}))
        few = method == "auto" and not sparse and first.n * min(each, 1 - each) < 7
        if few and remaining_variance(first, second, each) < 0.7:
            fragile.append(each)
        if tied:
            smoothed_ties.append(each)
    _reliability.warn_if_tied(smoothed_ties, name)
    if fragile:
        warn(
            f"fewer than 7 of {first.n} closely related pairs lie beyond the quantile "
            f"{_reliability.at_quantiles(fragile)}; if x and y differ in shape, a 95% interval may "
            "cover 90% or less, and bandwidth=0 gives a cautious one"
        )
    return ComparisonResult(data.summary("paired_quantile_diff", fits, paired=True))


def _check_bandwidths(bandwidth: Any) -> str | tuple[float, float]:
    if isinstance(bandwidth, str):
        return str(check_bandwidth(bandwidth, ("auto", "cv")))
    pair = [bandwidth] * 2 if np.ndim(bandwidth) == 0 else list(bandwidth)
    if len(pair) != 2:
        raise ValueError(f"bandwidth must be one number or a pair, not {len(pair)} numbers")
    if not any(check_number("bandwidth", h) for h in pair):
        return _UNSMOOTHED
    return check_positive("bandwidth", pair[0]), check_positive("bandwidth", pair[1])
