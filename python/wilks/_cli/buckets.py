"""Histograms, whose rows are buckets: an upper edge and a count."""

from __future__ import annotations

import math
import re

import polars as pl

from .._frames.request import in_order
from .._results.display import listing
from .._samples.kinds.ranges import FRACTIONAL_COUNTS
from .files.names import column_key
from .rows import OTHER, USED, at_most

_MOST_BUCKETS = 10_000  # rows; a longer table of counts is no histogram
_EDGE, _COUNT, _SERIES, _ADDED = "edge ", "count ", "series ", "added "


def _by_edge(table: pl.DataFrame, edge: str, counts: str) -> pl.DataFrame:
    """Sorted, with one row for each edge. Every other column tells the histograms apart."""
    names = table.columns
    keys = [pl.nth(i) for i, name in enumerate(names) if name not in (edge, counts)]
    edges, sizes = pl.nth(names.index(edge)), pl.nth(names.index(counts))
    summed = table.group_by(*keys, edges.cast(pl.Float64).alias(_EDGE)).agg(
        sizes.sum().alias(_COUNT), pl.len().alias(_ADDED)
    )
    keys = [pl.nth(i) for i in range(len(keys))]
    series = pl.struct(keys).rank("dense") if keys else pl.lit(0)
    return summed.with_columns(series.alias(_SERIES)).sort(_SERIES, _EDGE)


def _used(table: pl.LazyFrame) -> pl.DataFrame:
    return (table.filter(USED).drop(USED) if USED in table.collect_schema() else table).collect()


def _labels_series(label: pl.Series, edges: pl.Series) -> bool:
    """A series' label spans several edges, unlike a row's own figure or a bucket's own name."""
    pairs = pl.DataFrame({"label": label, "edge": edges}).unique()
    spans_edges = pairs["label"].is_duplicated().sum() > len(pairs) / 2
    return spans_edges and pairs["edge"].is_duplicated().any()


def bucketed(
    table: pl.LazyFrame, value: tuple[str, ...], counts: str, cumulative: bool
) -> tuple[pl.DataFrame, list[str]]:
    """With notes. A bucket starts at its series' edge before it, and the first has no lower end."""
    if len(value) > 1:
        raise ValueError("--buckets needs each bucket's upper edge, but the values are ranges")
    used = _used(table)
    others = [name for name in used.columns if name.startswith(OTHER)]
    labels = [name for name in others if _labels_series(used[name], used[value[0]])]
    used = used[[name for name in used.columns if name in labels or name not in others]]
    rows, size = _by_edge(used, value[0], counts), pl.col(_COUNT)
    notes = _added_notes(rows, labels) + _open_notes(rows) if cumulative else []
    if not cumulative:
        rows = rows.with_columns(size.cum_sum().over(_SERIES))
    if (rows[_COUNT] % 1 != 0).any():
        notes.append(FRACTIONAL_COUNTS.words)
        rows = rows.with_columns(size.round())
    rows = rows.with_columns(size - size.shift(fill_value=0).over(_SERIES))
    if len(falling := rows.filter(size < 0)):
        raise ValueError(
            f"the counts are not cumulative: they fall at {falling[_EDGE][0]:g}; give "
            "--buckets separate, or tell the histograms apart with --by or --where"
        )
    low = pl.col(_EDGE).shift(fill_value=-math.inf).over(_SERIES)
    rows = rows.with_columns(low.alias(value[0])).drop(_SERIES, _ADDED)
    return rows.rename({_EDGE: at_most(value[0]), _COUNT: counts}), notes


def _added_notes(rows: pl.DataFrame, labels: list[str]) -> list[str]:
    """Pods' histograms add up, but one counter's readings each hold the one before."""
    ours = {_EDGE, _COUNT, _SERIES, _ADDED, *labels}
    groups = [pl.nth(i) for i, name in enumerate(rows.columns) if name not in ours]
    series = rows.group_by(*groups, _SERIES).agg(pl.col(_ADDED).max())
    in_group = pl.col(_ADDED).sum().over([pl.nth(i) for i in range(len(groups))] or pl.lit(0))
    if (most := series.select(in_group.max()).item() or 0) < 2:
        return []
    added = f"{most:,} series were added"
    if not labels:
        return [f"{added}; if they are readings of one counter, keep only the last in the file"]
    names = [name.removeprefix(OTHER) for name in labels]
    times = [name for name in names if re.search("(?i)time|date|scrape", name)]
    name = (times or names)[0]
    last = max(rows[OTHER + name].drop_nulls().unique(), key=in_order)
    return [
        f"{added}, which differ in {listing(names)}; if they are readings of one counter, pick the "
        f"last, as with --where {name}={last}"
    ]


def _open_notes(rows: pl.DataFrame) -> list[str]:
    tops = rows.group_by(_SERIES).agg(pl.col(_EDGE).max())[_EDGE]
    if tops.is_infinite().all():
        return []
    return [
        f"there is no +Inf bucket, so nothing above {tops.sort()[0]:g} was counted, and the tail "
        "may be missing"
    ]


def bucket_notes(table: pl.LazyFrame, value: tuple[str, ...], counts: str) -> list[str]:
    """Counts that never fall as the value rises are probably running totals."""
    if len(value) > 1 or table.select(pl.len()).collect().item() > _MOST_BUCKETS:
        return []
    rows = _by_edge(_used(table), value[0], counts)
    rises = rows.select(pl.col(_COUNT).diff().over(_SERIES)).to_series().drop_nulls()
    is_prometheus = column_key(value[0]) == "le"
    # Few rising counts are often chance, unless there is another sign.
    least = 1 if is_prometheus or math.inf in rows[_EDGE] else 4
    if (rises < 0).any() or (rises > 0).sum() < least:
        return []
    message = (
        "the counts look cumulative, as Prometheus's are; if the values are buckets' upper edges, "
        "give --buckets cumulative or --buckets separate"
    )
    if is_prometheus:
        raise ValueError(message)
    return [f"warning: {message}"]
