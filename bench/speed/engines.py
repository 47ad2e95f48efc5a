"""Time queries on each engine: python -m bench.speed.engines [PART ...] [--rows 1e8] [--write]"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import duckdb
import narwhals as nw

import wilks
from wilks._frames.engines import lazy

from ..report import publish, table
from .timing import duration, printed_by, resident_bytes

# Log-logistic latencies in two arms, from a million users in random order, who visit 10,000 shops.
_EVENTS = """
    SELECT CASE WHEN hash(visitor) % 2 = 0 THEN 'control' ELSE 'treatment' END AS arm,
           20 * sqrt(u / (1 - u)) AS ms, visitor, (hash(visitor + 3) % 10000)::BIGINT AS shop
    FROM (SELECT (hash(i) % 1000000007 + 0.5) / 1000000007 AS u,
                 (hash(-1 - i) % 1000000)::BIGINT AS visitor FROM range({}) t(i))
"""


def _spark(folder: str) -> Any:
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    builder = import_module("pyspark.sql").SparkSession.builder.master("local[2]")
    settings = {"driver.host": "127.0.0.1", "ui.enabled": "false", "driver.memory": "6g"}
    settings |= {"sql.shuffle.partitions": "2", "ui.showConsoleProgress": "false"}
    for name, value in settings.items():
        builder = builder.config(f"spark.{name}", value)
    return builder.getOrCreate().read.parquet(folder)


ENGINES: dict[str, Callable[[str], Any]] = {
    "DuckDB": lambda folder: duckdb.read_parquet(f"{folder}/*.parquet"),
    "Polars": lambda folder: import_module("polars").scan_parquet(f"{folder}/*.parquet"),
    "Dask": lambda folder: import_module("dask.dataframe").read_parquet(folder),
    "Spark": _spark,
}


def _seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def _sum(events: Any) -> object:
    """The query is made anew each time, or Spark would answer from its last run's shuffle."""
    return lazy.fetch(nw.from_native(events).group_by("arm").agg(nw.col("ms").sum()))


def _count_by_cluster(events: Any) -> object:
    """Less than any exact method must do, since it needs each cluster's size."""
    sizes = nw.from_native(events).group_by("visitor").agg(size=nw.len())
    return lazy.fetch(sizes.select(nw.col("size").max()))


def _ask(events: Any, **design: Any) -> object:
    data = wilks.Frame(events, **design)
    return data.quantile_diff("ms", 0.95, by="arm", baseline="control").to_dicts()


def ratios(rows: int, names: list[str]) -> str:
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for part in range(parts := 16):
            rows_of_part = f"{rows * part // parts}, {rows * (part + 1) // parts}"
            duckdb.execute(f"COPY ({_EVENTS.format(rows_of_part)}) TO '{folder}/{part}.parquet'")
        for name in names:
            events = ENGINES[name](folder)
            summed = partial(_sum, events)
            asks = [partial(_ask, events, clusters=each) for each in (None, "shop", "visitor")]
            asks.append(partial(_count_by_cluster, events))
            summed()  # warms the engine and the files' cache
            turns = range(3 if name in ("DuckDB", "Polars") else 1)  # the others take minutes
            runs = [[_seconds(summed), *map(_seconds, asks)] for _ in turns]
            floor, *times = map(min, zip(*runs, strict=True))
            lines.append(
                [name, duration(floor), *(f"{duration(t)}: {t / floor:.1f} times" for t in times)]
            )
            print(*lines[-1], sep=" | ", file=sys.stderr)
    header = ["One grouped sum", "`quantile_diff`", "10,000 clusters", "A million clusters"]
    return table([f"{rows:,} rows", *header, "Only counting the million"], lines)


def _generated(rows: int) -> None:
    """Prints the time, the rows fetched and the peak memory. Run it in a process of its own."""
    duckdb.execute("SET enable_progress_bar = false")
    fetched, collect = [], nw.LazyFrame.collect

    def counted(*arguments: Any, **options: Any) -> Any:
        fetched.append(len(found := collect(*arguments, **options)))
        return found

    nw.LazyFrame.collect = counted  # type: ignore[method-assign]
    seconds = _seconds(partial(_ask, duckdb.sql(_EVENTS.format(rows))))
    peak = resident_bytes(peak=True) / 2**20
    print(duration(seconds), len(fetched), f"{sum(fetched):,}", f"{peak:.0f} MB", sep=";")


def growth(largest: int) -> str:
    lines = []
    for rows in (largest // 100, largest // 10, largest):
        printed = printed_by(f"from bench.speed import engines; engines._generated({rows})")
        lines.append([f"{rows:,}", *printed.strip().split(";")])
    return table(["Rows", "Time", "Queries", "Rows fetched", "Peak memory of the process"], lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="ratios, growth")
    parser.add_argument("--rows", type=float, default=1e8, help="growth goes to ten times this")
    parser.add_argument("--engines", nargs="+", choices=list(ENGINES), default=list(ENGINES))
    parser.add_argument("--write", action="store_true", help="update docs/large-data.md")
    arguments = parser.parse_args()
    rows = int(arguments.rows)
    parts: dict[str, Callable[[], str]] = {
        "ratios": partial(ratios, rows, arguments.engines),
        "growth": partial(growth, 10 * rows),
    }
    for name in arguments.parts or parts:
        print(text := parts[name](), flush=True)
        if arguments.write:
            publish(f"engine-{name}", text)


if __name__ == "__main__":
    main()
