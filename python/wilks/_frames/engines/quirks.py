"""What must be mended in each engine's own terms, before Narwhals can treat them alike."""

import sys
from typing import Any, NamedTuple, cast

import narwhals.stable.v2 as nw

from .lazy import Table


class Mended(NamedTuple):
    table: Table  # the same columns in the same order, and then any that were added
    seconds: dict[int, int]  # for a column of durations, the position of its length in seconds


def mended(table: Table) -> Mended:
    engine, native = table.implementation, table.to_native()
    seconds: dict[int, int] = {}
    if engine.is_polars():
        _check_polars()
    elif engine.is_duckdb():
        native = _of_duckdb(native)
    elif engine.is_ibis():
        native = _of_ibis(native, seconds)
    elif engine.is_pyspark() or engine.is_pyspark_connect():
        native = _of_spark(native, seconds)
    return Mended(cast(Table, nw.from_native(native)), seconds)


def _check_polars() -> None:
    """Users bring their own, which no extra's lower bound has checked."""
    version = sys.modules["polars"].__version__
    if tuple(map(int, version.split(".")[:2])) < (1, 32):
        raise ValueError(
            f"Polars {version} can give wrong sums for a lazy table; upgrade it to 1.36.1 or "
            "later, or collect the table first"
        )


def _safe(position: int, name: str, syntax: str) -> str:
    """Another name, if the engine would take a star or these characters in it as syntax."""
    return f"column {position} " if name == "*" or set(syntax) & set(name) else name


def _of_duckdb(native: Any) -> Any:
    """It trusts a Parquet file's least and greatest value, which leave NaN out. TRY hides them."""
    duckdb, columns = sys.modules["duckdb"], []
    syntax = '."' if duckdb.__version__.startswith("1.") else ""
    for i, (name, kind) in enumerate(zip(native.columns, native.types, strict=True), 1):
        text = f"try(#{i})" if str(kind) in ("DOUBLE", "FLOAT") else f"#{i}"
        columns.append(duckdb.SQLExpression(text).alias(_safe(i, name, syntax)))
    return native.project(*columns)


def _of_ibis(native: Any, seconds: dict[int, int]) -> Any:
    ibis, added = sys.modules["ibis"], {}
    on_duckdb = native.get_backend().name == "duckdb"

    def nextafter(a: float, b: float) -> float:
        raise NotImplementedError  # the engine's own runs

    for i, (name, kind) in enumerate(native.schema().items()):
        if kind.is_floating() and on_duckdb:  # hides the statistics, as above
            added[name] = ibis.udf.scalar.builtin(nextafter, signature=((float, float), float))(
                *[native[name].cast("float64")] * 2
            )
        elif kind.is_interval():
            start, seconds[i] = ibis.timestamp("1970-01-01"), len(native.columns) + len(seconds)
            added[f"seconds {i} "] = (start + native[name]).delta(start, unit="microsecond") / 1e6
    return native.mutate(**added) if added else native


def _of_spark(native: Any, seconds: dict[int, int]) -> Any:
    native = native.toDF(*(_safe(i, name, ".`") for i, name in enumerate(native.columns)))
    for i, (name, kind) in enumerate(native.dtypes):
        if kind.startswith("interval") and not kind.endswith(("year", "month")):
            length = native[name].cast("interval day to second").cast("decimal(38, 6)")
            seconds[i] = len(native.columns)
            native = native.withColumn(f"seconds {i} ", length.cast("double"))
    return native
