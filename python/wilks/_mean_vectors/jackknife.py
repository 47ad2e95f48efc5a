"""Wang, Peng and Qi's jackknife statistic for two mean vectors."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _backends
from .._inference.likelihood import solve
from .._samples.columns import read_rows
from .._support.numerics import is_finite
from .._support.options import check_choice
from .._support.tolerances import SUM_ROUNDING
from .._support.types import FloatArray


def read_contrasts(contrast: Any, width: int) -> FloatArray:
    """One contrast a row; none stands for the sign kernel."""
    if contrast is None or isinstance(contrast, str):
        check_choice("contrast", "sum" if contrast is None else contrast, ("sum", "sign"))
        return np.ones((0 if contrast == "sign" else 1, width))
    rows: NDArray[Any] = np.atleast_2d(read_rows(contrast, "contrast", "raise", 1))
    if rows.ndim != 2 or rows.shape[1] != width:
        raise ValueError(f"contrast must have shape ({width},) or (k, {width}), not {rows.shape}")
    rows = rows.astype(np.float64)
    sizes = np.abs(rows).max(axis=1, keepdims=True)
    if not sizes.all():
        raise ValueError("contrast must not have a row of zeros")
    return np.ascontiguousarray(rows / sizes)


@np.errstate(over="ignore")
def vector_statistic(
    x: FloatArray, y: FloatArray, contrasts: FloatArray, backend: str, threads: bool
) -> tuple[float, int, float, FloatArray] | None:
    """-2 log R, its df, the squared distance and the pseudo-values; None if any is not finite."""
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
    if not is_finite(pseudo):
        return None
    if pseudo.shape[1] >= len(pseudo):
        raise ValueError(f"contrast has too many rows for {len(pseudo)} pairs of observations")
    # A contrast that the data satisfy exactly, as shares that add up to one do, leaves only noise.
    noise = SUM_ROUNDING * math.sqrt(x.shape[1]) * (1 + float(np.abs(centre).max()) * scale / 100)
    pseudo[:, 1:] *= np.abs(pseudo[:, 1:]).max(axis=0) > noise * len(pseudo) / min(len(x), len(y))
    statistic, _, _, rank, _ = solve(pseudo, None, False, backend)
    distance = float(pseudo[:, 0].mean()) / scale / scale
    pseudo[:, : 1 + len(contrasts)] /= scale
    pseudo[:, 0] /= scale
    return statistic, rank, distance, pseudo
