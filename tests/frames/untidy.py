"""Seeded untidy tables, and a question about each.

``python tests/frames/untidy.py ENGINE FIRST LAST`` prints the seeds on which an engine disagrees.
"""

import datetime
import decimal
import sys
import tempfile
import warnings
from pathlib import Path

import narwhals as nw
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import wilks
from optional import pa, pl

NAMES = [
    "plain",
    "a.b",
    "back`tick",
    'the "x\'s"',
    "*",
    "^a$",
    "n",
    "g",
    "v",
    "c",
    "\u00e9 \u4e2d",
    "select",
]
CLOCK_CHANGE = 1730610000 * 10**6  # 1 a.m. in New York, which then comes again


def values_of(rng, n, missing):
    x = rng.lognormal(3, 0.7, n)
    whole, gaps = np.ceil(x * rng.choice([0.2, 50])).astype(np.int64), rng.random(n) < missing
    rare = rng.random(n) < 0.02
    kinds = [
        lambda: pa.array(x, mask=gaps),
        lambda: pa.array(np.where(gaps, np.nan, x)),
        lambda: pa.array(np.where(gaps, np.nan, x).astype(np.float32)),
        lambda: pa.array(np.where(rare, np.inf, np.round(x)), mask=gaps),
        lambda: pa.array(whole, mask=gaps),
        lambda: pa.array((whole % 100 + 1).astype(np.int8), mask=gaps),
        lambda: pa.array(np.where(rare, np.uint64(2**64 - 1), whole.astype(np.uint64)), mask=gaps),
        lambda: pa.array(
            list(map(decimal.Decimal, whole.tolist())), pa.decimal128(38, 0), mask=gaps
        ),
        lambda: pa.array((x * 3e9).astype("m8[us]"), mask=gaps),
    ]
    return kinds[rng.integers(len(kinds))]()


def labels_of(rng, codes, missing):
    gaps = rng.random(len(codes)) < missing
    odd = ["", "a", "A", " a", "it's", "NaN", "null", "\u00e9"]
    kinds = [
        lambda: pa.array(codes, mask=gaps),
        lambda: pa.array([odd[c] if c < len(odd) else f"u{c}" for c in codes], mask=gaps),
        lambda: pa.array(np.where(gaps, np.nan, codes / 10 * rng.choice([-1, 1]))),
        lambda: pa.array(np.where(gaps, np.nan, codes / 10).astype(np.float32)),
        lambda: pa.array(codes.astype(np.uint64) + np.uint64(2**63), mask=gaps),
        lambda: pa.array(codes + 2**60, mask=gaps),
        lambda: pa.array(codes.astype("M8[D]"), mask=gaps),
        lambda: pa.array((codes + 17 * 10**17).astype("M8[ns]"), mask=gaps),
        lambda: pa.array((codes * 3600 * 10**6).astype("M8[us]"), mask=gaps),
        lambda: pa.array(
            CLOCK_CHANGE + codes * 3600 * 10**6, pa.timestamp("us", "America/New_York"), mask=gaps
        ),
        lambda: pa.array(
            [decimal.Decimal(int(c)) / 4 for c in codes], pa.decimal128(9, 2), mask=gaps
        ),
    ]
    return kinds[rng.integers(len(kinds))]()


