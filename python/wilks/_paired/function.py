"""``paired_quantile_diff``."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._driver.designs import design_call
from .._driver.routes import answers
from .._driver.run import run
from .._results.kinds import ComparisonResult
from .._results.summary import DESIGN_METHOD
from .._samples.prepare import prepare
from .._samples.sample import Sample
from .._support.kernels import choose_kernel
from .._support.keywords import Bandwidth, PairedKeywords, PairedMethod
from .._support.options import check_bandwidth, check_number, check_positive
from .._support.random import generator
from .._support.troubles import TroubleKind, warn
from .._support.types import BackendName, FloatArray, NanPolicy, Probabilities, Scale
from .methods import METHODS, UNSMOOTHED, PairedCall
from .question import PAIRED

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._support.types import Seed


REORDERED = TroubleKind(
    "x and y have the same index labels in another order, and were paired by position; to pair "
    "them by label, pass y.reindex(x.index)"
)


@overload
def paired_quantile_diff(
    x: ArrayLike | Sample,
    y: ArrayLike | Sample,
    p: float = ...,
    *,
    scale: Scale = ...,
    **keywords: Unpack[PairedKeywords],
) -> ComparisonResult[float]: ...
@overload
def paired_quantile_diff(
    x: ArrayLike | Sample,
    y: ArrayLike | Sample,
    p: Collection[float],
    *,
    scale: Scale = ...,
    **keywords: Unpack[PairedKeywords],
) -> ComparisonResult[FloatArray]: ...
@answers(PAIRED)
def paired_quantile_diff(
    x: ArrayLike | Sample,
    y: ArrayLike | Sample,
    p: Probabilities = 0.5,
    *,
    method: PairedMethod = "auto",
    bandwidth: Bandwidth | Sequence[float] = "auto",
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
    x, y : array_like or Sample
        Equally long, and paired by position. A design that either has serves both, and makes the
        method ``"pseudo-el"``.
    p : float or sequence of floats
        The quantile: 0.5 is the median, and 0.95 is p95.
    method : str
        ``"el"`` is the smoothed empirical likelihood, ``"ael"`` its adjusted form and
        ``"harrell-davis"`` a percentile bootstrap of pairs. ``"profile-corrected"`` works on
        ranks, with the two quantiles' correlation. ``"auto"`` is that in very large samples and
        beside a bend, and otherwise ``"el"``: without smoothing for heavy ties, gaps, spikes
        or very few observations beyond the quantile.
    bandwidth : float, pair of floats, "auto" or "cv"
        In the data's units (of logarithms, for a ratio). 0 is the unsmoothed form of ``"el"``.
    kernel : str, optional
        ``"gaussian"`` by default.
    scale : {"difference", "ratio"}
        ``"ratio"`` gives x's quantile over y's, for data that are not negative.
    n_resamples : int, optional
        For the bootstrap methods; 2,000 by default.
    rng : seed or Generator, optional
        For the methods that draw random numbers.
    nan_policy : {"raise", "omit"}
        Whether a missing value is an error, or drops its whole pair.
    backend : {"cpp", "python"}
        The compiled core, or the NumPy reference, which gives the same answers.
    workers : int, optional
        Threads for large inputs; all cores by default. Results do not depend on it.

    Returns
    -------
    ComparisonResult
        With ``estimate``, ``confidence_interval()``, and the ``pvalue`` for no difference.

    References
    ----------
    Liu (2021), a thesis on smoothed empirical likelihood for the difference of paired quantiles.

    Examples
    --------
    >>> import wilks
    >>> in_1970, in_1990 = wilks.datasets.gdp()
    >>> growth = wilks.paired_quantile_diff(in_1990, in_1970, scale="ratio")
    >>> round(growth.estimate, 2), [round(end, 2) for end in growth.confidence_interval()]
    (1.57, [1.22, 2.31])
    """
    given = METHODS.check(
        method, bandwidth=bandwidth, kernel=kernel, n_resamples=n_resamples, rng=rng
    )
    rule, shape = _check_bandwidths(bandwidth), choose_kernel(kernel, "gaussian")
    if rule == UNSMOOTHED and (method == "ael" or kernel is not None):
        raise ValueError("bandwidth=0 has no kernel and no adjusted form; use method='el' alone")
    data = prepare(
        {"x": x, "y": y},
        p,
        backend=backend,
        nan_policy=nan_policy,
        workers=workers,
        designed=method == DESIGN_METHOD,
        scale=scale,
        paired=True,
    )
    _warn_if_reordered(x, y)
    if data.designed:
        call = design_call(data, method, given)
        return ComparisonResult(run(PAIRED, METHODS, call))
    if rule == "cv":
        generator(rng)  # checked like any other seed, though this rule draws nothing
    call = PairedCall(
        data, method, given, rule=rule, kernel=shape, n_resamples=n_resamples, rng=rng
    )
    return ComparisonResult(run(PAIRED, METHODS, call))


def _check_bandwidths(bandwidth: Any) -> str | tuple[float, float]:
    if isinstance(bandwidth, str):
        return str(check_bandwidth(bandwidth, ("auto", "cv")))
    pair = [bandwidth] * 2 if np.ndim(bandwidth) == 0 else list(bandwidth)
    if len(pair) != 2:
        raise ValueError(f"bandwidth must be one number or a pair, not {len(pair)} numbers")
    if not any(check_number("bandwidth", h) for h in pair):
        return UNSMOOTHED
    return check_positive("bandwidth", pair[0]), check_positive("bandwidth", pair[1])


def _warn_if_reordered(x: Any, y: Any) -> None:
    """pandas users expect Series to be matched by label."""
    first, second = getattr(x, "index", None), getattr(y, "index", None)
    if first is None or not (hasattr(first, "equals") and hasattr(second, "equals")):
        return
    if not first.equals(second) and first.isin(second).all():
        warn(REORDERED())
