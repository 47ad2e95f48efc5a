"""Turns a column of group labels into codes while it is read, so its text is never stored."""

from collections.abc import Iterable

import polars as pl

_MOST_SPELLINGS = 4  # each costs one comparison of every row


def collect(rows: pl.LazyFrame, label: str, seen: Iterable[str]) -> list[pl.Series]:
    """Every column. ``seen`` is a guess at the cells of column ``label``; it affects only speed."""
    spellings = sorted({cell for cell in seen if cell.strip()})
    if not 2 <= len(spellings) <= _MOST_SPELLINGS:
        return rows.collect().get_columns()
    text, kind = pl.col(label), pl.Enum(spellings)
    code = pl.lit(None, kind)
    for spelling in spellings:
        code = pl.when(text == pl.lit(spelling)).then(pl.lit(spelling, kind)).otherwise(code)
    unforeseen = pl.when(pl.col("code").is_null()).then(text).alias(label)
    frame = rows.with_columns(code=code).with_columns(unforeseen).collect(engine="streaming")
    labels = frame["code"]
    if frame[label].count():
        labels = labels.cast(pl.String).zip_with(labels.is_not_null(), frame[label])
    return frame.with_columns(labels.alias(label)).drop("code").get_columns()
