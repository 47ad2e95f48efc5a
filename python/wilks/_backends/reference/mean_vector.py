"""Jackknife pseudo-values for the equality of two mean vectors."""

import numpy as np

from ..._support.types import FloatArray


@np.errstate(over="ignore", invalid="ignore")
def mean_vector_pseudo_values(
    x: FloatArray,
    y: FloatArray,
    centre: FloatArray,
    scale: float,
    contrasts: FloatArray,
    signs: bool,
    threads: bool,
) -> FloatArray:
    m, n = len(x) // 2, len(y) // 2
    a, b, c, d = ((half - centre) * scale for half in (x[:m], x[m : 2 * m], y[:n], y[n : 2 * n]))
    x_own, y_own = np.einsum("ij,ij->i", a, b), np.einsum("ij,ij->i", c, d)
    x_linear, y_linear = a @ contrasts.T + b @ contrasts.T, c @ contrasts.T + d @ contrasts.T
    of_x = [x_own - a @ d.mean(0) - b @ c.mean(0) + y_own.mean(), x_linear - y_linear.mean(0)]
    of_y = [y_own - c @ b.mean(0) - d @ a.mean(0) + x_own.mean(), x_linear.mean(0) - y_linear]
    if signs:
        of_x.append(_sign_means(a, x[m : 2 * m], c, y[n : 2 * n]))
        of_y.append(_sign_means(c, y[n : 2 * n], a, x[m : 2 * m]))
    rows, columns = np.column_stack(of_x), np.column_stack(of_y)
    mean, others = rows.mean(axis=0), m + n - 1
    return np.vstack([mean + others / (len(part) - 1) * (part - mean) for part in (rows, columns)])


def _sign_means(
    values: FloatArray, keys: FloatArray, other_values: FloatArray, other_keys: FloatArray
) -> FloatArray:
    """Each row's mean over the other rows of sum((value - other) * sign(key - other key))."""
    size, order = len(other_keys), other_keys.argsort(axis=0)
    ascending = np.take_along_axis(other_keys, order, axis=0)
    prefix = np.zeros((size + 1, keys.shape[1]))
    np.cumsum(np.take_along_axis(other_values, order, axis=0), axis=0, out=prefix[1:])
    below, up_to = np.empty((2, *keys.shape), dtype=np.intp)
    for j, (column, key) in enumerate(zip(ascending.T, keys.T, strict=True)):
        below[:, j], up_to[:, j] = column.searchsorted(key), column.searchsorted(key, "right")
    sums = np.take_along_axis(prefix, below, 0) + np.take_along_axis(prefix, up_to, 0) - prefix[-1]
    means: FloatArray = (values * (below + up_to - size) - sums).sum(axis=1) / size
    return means
