"""The joint region of two parameters. Imported only when it is asked for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._inference.search import find_end
from .._results.canvas import AS_TEXT, new_axes, show_legend
from .._results.display import percent
from .._support import special
from .._support.types import FloatArray, Piece
from .profile import Path

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RAYS = 48


def plot_region(
    path: Path, names: tuple[str, str], levels: Sequence[float], ax: Axes | None
) -> Axes:
    ax = new_axes((5.8, 4.6)) if ax is None else ax
    (point,) = ax.plot(*path.estimates.theta[path.fixed], "o", zorder=3)
    entries: list[tuple[object, str]] = [(point, "Estimate")]
    for i, level in enumerate(levels):
        edge = _edge(path, math.sqrt(special.chdtri(2, 1 - level)))
        (region,) = ax.fill(*edge.T, color=point.get_color(), alpha=0.35 / (i + 1), linewidth=1)
        entries.append((region, f"{percent(level)} region"))
    ax.set_xlabel(names[0], **AS_TEXT)
    ax.set_ylabel(names[1], **AS_TEXT)
    ax.spines[["top", "right"]].set_visible(False)
    ax.margins(y=0.15)  # room for the legend
    show_legend(ax, entries, loc="upper center", ncols=3)
    return ax


def _edge(path: Path, limit: float) -> FloatArray:
    """Along rays that the normal approximation's ellipse would space evenly."""
    centre = path.estimates.theta[path.fixed]
    axes = np.linalg.cholesky(path.estimates.covariance[np.ix_(path.fixed, path.fixed)])
    angles = np.linspace(0, 2 * math.pi, _RAYS, endpoint=False)
    points, distance = [], limit
    for ray in np.column_stack([np.cos(angles), np.sin(angles)]) @ axes.T:

        def probe(distance: float, _: int, ray: FloatArray = ray) -> Piece:
            return math.sqrt(path.statistic(centre + distance * ray)), distance, distance

        distance = find_end(probe, 0.0, 1, limit, distance / limit, 3e-3, edge=20 * limit)
        points.append(centre + distance * ray)
    return np.array(points)
