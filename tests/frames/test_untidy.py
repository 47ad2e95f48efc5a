"""Untidy tables give one answer, or one refusal, from memory and from every engine."""

import datetime
import decimal
import sqlite3
from pathlib import Path

import duckdb
import narwhals as nw
import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from untidy import case, check, from_a_file

import wilks
from wilks._frames.engines import windows

pytestmark = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
NAN = str(Path(__file__).parents[1] / "data" / "cases" / "nan.parquet")
SEEDS = {"pandas": 40, "polars in memory": 40, "polars": 40, "duckdb": 20, "ibis": 2, "dask": 1}


@pytest.mark.parametrize(
    ("engine", "seed"),
    [
        *((engine, seed) for engine, count in SEEDS.items() for seed in range(count)),
        *(
            pytest.param(e, s, marks=pytest.mark.slow)
            for e in ("ibis", "dask")
            for s in range(2, 9)
        ),
    ],
)
def test_one_answer(engine, seed, tmp_path):
    check(seed, from_a_file(engine, tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_one_answer_on_spark(seed, spark, tmp_path):
    check(seed, from_a_file("spark", tmp_path, spark))


def test_the_cases_are_mostly_answered():
    answered = 0
    for table, ask in map(case, range(40)):
        try:
            answered += len(ask(table)) > 0
        except ValueError:
            continue
    assert answered >= 30


@pytest.mark.parametrize("p", [0.2, 0.5, 0.8])
def test_nan_that_a_files_statistics_leave_out(p):
    result = wilks.Frame(duckdb.read_parquet(NAN)).quantile("v", p, nan_policy="omit")["v"]
    assert result.nobs == 41
    assert result.estimate == pytest.approx(np.quantile(range(1, 42), p, method="hazen"))


def test_an_engine_that_miscounts_is_an_error_and_no_hang(monkeypatch):
    monkeypatch.setattr("wilks._frames.engines.quirks._of_duckdb", lambda native: native)
    monkeypatch.setattr(windows, "is_number", lambda column, _: ~column.is_null())
    with pytest.raises(ValueError, match="do not add up"):
        wilks.Frame(duckdb.read_parquet(NAN)).quantile("v", 0.9, nan_policy="omit")


def test_queries_have_a_bound(monkeypatch):
    monkeypatch.setattr(windows.Windows, "_refine", lambda *_, **__: None)
    with pytest.raises(ValueError, match="do not add up"):
        wilks.Frame(pl.LazyFrame({"v": np.linspace(1, 2, 9999)})).quantile("v")


@pytest.mark.parametrize("engine", ["duckdb", "polars", "ibis"])
def test_long_durations(engine, lazily):
    table = pa.table({"v": [datetime.timedelta(hours=2 * i) for i in range(1, 42)]})
    result = wilks.Frame(lazily(table)).quantile("v")["v"]
    assert (result.estimate, result.unit) == (151_200, "s")


@pytest.mark.slow
def test_durations_on_spark(spark):
    rows = [(datetime.timedelta(hours=2 * i),) for i in range(1, 42)]
    result = wilks.Frame(spark.createDataFrame(rows, ["a.b"])).quantile("a.b")["a.b"]
    assert (result.estimate, result.unit) == (151_200, "s")


def test_floats_on_sqlite(tmp_path):
    import ibis

    values = [*np.linspace(0.5, 20.5, 41), np.nan]
    with sqlite3.connect(tmp_path / "t.db") as connection:
        connection.execute("create table t (v real)")
        connection.executemany("insert into t values (?)", zip(values))
    table = ibis.sqlite.connect(tmp_path / "t.db").table("t")
    found = wilks.Frame(table).quantile("v", nan_policy="omit")["v"]
    assert found.confidence_interval() == wilks.quantile(values[:-1]).confidence_interval()


@pytest.mark.slow
@pytest.mark.parametrize("design", [{}, {"clusters": "c"}])
def test_columns_of_both_nullable_kinds_on_dask(design, rng):
    import dask.dataframe
    import pandas as pd

    rows = np.arange(400)
    table = pd.DataFrame(
        {
            "v": pd.Series(rng.lognormal(size=400), dtype="double[pyarrow]").mask(rows % 13 == 0),
            "number": pd.Series(rows % 2, dtype="Int64"),
            "text": pd.Series(["a"] * 400, dtype="string[pyarrow]").mask(rows % 7 == 0),
            "c": rows // 5,
        }
    )
    frames = [wilks.Frame(each, **design) for each in (dask.dataframe.from_pandas(table, 2), table)]
    conditions = nw.col("number") >= 0, nw.col("text") == "a"
    for ask in (
        lambda data: data.quantile_diff("v", by="number", within="text", nan_policy="omit"),
        lambda data: data.quantile("v", by=["number", "text"], nan_policy="omit"),
        lambda data: data.where(conditions[0]).where(conditions[1]).quantile("c"),
    ):
        found, expected = (
            [(row["estimate"], row["low"], row["high"]) for row in ask(data).to_dicts()]
            for data in frames
        )
        assert np.array(found) == pytest.approx(np.array(expected))


def test_decimal_labels_on_dask():
    import dask.dataframe

    labels = [decimal.Decimal(i % 7) / 4 for i in range(140)]
    table = pa.table({"v": np.arange(140.0), "g": labels})
    with dask.config.set({"dataframe.convert-string": False}):
        found = wilks.Frame(dask.dataframe.from_pandas(table.to_pandas(), 2)).quantile("v", by="g")
    assert found.to_dicts() == wilks.Frame(table).quantile("v", by="g").to_dicts()


@pytest.mark.parametrize("engine", ["duckdb", "polars"])
def test_a_condition_never_keeps_nan(engine, lazily):
    table = pa.table({"v": np.arange(60.0), "x": np.where(np.arange(60) < 19, np.nan, 2.0)})
    for each in (lazily(table), table, table.to_pandas(), pl.from_arrow(table)):
        for condition in (nw.col("x") > 1.9, nw.col("x") != 1):
            assert wilks.Frame(each).where(condition).quantile("v")["v"].nobs == 41


@pytest.mark.parametrize("engine", ["duckdb", "polars"])
@pytest.mark.parametrize("design", [{}, {"runs": "run"}, {"clusters": "c"}])
def test_ranges(engine, design, lazily, rng):
    x = rng.lognormal(size=900)
    low, high = np.where(x < 0.3, -np.inf, x.round(2)), np.where(x > 5, np.inf, x.round(2) + 0.3)
    labels = {name: rng.integers(k, size=900) for name, k in (("g", 2), ("run", 4), ("c", 99))}
    table = pa.table({"low": low, "high": high, **labels})
    asks = [lambda data: data.quantile(("low", "high"), [0.4, 0.7], by="g")]
    if not design:
        asks.append(lambda data: data.quantile_diff(("low", "high"), by="g", scale="ratio"))
    for ask in asks:
        found, expected = (ask(wilks.Frame(t, **design)).to_dicts() for t in (lazily(table), table))
        assert found == [pytest.approx(row) for row in expected]


def test_a_polars_that_gives_wrong_sums_is_refused(monkeypatch):
    table = pl.DataFrame({"v": np.arange(101.0)})
    monkeypatch.setattr(pl, "__version__", "1.31.0")
    with pytest.raises(ValueError, match=r"Polars 1\.31\.0 can give wrong sums"):
        wilks.Frame(table.lazy()).quantile("v")
    assert wilks.Frame(table).quantile("v")["v"].estimate == 50
