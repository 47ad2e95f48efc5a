"""Totals, means and other summaries that stand among the rows of data."""

import math
import re

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._support.tolerances import SAME
from .._support.types import FloatArray, Mask
from .files.table import Table

_SHOWN_ROUNDING = 1e-3  # a named total may be of figures that were rounded for show
_TOTAL = r"(sub-?|grand )?totals?|sum|summe|gesamt|insgesamt"
_CENTRE = r"mean|average|avg|mittelwert|median"
_BESIDE = r"s\.?d|s\.?e\.?m?|std?\.? ?(dev)?|standard \w+|var(iance)?|(min|max)(imum)?|n|count|cv"


def summary_rows(table: Table, values: pl.Series) -> dict[int, str]:
    """Each such row, and why it seems one.

    A word alone counts only at the table's ends, so that "Total Wine" is data. Elsewhere, the
    row's value must be the sum or the mean of the rows above it.
    """
    numbers = values.cast(pl.Float64).to_numpy()
    present = np.flatnonzero(~np.isnan(numbers))
    texts = [
        c.cast(pl.String)
        for c in table.columns
        if c.dtype in (pl.String, pl.Enum, pl.Categorical) and c.name != values.name
    ]
    found: dict[int, str] = {}
    for column in texts if len(present) else ():
        for row in _named_summaries(column, numbers, present):
            found[row] = f"{column[row]!r} in column {column.name}"
    if not found and len(present) > 5:
        last = int(present[-1])
        others = [
            c[last] for c in table.columns if c.name != values.name and not c.dtype.is_numeric()
        ]
        unlabelled = not any(str(cell or "").strip() for cell in others)
        if unlabelled and _is_total(numbers[last], numbers[present[:-1]], SAME):
            found[last] = "the sum of the rows above"
    return dict(sorted(found.items()))


def _is_total(value: float, above: FloatArray, tolerance: float) -> bool:
    if np.count_nonzero(above) < 2 or not np.isfinite(above).all():
        return False
    return value > above.max() and math.isclose(value, above.sum(), rel_tol=tolerance)


def _named_summaries(column: pl.Series, numbers: FloatArray, present: NDArray[np.intp]) -> set[int]:
    worded = column.str.contains(rf"(?i)\b({_TOTAL}|{_CENTRE})\b").fill_null(False).to_numpy()
    if not 0 < np.count_nonzero(worded[present]) <= len(present) / 2:
        return set()

    def exactly(pattern: str) -> Mask:
        return column.str.contains(rf"(?i)^\W*({pattern})\W*$").fill_null(False).to_numpy()

    beside, named = exactly(_BESIDE), exactly(f"{_TOTAL}|{_CENTRE}")
    data = present[~worded[present] & ~beside[present]]
    found = {int(row) for row in present[exactly("sub-?totals?|grand totals?")[present]]}
    by_label: dict[str, list[tuple[int, bool]]] = {}
    first = stop = 0
    for row in present[worded[present]].tolist():
        if (before := int(data.searchsorted(row))) > stop:
            first, stop = stop, before
        blocks = numbers[data[first:stop]], numbers[data[:stop]]
        fits = _is_summary(column[row], numbers[row], blocks[0]) or (
            stop == len(data) and _is_summary(column[row], numbers[row], blocks[1])
        )
        at_an_end = stop in (0, len(data)) and named[row]
        by_label.setdefault(column[row], []).append((row, fits or bool(at_an_end)))
    for rows in by_label.values():
        ends_only = len(rows) > 1 and rows[-1][0] - rows[0][0] == len(rows) - 1  # a sorted group
        if all(fits for _, fits in rows) and not ends_only:
            found.update(row for row, _ in rows)
    for step, order in ((-1, present), (1, present[::-1])):  # an SD is one only beside a mean
        for row in order[beside[order]].tolist():
            if row + step in found:
                found.add(row)
    return found


def _is_summary(label: str, value: float, above: FloatArray) -> bool:
    if re.search(rf"(?i)\b({_TOTAL})\b", label):
        return _is_total(value, above, _SHOWN_ROUNDING)
    if len(above) < 3 or not np.isfinite(above).all() or above.min() == above.max():
        return False
    centre = np.median(above) if "median" in label.lower() else above.mean()
    return bool(abs(value - centre) <= above.std() / 50)
