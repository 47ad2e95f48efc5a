"""Queries that every engine can run, and small tables to and from an engine."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import and_, methodcaller
from typing import Any, TypeAlias, cast

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from ..._samples.reading.arrays import is_missing
from ..._support import progress

Table: TypeAlias = "nw.LazyFrame[Any]"
_MOST_TESTS = 4  # up to this many keys are told apart by comparisons, and more by a join


def fetch(query: Table) -> dict[str, NDArray[Any]]:
    """Numbers as they are, and anything else, or anything with nulls, as Python's objects."""
    progress.next_query()
    query = _with_exact_numbers(query) if query.implementation.is_ibis() else query
    options: dict[str, Any] = {"engine": "streaming"} if query.implementation.is_polars() else {}
    table, columns = query.collect(**options), {}
    for name in table.columns:
        column = table.get_column(name)
        if column.dtype.is_numeric() and column.dtype != nw.Decimal and not column.null_count():
            columns[name] = column.to_numpy()
        else:
            cells = [None if is_missing(c) or c != c else c for c in column.to_list()]
            columns[name] = np.fromiter(cells, object, len(cells))
    return columns


def _with_exact_numbers(query: Table) -> Table:
    """Ibis writes a float as a decimal, which DuckDB 1 can round to its neighbour. Text is safe."""
    ibis, root = sys.modules["ibis"], query.to_native().op()
    as_text = {
        number: ibis.literal(repr(float(number.value))).cast("float64").op()
        for number in root.find(ibis.expr.operations.Literal)
        if number.dtype.is_float64() and len(repr(number.value)) > 15
    }
    return cast(Table, nw.from_native(root.replace(as_text).to_expr())) if as_text else query


def first_rows(table: Table, most: int) -> Table:
    if table.implementation.is_dask():  # whose head would read every partition
        first = table.to_native().partitions[0].map_partitions(methodcaller("head", most))
        return cast(Table, nw.from_native(first))
    return table.head(most)


def count_rows(table: Table) -> int:
    return int(fetch(table.select(rows=nw.len()))["rows"][0])


def how_many(like: Table, test: Any) -> tuple[Any, str]:
    """A sum for ``grouped``. It is quicker without a cast, where the engine allows that."""
    engine = like.implementation
    if engine.is_duckdb() or engine.is_polars():
        return test, "sum"
    return (test.fill_null(False) if engine.is_dask() else test).cast(nw.Int64), "sum"


def all_hold(like: Table, tests: Sequence[Any]) -> Any:
    """Under Dask, pandas cannot join its own nullable test to one of Arrow's that has a null."""
    if like.implementation.is_dask() and len(tests) > 1:
        tests = [test.fill_null(False) for test in tests]
    return reduce(and_, tests)


def is_number(column: Any, whole: bool) -> Any:
    """NaN is null to some engines, and above infinity to the others."""
    return ~column.is_null() if whole else (column <= math.inf).fill_null(False)


def small_table(
    like: Table, columns: Mapping[str, Sequence[Any]], types: Mapping[str, Any]
) -> Table:
    """In the same engine and session. The cells travel as data, never as SQL."""
    native, kind = like.to_native(), like.implementation
    cells = {name: list(column) for name, column in columns.items()}
    if kind.is_duckdb():
        duckdb = sys.modules["duckdb"]
        lists = (
            duckdb.FunctionExpression("unnest", duckdb.ConstantExpression(c)).alias(n)
            for n, c in cells.items()
        )
        # One row in the same connection. Asking for one of its own would run the whole query.
        made = native.limit(0).aggregate("count(*)").project(*lists)
    elif kind.is_polars():
        made = sys.modules["polars"].LazyFrame(cells)
    elif kind.is_dask():
        made = sys.modules["dask.dataframe"].from_dict(cells, npartitions=1)
    elif kind.is_ibis():
        made = sys.modules["ibis"].memtable(cells)
    else:
        made = native.sparkSession.createDataFrame(
            list(zip(*cells.values(), strict=True)), list(cells)
        ).hint("broadcast")
    table = nw.from_native(made)
    found = table.collect_schema()
    casts = [nw.col(name).cast(kind) for name, kind in types.items() if found[name] != kind]
    return cast(Table, table.with_columns(casts) if casts else table)


def attach(
    rows: Table,
    keys: Sequence[str],
    labels: Sequence[Sequence[Any]],
    columns: Mapping[str, Sequence[Any]],
) -> Table:
    """Gives each row the entries for its labels. Without such, it gets nulls."""
    schema = rows.collect_schema()
    types = {
        name: nw.Float64() if isinstance(cells[0], float) else nw.Int64()
        for name, cells in columns.items()
    }
    if not keys:
        return rows.with_columns(
            nw.lit(cells[0], types[name]).alias(name) for name, cells in columns.items()
        )
    # Dask turns whole numbers into floats beside a null, unless it is told their type.
    loses_digits = rows.implementation.is_dask() and any(
        isinstance(cell, int) and abs(cell) > 2**53 for cells in columns.values() for cell in cells
    )
    if len(labels) <= _MOST_TESTS and not loses_digits:
        tests = [
            all_hold(rows, [nw.col(k) == nw.lit(v) for k, v in zip(keys, each, strict=True)])
            for each in labels
        ]
        return rows.with_columns(
            choice(tests, [nw.lit(c, types[name]) for c in cells]).alias(name)
            for name, cells in columns.items()
        )
    cells = {**dict(zip(keys, zip(*labels, strict=True), strict=True)), **columns}
    table = small_table(rows, cells, {**types, **{key: schema[key] for key in keys}})
    if rows.implementation.is_dask():
        whole = {name: "Int64" for name in columns if types[name] == nw.Int64}
        whole |= {key: rows.to_native().dtypes[key] for key in keys}
        table = nw.from_native(table.to_native().astype(whole))
    return rows.join(table, on=list(keys), how="left")


def choice(tests: Sequence[Any], values: Sequence[Any], default: Any = None) -> Any:
    """The value for the first test that holds."""
    for test, value in zip(tests[::-1], values[::-1], strict=True):
        chosen = nw.when(test).then(value)
        default = chosen if default is None else chosen.otherwise(default)
    return default


def grouped(rows: Table, keys: Sequence[str], /, **sums: Any) -> Table:
    """Each of ``sums`` is a term and its aggregate's name: Dask aggregates only columns."""
    rows = rows.select(*keys, **{name: term for name, (term, _) in sums.items()})
    aggregates = [getattr(nw.col(name), how)() for name, (_, how) in sums.items()]
    table = rows.group_by(*keys).agg(aggregates) if keys else rows.select(aggregates)
    if keys and table.implementation.is_dask():
        # Dask's optimiser fails in a later join if it remembers how this was shuffled.
        native = table.to_native()
        return cast(Table, nw.from_native(native.map_partitions(_unchanged, meta=native._meta)))
    return table


def _unchanged(partition: Any) -> Any:
    return partition
