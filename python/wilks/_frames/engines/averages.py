"""The one further query that a mean needs: cells that each stand at their own mean."""

from collections.abc import Mapping

import narwhals.stable.v2 as nw
import numpy as np

from ..._samples.distributions.cells import Cells
from ..._support.errors import TableChanged
from .lazy import attach, fetch, grouped, is_number
from .windows import Labels, Windows, bucket_of, by_labels


def averaged(groups: Windows, limits: Mapping[Labels, tuple[float, float]]) -> dict[Labels, Cells]:
    """Each group's cells, with those strictly between its limits replaced by points.

    A bucket is 0.4% of its distance from the middle wide. So the mean is exact, and the variance
    that is lost within the buckets is about a millionth.
    """
    centres = [_middle(groups.cells[labels], *pair) for labels, pair in limits.items()]
    limits = {labels: _inward(groups.cells[labels], *pair) for labels, pair in limits.items()}
    lows, highs = zip(*limits.values(), strict=True)
    columns = {"g": range(len(limits)), "least": lows, "most": highs, "centre": centres}
    rows = groups.rows.filter(is_number(nw.col("v"), groups.whole))
    rows = attach(rows, groups.keys, list(limits), columns)
    v = nw.col("v").cast(nw.Float64)
    rows = rows.filter(((v > nw.col("least")) & (v < nw.col("most"))).fill_null(False))
    rows = rows.with_columns(d=v - nw.col("centre")).with_columns(bucket=bucket_of(nw.col("d")))
    sums = groups.sums()
    weight = sums.get("weight", sums["size"])[0]
    sums |= {"total": (weight * nw.col("d"), "sum"), "low": (v, "min"), "high": (v, "max")}
    found = fetch(grouped(rows, ["g", "bucket"], **sums))
    places, made = by_labels(found, ["g"]), {}
    for g, (labels, (least, most)) in enumerate(limits.items()):
        cells, at = groups.cells[labels], places.get((g,), np.zeros(0, np.intp))
        at = at[found["size"][at] > 0]
        names = "size", "weight", "squares"
        inner = np.column_stack([found.get(n, found["size"])[at].astype(np.float64) for n in names])
        low, high, total = (found[n][at].astype(np.float64) for n in ("low", "high", "total"))
        means = (centres[g] + total / inner[:, 1]).clip(low, high)
        outer = (cells.high <= least) | (cells.low >= most)
        if inner[:, 0].sum() != cells.sums[~outer, 0].sum():
            raise TableChanged
        values = np.concatenate([cells.low[outer], means])
        made[labels] = Cells.of(values, values, np.vstack([cells.sums[outer], inner]))
    return made


def moved_mean(cells: Cells, least: float, most: float) -> float:
    """Of averaged cells, with those outside the limits moved onto them."""
    return float(cells.low.clip(least, most) @ np.diff(cells.shares))


def _inward(cells: Cells, least: float, most: float) -> tuple[float, float]:
    """A limit midway between two values is found again from them, so neither may be averaged."""
    inside = np.flatnonzero((cells.low >= least) & (cells.high <= most))
    if not len(inside):
        return least, most
    is_single, first, last = cells.low == cells.high, inside[0], inside[-1]
    return (
        float(cells.low[first]) if is_single[first] else least,
        float(cells.high[last]) if is_single[last] else most,
    )


def _middle(cells: Cells, least: float, most: float) -> float:
    return (
        moved_mean(cells, least, most) + float(cells.high.clip(least, most) @ np.diff(cells.shares))
    ) / 2