def case(seed):
    """A table, and a function that asks a question of it or of a lazy form of it."""
    rng = np.random.default_rng(seed)
    n, rate = int(rng.choice([40, 300, 2000])), lambda: rng.choice([0, 0, 0.05])
    value, group, *others = rng.permutation(NAMES).tolist()
    clusters = rng.integers(n // 4, size=n)
    parts = {
        "clusters": lambda: labels_of(rng, clusters, rng.choice([0] * 9 + [0.02])),
        "strata": lambda: labels_of(rng, clusters % 3, 0),
        "weights": lambda: pa.array(rng.uniform(0.5, 2, n) * (rng.random(n) >= rate())),
        "counts": lambda: pa.array(rng.integers(0, 4, n), mask=rng.random(n) < rate()),
    }
    parts = {part: make for part, make in parts.items() if rng.random() < 0.35}
    if rng.random() < 0.12:
        parts = {"runs": lambda: labels_of(rng, clusters % 4, 0)}
    design = dict(zip(parts, others, strict=False))
    columns = {
        value: values_of(rng, n, rate()),
        group: labels_of(rng, rng.integers(2, size=n), rate()),
    }
    columns |= {design[part]: make() for part, make in parts.items()}
    columns["x"] = pa.array(np.where(rng.random(n) < 0.1, np.nan, rng.random(n)))
    condition = [None, None, nw.col("x") > 0.2, ~(nw.col("x") < 0.2)][rng.integers(4)]
    question, options = [
        ("quantile", {"p": [0.3, 0.8]}),
        ("quantile_diff", {"scale": "ratio"}),
        ("quantile_diff", {"p": 0.7}),
        ("quantile_range", {}),
        ("low_income_proportion", {}),
    ][rng.integers(5)]
    options["nan_policy"] = "raise" if rng.random() < 0.1 else "omit"

    def ask(table):
        data = wilks.Frame(table, **design)
        data = data if condition is None else data.where(condition)
        return getattr(data, question)(value, by=group, **options)

    return pa.table(columns), ask


def plain(label):
    """Libraries differ in the types of their labels, and in whether a time keeps its zone."""
    if isinstance(label, datetime.date | np.datetime64):
        stamp = pd.Timestamp(label)
        return stamp.tz_convert(None) if stamp.tzinfo else stamp
    return label


def outcome(ask, table):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wilks.ReliabilityWarning)
        try:
            rows = ask(table).to_dicts()
        except ValueError as error:
            if type(error) is not ValueError:
                raise
            return "refused"
    names = "estimate", "low", "high", "nobs", "nobs_x", "nobs_y", "design_df"
    return [
        (plain(row["group"]), *(np.nan if row.get(n) is None else row[n] for n in names))
        for row in rows
    ]


def check(seed, lazily):
    table, ask = case(seed)
    found, expected = outcome(ask, lazily(table)), outcome(ask, table)
    if "refused" in (found, expected):
        assert found == expected, (found, expected)
        return
    assert [row[0] for row in found] == [row[0] for row in expected], (found, expected)
    for mine, theirs in zip(found, expected, strict=True):
        assert mine[1:] == pytest.approx(theirs[1:], rel=1e-5, abs=1e-9, nan_ok=True), (
            mine,
            theirs,
        )


def from_a_file(engine, folder, spark=None):
    """Through Parquet, whose statistics an engine may trust."""
    path = str(Path(folder) / "table.parquet")

    def make(table):
        pq.write_table(table, path, row_group_size=len(table) // 2)
        if engine == "pandas":
            whole = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
            return table.to_pandas(types_mapper=whole.get)
        if engine.startswith("polars"):
            return pl.from_arrow(table) if engine == "polars in memory" else pl.scan_parquet(path)
        if engine == "dask":
            import dask.dataframe

            nullable = {"dtype_backend": "numpy_nullable"}  # or large integers would be rounded
            return dask.dataframe.read_parquet(path, split_row_groups=True, **nullable)
        timed = any(
            map(pa.types.is_duration, table.schema.types)
        )  # which Parquet holds as integers
        if engine == "spark":  # which has no nanoseconds
            fine = pa.timestamp("ns") in table.schema.types
            if timed or fine:
                return table
            return spark.read.parquet(path)
        if engine == "ibis":
            import ibis

            return ibis.memtable(table) if timed else ibis.duckdb.connect().read_parquet(path)
        import duckdb

        return duckdb.from_arrow(table) if timed else duckdb.read_parquet(path)

    return make


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(int(sys.argv[2]), int(sys.argv[3])):
            try:
                check(number, from_a_file(sys.argv[1], scratch))
            except Exception as failure:
                print(number, case(number)[0].schema.types, repr(failure)[:400], flush=True)
