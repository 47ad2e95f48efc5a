"""``empirical_likelihood``, for users' own estimating equations."""

from __future__ import annotations

import math
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _backends
from .._inference.likelihood import chi_square_tail, solve, with_balancing_point
from .._results.records import LikelihoodResult
from .._samples.columns import check_nan_policy, check_size, usable_rows
from .._samples.designs.read_design import read_weights
from .._samples.reading.arrays import as_matrix, read_array, read_counts
from .._support.numerics import is_finite
from .._support.options import check_flag
from .._support.troubles import TroubleKind, warn
from .._support.types import BackendName, FloatArray, NanPolicy

_MOST_MEAN_WEIGHT = 10
LIKE_SAMPLING_WEIGHTS = TroubleKind(
    "the weights total {total:.4g} for {rows} rows, and count as that many observations; if they "
    "are sampling weights, multiply g by them instead"
)


def empirical_likelihood(
    g: ArrayLike,
    *,
    counts: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    adjusted: bool = False,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
) -> LikelihoodResult:
    """Test that estimating values have mean zero.

    Parameters
    ----------
    g : array_like of shape (n,) or (n, d)
        One row for each independent observation. Redundant columns lower ``df``.
    counts : array_like of whole numbers, optional
        How often each row occurs.
    weights : array_like of positive numbers, optional
        The same for fractions: each row's term in the log likelihood is multiplied by its weight,
        so their total counts as the sample's size. For sampling weights, pass ``w[:, None] * g``.
    adjusted : bool
        Add the point of Chen, Variyath and Abraham (2008), which keeps the statistic finite.
    nan_policy : {"raise", "omit"}
        Whether a missing value is an error, or is dropped.
    backend : {"cpp", "python"}
        The compiled core, or the NumPy reference, which gives the same answers.

    Returns
    -------
    LikelihoodResult
        With ``statistic``, ``pvalue``, ``df``, and the rows' ``weights``.

    Examples
    --------
    >>> import wilks
    >>> round(wilks.empirical_likelihood([-1, 2, 3, -0.5]).statistic, 4)
    1.2899
    >>> wilks.empirical_likelihood([1, 2, 3, 4]).in_hull
    False
    """
    backend, adjusted = _backends.resolve(backend), check_flag("adjusted", adjusted)
    check_nan_policy(nan_policy)
    values, missing = read_array(g, "g")
    if values.ndim not in (1, 2) or 0 in values.shape[1:]:
        raise ValueError(f"g must have shape (n,) or (n, d), not {values.shape}")
    frequencies = None if counts is None else read_counts(counts, len(values))
    if weights is not None:
        frequencies = _read_weights(weights, frequencies, len(values))
    size, keep = len(values), None if frequencies is None else frequencies > 0
    if missing is not None or not is_finite(values):
        usable = usable_rows("g", values, missing, nan_policy)
        keep = usable if keep is None else keep & usable
    if keep is not None:
        values, frequencies = values[keep], None if frequencies is None else frequencies[keep]
    total = len(values) if frequencies is None else float(frequencies.sum())
    n = len(values) if weights is not None and counts is None else round(total)
    check_size("g", n, 2)
    matrix = as_matrix(values.reshape(len(values), -1))
    if matrix.shape[1] > n:
        raise ValueError(
            f"g has more columns ({matrix.shape[1]}) than observations ({n}); rows are "
            "observations. For many dimensions, see mean_vector_test"
        )

    if weights is None:
        statistic, multiplier, products, rank, iterations = solve(
            matrix, frequencies, adjusted, backend
        )
    else:
        statistic, multiplier, products, rank, iterations = _solve_weighted(
            matrix, cast(FloatArray, frequencies), adjusted, backend
        )
    if math.isfinite(statistic):
        found = products[: len(matrix)]
        found += 1
        np.divide(
            (1.0 if frequencies is None else frequencies) / (total + adjusted), found, out=found
        )
    else:
        multiplier, found = np.zeros(matrix.shape[1]), np.zeros(len(matrix))
    if keep is not None:
        kept, found = found, np.zeros(size)
        found[keep] = kept
    return LikelihoodResult(
        statistic=statistic,
        pvalue=chi_square_tail(statistic, rank),
        df=rank,
        in_hull=math.isfinite(statistic),
        iterations=iterations,
        nobs=n,
        multiplier=multiplier,
        weights=found,
        method="ael" if adjusted else "el",
        backend=backend,
    )


def _read_weights(weights: ArrayLike, counts: FloatArray | None, size: int) -> FloatArray:
    found = read_weights(weights, "weights", size)
    is_far_from_one = not 1 / _MOST_MEAN_WEIGHT < found.mean() < _MOST_MEAN_WEIGHT
    if size and is_far_from_one and (found % 1).any():
        warn(LIKE_SAMPLING_WEIGHTS(total=float(found.sum()), rows=size))
    return found if counts is None else found * counts


def _solve_weighted(
    g: FloatArray, weights: FloatArray, adjusted: bool, backend: str
) -> tuple[float, FloatArray, FloatArray, int, int]:
    """The solver's damping needs counts of at least 1, and the statistic scales with them."""
    if adjusted:
        g, weights = with_balancing_point(g, weights, float(weights.sum())), np.append(weights, 1.0)
    least = min(float(weights.min()), 1.0)
    statistic, multiplier, products, rank, iterations = solve(g, weights / least, False, backend)
    return statistic * least, multiplier, products, rank, iterations
