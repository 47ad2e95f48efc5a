import os

import pandas as pd
import pytest

from optional import duckdb, pa, pl


@pytest.fixture(scope="session")
def cluster():
    from dask.distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, scheduler_kwargs=scheduler, **local
        ) as made,
        Client(made) as client,
    ):
        yield client


@pytest.fixture(scope="session")
def spark():
    from pyspark.sql import SparkSession

    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    builder = SparkSession.builder.master("local[2]")
    for name, value in {
        "driver.host": "127.0.0.1",
        "driver.bindAddress": "127.0.0.1",
        "ui.enabled": "false",
        "sql.session.timeZone": "Asia/Tokyo",  # not the machine's
        "sql.shuffle.partitions": "2",
        # On tables this small, Java's optimising compiler costs more time than it saves.
        "driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
    }.items():
        builder = builder.config(f"spark.{name}", value)
    yield (session := builder.getOrCreate())
    session.stop()


@pytest.fixture
def lazily(engine, request, tmp_path):
    """Makes a lazy table of an Arrow one, in sorted partitions of which one is empty."""

    def make(table):
        parts = [table[: len(table) // 3], table[:0], table[len(table) // 3 :]]
        if engine == "duckdb":
            request.addfinalizer((connection := duckdb.connect()).close)
            return connection.from_arrow(table)
        if engine == "polars":
            return pl.concat([pl.from_arrow(part).lazy() for part in parts])
        if engine == "ibis":
            import ibis

            return ibis.memtable(table)
        if engine == "dask":
            import dask.dataframe as dd

            request.getfixturevalue("cluster")
            whole = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}.get
            return dd.concat([dd.from_pandas(p.to_pandas(types_mapper=whole), 1) for p in parts])
        import pyarrow.parquet as pq

        for i, part in enumerate(parts):
            pq.write_table(part, tmp_path / f"{i}.parquet")
        return request.getfixturevalue("spark").read.parquet(str(tmp_path))

    return make
