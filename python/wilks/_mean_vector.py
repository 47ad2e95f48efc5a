"""Do two samples have the same mean vector, however many dimensions it has?"""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from . import _backends, _inputs, _progress
from ._chen_qin import chen_qin
from ._engine import chi_square_tail, solve
from ._errors import warn
from ._options import check_choice, check_count, check_method
from ._parallel import interruptible, threads_for
from ._random import generator
from ._records import MeanVectorResult
from ._types import BackendName, FloatArray, NanPolicy

if TYPE_CHECKING:
    from ._types import Seed

_JACKKNIFE = ("contrast", "splits", "rng")
_OPTIONS = {"auto": _JACKKNIFE, "jel": _JACKKNIFE, "chen-qin": ("variance",)}
_FEWEST_ROWS = 4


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
    x, y : array-like of shape (rows, d)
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

    References
    ----------
    Wang, Peng and Qi (2013), Jackknife empirical likelihood test for equality of two high
    dimensional means, Statistica Sinica 23.

    Examples
    --------
    >>> import numpy as np, wilks
    >>> x, y = np.random.default_rng(0).normal(size=(2, 60, 500))
    >>> wilks.mean_vector_test(x, y + 0.1).pvalue < 0.001
    True
    """
    splits = check_count("splits", splits, 1)
    shuffles = splits if splits > 1 else None
    check_method(method, _OPTIONS, contrast=contrast, splits=shuffles, variance=variance, rng=rng)
    if rng is not None and splits == 1:
        raise ValueError(f"method {method!r} cannot use rng unless splits is more than 1")
    if variance is not None:
        check_choice("variance", variance, ("unbiased", "original"))
    _inputs.check_nan_policy(nan_policy)
    backend = _backends.resolve(backend)

    # The jackknife's own pass finds NaN, so plain arrays are searched for it only if that fails.
    first, second = _read(x, y, nan_policy, check=method == "chen-qin")
    threads = threads_for(workers, first.size + second.size) > 1
    if method == "chen-qin":
        work = partial(chen_qin, first, second, variance == "original")
        z, distance = interruptible(work, first.size + second.size)
        sizes = len(first), len(second)
        return MeanVectorResult(z, float(special.ndtr(-z)), None, distance, method, sizes, backend)

    contrasts = _read_contrasts(contrast, first.shape[1])
    tests = [_jackknife(first, second, contrasts, backend, threads)]
    if tests[0] is None:
        first, second = _read(x, y, nan_policy, check=True)
        tests = [_jackknife(first, second, contrasts, backend, threads)]
    if splits > 1:
        random, tests = generator(rng), []
        for done in range(splits):
            a, b = (_shuffled(sample, random) for sample in (first, second))
            tests.append(_jackknife(a, b, contrasts, backend, threads))
            _progress.report((done + 1) / splits)
    finished = [test for test in tests if test is not None]
    if len(finished) < len(tests):
        raise ValueError("products of x and y overflow; look for an outlier in the data")
    statistics, ranks, distances = zip(*finished, strict=True)
    statistic, df = float(np.median(statistics)), max(ranks)
    sizes = len(first) // 2 * 2, len(second) // 2 * 2
    distance = sum(distances) / splits
    if min(sizes) < 20 and splits == 1:
        warn(
            f"with only {min(sizes)} rows in a sample, the jackknife test can reject a true null "
            "twice as often as it claims, or more; use splits=15, or method='chen-qin'"
        )
    return MeanVectorResult(
        statistic, chi_square_tail(statistic, df), df, distance, "jel", sizes, backend
    )


def _shuffled(sample: FloatArray, rng: np.random.Generator) -> FloatArray:
    return interruptible(lambda: sample[rng.permutation(len(sample))], sample.size)


def _read(x: Any, y: Any, nan_policy: str, check: bool) -> tuple[FloatArray, FloatArray]:
    arrays = []
    for data, name in ((x, "x"), (y, "y")):
        values, missing = _inputs.read_array(data, name)
        if values.ndim != 2 or values.shape[1] == 0:
            raise ValueError(f"{name} must have shape (rows, d), not {values.shape}")
        # The jackknife never sees an odd last row.
        if check or missing is not None or not _inputs.is_finite(values[-1:]):
            values = _inputs.read_rows(data, name, nan_policy, _FEWEST_ROWS)
        _inputs.check_size(name, len(values), _FEWEST_ROWS)
        arrays.append(values)
    widths = [array.shape[1] for array in arrays]
    if widths[0] != widths[1]:
        raise ValueError(
            f"x and y must have the same number of columns, not {widths[0]} and {widths[1]}; "
            "rows are observations"
        )
    names = [list(getattr(data, "columns", ())) for data in (x, y)]
    named = all(isinstance(name, str) for name in names[0] + names[1])
    if named and names[0] != names[1] and sorted(names[0]) == sorted(names[1]):
        raise ValueError("x and y have their columns in different orders; use y[x.columns]")
    if all(a.dtype.kind in "iu" and max(-int(a.min()), int(a.max())) > 2**53 for a in arrays):
        arrays = [(a - arrays[0][0].astype(a.dtype)).astype(np.int64) for a in arrays]
    return _inputs.as_matrix(arrays[0]), _inputs.as_matrix(arrays[1])


def _read_contrasts(contrast: Any, width: int) -> FloatArray:
    """One contrast a row; none stands for the sign kernel."""
    if contrast is None or isinstance(contrast, str):
        check_choice("contrast", "sum" if contrast is None else contrast, ("sum", "sign"))
        return np.ones((0 if contrast == "sign" else 1, width))
    rows: NDArray[Any] = np.atleast_2d(_inputs.read_rows(contrast, "contrast", "raise", 1))
    if rows.ndim != 2 or rows.shape[1] != width:
        raise ValueError(f"contrast must have shape ({width},) or (k, {width}), not {rows.shape}")
    rows = rows.astype(np.float64)
    sizes = np.abs(rows).max(axis=1, keepdims=True)
    if not sizes.all():
        raise ValueError("contrast must not have a row of zeros")
    return np.ascontiguousarray(rows / sizes)


def _jackknife(
    x: FloatArray, y: FloatArray, contrasts: FloatArray, backend: str, threads: bool
) -> tuple[float, int, float] | None:
    """-2 log R, its degrees of freedom and the squared distance; None if anything is not finite."""
    # Any centre gives the same test. A median of a few rows costs no pass, and ignores an outlier.
    few = np.vstack([x[:3], y[-2:]])
    with np.errstate(over="ignore", invalid="ignore"):
        centre = np.sort(few, axis=0)[2]
        spreads = np.sort(np.abs(few - centre).max(axis=1))
    spread = float(spreads[2] or spreads[-1] or np.abs(centre).max())
    scale = 2.0 ** -max(math.frexp(spread)[1], -1000) if math.isfinite(spread) else 1.0
    pseudo = _backends.load(backend).mean_vector_pseudo_values(
        x, y, centre, scale, contrasts, len(contrasts) == 0, threads
    )
    if not _inputs.is_finite(pseudo):
        return None
    if pseudo.shape[1] >= len(pseudo):
        raise ValueError(f"contrast has too many rows for {len(pseudo)} pairs of observations")
    # A contrast that the data satisfy exactly, as shares that add up to one do, leaves only noise.
    noise = 1e-13 * math.sqrt(x.shape[1]) * (1 + float(np.abs(centre).max()) * scale / 100)
    pseudo[:, 1:] *= np.abs(pseudo[:, 1:]).max(axis=0) > noise * len(pseudo) / min(len(x), len(y))
    statistic, _, _, rank, _ = solve(pseudo, None, False, backend)
    return statistic, rank, float(pseudo[:, 0].mean()) / scale / scale
