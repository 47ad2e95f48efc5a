"""Do two samples have the same mean vector, however many dimensions it has?"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from numpy.typing import ArrayLike

from .. import _backends
from .._results.records import MeanVectorResult
from .._samples.columns import check_nan_policy
from .._support.options import check_choice, check_count
from .._support.types import BackendName, NanPolicy
from .methods import METHODS, VectorCall
from .question import MEAN_VECTORS

if TYPE_CHECKING:
    from .._support.types import Seed


def mean_vector_test(
    x: ArrayLike,
    y: ArrayLike,
    *,
    method: Literal["auto", "jel", "chen-qin"] = "jel",
    contrast: ArrayLike | Literal["sum", "sign"] | None = None,
    splits: int = 1,
    variance: Literal["unbiased", "original"] | None = None,
    rng: Seed = None,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
) -> MeanVectorResult:
    """Test that two independent samples have the same mean vector.

    Parameters
    ----------
    x, y : array_like of shape (rows, d)
        Rows are observations; d may be far larger than their number.
    method : {"jel", "chen-qin"}
        The jackknife empirical likelihood, or Chen and Qin's (2010) z test.
    contrast : "sum" (default), "sign", or array of shape (d,) or (k, d)
        What ``"jel"`` tests beside the squared distance: the sum of the coordinates, their sum
        with signs learned from half of the data, or given linear combinations.
    splits : int
        ``"jel"`` pairs each sample's first half with its second, so it depends on the order of the
        rows. With more than 1, it reports the median over that many shuffles, drawn from ``rng``.
    variance : "unbiased" (default) or "original"
        For ``"chen-qin"``. The original estimate changes when a constant is added to the data.
    rng : seed or Generator, optional
        For the shuffles of ``splits``.
    nan_policy : {"raise", "omit"}
        Whether a missing value is an error, or is dropped.
    backend : {"cpp", "python"}
        The compiled core, or the NumPy reference, which gives the same answers.
    workers : int, optional
        Threads for large inputs; all cores by default. Results do not depend on it.

    Returns
    -------
    MeanVectorResult
        With ``statistic``, ``pvalue``, and the means' squared distance as ``estimate``.

    References
    ----------
    Wang, Peng and Qi (2013), Jackknife empirical likelihood test for equality of two high
    dimensional means, Statistica Sinica 23.

    Examples
    --------
    >>> import numpy as np, wilks
    >>> x, y = np.random.default_rng(0).normal(size=(2, 60, 500))
    >>> round(wilks.mean_vector_test(x, y + 0.04, splits=15, rng=0).pvalue, 3)
    0.001
    """
    splits = check_count("splits", splits, 1)
    shuffles = splits if splits > 1 else None
    METHODS.check(method, contrast=contrast, splits=shuffles, variance=variance, rng=rng)
    if variance is not None:
        check_choice("variance", variance, ("unbiased", "original"))
    check_nan_policy(nan_policy)
    backend = _backends.resolve(backend)
    call = VectorCall(
        x=x,
        y=y,
        contrast=contrast,
        splits=splits,
        variance=variance,
        rng=rng,
        nan_policy=nan_policy,
        backend=backend,
        workers=workers,
    )
    return METHODS[method].build(call)


MEAN_VECTORS.register(mean_vector_test)
