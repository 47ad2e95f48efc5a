"""How far the straight pieces of a spread-out F may lie from the true one.

A density is not flat within a cell. A parabola through its edges and the one before shows how it
leans, and so does one through the edge after. Near a peak they disagree, and the cubic through all
four would see nothing. So each is kept, as the two rows of every array here, and the worse counts.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from ..._support.types import AS_GOOD_AS_INFINITE, FloatArray
from .spread_out import SpreadOut

Bend: TypeAlias = FloatArray | float  # one move for each parabola, or 0 without cells
_LONE_CELL = 0.25  # with no neighbour to show its shape, a cell's middle may be this far off


class Bends(NamedTuple):
    lift: FloatArray  # a parabola's share at each value, less the straight piece's
    lean: FloatArray  # its density there, over the straight piece's, less one
    density: FloatArray  # the straight piece's


@np.errstate(all="ignore")
def bends_at(sample: SpreadOut, values: FloatArray) -> Bends:
    finite = np.abs(sample.edges) < AS_GOOD_AS_INFINITE
    edges = sample.edges[finite]
    rises = sample.below[finite][1:] - sample.up_to[finite][:-1]
    if not rises.any():
        return Bends(np.zeros((2, len(values))), np.zeros((2, len(values))), np.zeros(len(values)))
    # Only the cells that lie among those with weight say anything of the density's shape.
    held = np.flatnonzero(rises)
    edges, rises = edges[held[0] : held[-1] + 2], rises[held[0] : held[-1] + 1]
    widths, count = np.diff(edges), len(rises)
    densities, cell = rises / widths, (edges.searchsorted(values) - 1).clip(0, count - 1)
    inside = (edges[cell] <= values) & (values <= edges[cell + 1]) & (rises[cell] > 0)
    from_low, from_high, density = values - edges[cell], values - edges[cell + 1], densities[cell]

    # The three cells around, of which an empty one counts as no wider than this one.
    first = (cell - 1).clip(0, max(count - 3, 0))
    three = np.minimum(first + np.arange(3)[:, None], count - 1)
    spans = np.where(rises[three] > 0, widths[three], np.minimum(widths[three], widths[cell]))
    curves = np.diff(densities[three], axis=0) / (spans[1:] + spans[:-1])
    if count == 1:
        curves = np.array([[-4], [4]]) * _LONE_CELL * density / widths[0]
    lift = from_low * from_high * curves
    lean = (from_low + from_high) * curves / density
    return Bends(np.where(inside, lift, 0.0), np.where(inside, lean, 0.0), density * inside)


def quantile_bend(sample: SpreadOut, p: float) -> FloatArray:
    """How far each parabola would move the quantile."""
    lift, _, density = bends_at(sample, np.array([sample.middle(p)]))
    return np.asarray(-lift[:, 0] / (density[0] or np.inf))


def share_bend(sample: SpreadOut, value: float) -> FloatArray:
    """How far each would move the share below a value."""
    return bends_at(sample, np.array([value])).lift[:, 0]
