"""Histograms, whose rows are buckets: an upper edge and a count."""

import math

import polars as pl

from .files.names import column_key
from .rows import USED, at_most

_MOST_BUCKETS = 10_000  # rows; a longer table of counts is no histogram


def _by_edge(table: pl.LazyFrame, edge: str, counts: str) -> pl.DataFrame:
    """Sorted, with one row for each edge. Every other column tells the histograms apart."""
    table = table.filter(USED).drop(USED) if USED in table.collect_schema() else table
    names = table.collect_schema().names()
    keys = [pl.nth(i) for i, name in enumerate(names) if name not in (edge, counts)]
    edges, sizes = pl.nth(names.index(edge)), pl.nth(names.index(counts))
    summed = table.group_by(*keys, edges.cast(pl.Float64).alias("edge ")).agg(
        sizes.sum().alias("count ")
    )
    keys = [pl.nth(i) for i in range(len(keys))]
    series = pl.struct(keys).rank("dense") if keys else pl.lit(0)
    return summed.collect().with_columns(series.alias("series ")).sort("series ", "edge ")


def bucketed(
    table: pl.LazyFrame, value: tuple[str, ...], counts: str, cumulative: bool
) -> pl.DataFrame:
    """Each bucket starts at the edge before it, and the first has no lower end."""
    if len(value) > 1:
        raise ValueError("--buckets needs each bucket's upper edge, but the values are ranges")
    rows, size = _by_edge(table, value[0], counts), pl.col("count ")
    if cumulative:
        rows = rows.with_columns(size - size.shift(fill_value=0).over("series "))
        if len(falling := rows.filter(size < 0)):
            raise ValueError(
                f"the counts are not cumulative: they fall at {falling['edge '][0]:g}; give "
                "--buckets separate, or tell the histograms apart with --by or --where"
            )
    low = pl.col("edge ").shift(fill_value=-math.inf).over("series ")
    rows = rows.with_columns(low.alias(value[0])).drop("series ")
    return rows.rename({"edge ": at_most(value[0]), "count ": counts})


def bucket_notes(table: pl.LazyFrame, value: tuple[str, ...], counts: str) -> list[str]:
    """Counts that never fall as the value rises are probably running totals."""
    if len(value) > 1 or table.select(pl.len()).collect().item() > _MOST_BUCKETS:
        return []
    rows = _by_edge(table, value[0], counts)
    rises = rows.select(pl.col("count ").diff().over("series ")).to_series().drop_nulls()
    is_prometheus = column_key(value[0]) == "le"
    # Few rising counts are often chance, unless there is another sign.
    least = 1 if is_prometheus or math.inf in rows["edge "] else 4
    if (rises < 0).any() or (rises > 0).sum() < least:
        return []
    message = (
        "the counts look cumulative, as Prometheus's are; if the values are buckets' upper edges, "
        "give --buckets cumulative or --buckets separate"
    )
    if is_prometheus:
        raise ValueError(message)
    return [f"warning: {message}"]
