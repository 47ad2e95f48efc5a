import tracemalloc
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import wilks
from cases import CASES, summary
from optional import duckdb, pa, pl

VALUES = [int(v) for v in np.random.default_rng(1).permutation(400)[:70] + 20]
GAPPY = [*VALUES[:5], None, *VALUES[5:]]
CONTAINERS = {
    "list": list,
    "tuple of decimals": lambda v: tuple(None if x is None else Decimal(x) for x in v),
    "masked": lambda v: np.ma.array([x or 10**6 for x in v], mask=[x is None for x in v]),
    "pandas": lambda v: pd.Series(v, dtype=float),
    "pandas nullable": lambda v: pd.Series(v, dtype="Int64"),
    "pandas nullable float": lambda v: pd.Series(v, dtype="Float32"),
    "pandas object": lambda v: pd.Series([pd.NA if x is None else x for x in v]),
    "pandas arrow": lambda v: pd.Series(v, dtype="int32[pyarrow]"),
    "pandas categorical": lambda v: pd.Series(v, dtype="category"),
    "pandas frame": lambda v: pd.DataFrame({"a": pd.Series(v, dtype="Int64")}),
    "polars": pl.Series,
    "polars small": lambda v: pl.Series(v, dtype=pl.UInt16),
    "polars frame": lambda v: pl.DataFrame({"a": v}),
    "arrow": pa.array,
    "arrow chunks": lambda v: pa.chunked_array([v[:9], v[9:]]),
    "arrow dictionary": lambda v: pa.array(v).dictionary_encode(),
    "Sample": wilks.Sample,
}


@pytest.mark.parametrize("make", CONTAINERS.values(), ids=CONTAINERS)
@pytest.mark.parametrize("function", [wilks.quantile, wilks.mean])
def test_containers_and_their_missing_values(function, make):
    expected = summary(function(np.array(VALUES, dtype=float)))
    assert summary(function(make(VALUES))) == pytest.approx(expected)
    assert summary(function(make(GAPPY), nan_policy="omit")) == pytest.approx(expected)
    with pytest.raises(ValueError, match=r"x has 1 missing .* row 5; pass nan_policy"):
        function(make(GAPPY))


@pytest.mark.parametrize("name", ["pandas nullable", "polars", "arrow", "masked", "list", "Sample"])
def test_timestamps_with_gaps_keep_their_digits(name):
    start = 1_700_000_000_123_456_789
    x = CONTAINERS[name]([v and v + start for v in GAPPY])
    found = wilks.quantile_diff(x, np.array(VALUES) // 2 + start, nan_policy="omit")
    assert summary(found) == pytest.approx(
        summary(wilks.quantile_diff(VALUES, np.array(VALUES) // 2))
    )


@pytest.mark.parametrize("bad", [np.nan, 1e308, -1e308])
@pytest.mark.parametrize("row", [0, 31_111, 50_002])
def test_the_copying_pass_finds_bad_values(bad, row, backend, rng):
    x, y = rng.normal(size=(2, 50_003))
    y[row] = bad
    with pytest.raises(ValueError, match=f"y has .* row {row}"):
        wilks.quantile_diff(x, y, backend=backend)


@pytest.mark.parametrize(
    ("x", "options", "error", "message"),
    [
        ([], {}, ValueError, "x needs at least 2 observations, but is empty"),
        ([1], {}, ValueError, "has only 1"),
        ([np.nan] * 9, {"nan_policy": "omit"}, ValueError, "is empty"),
        ([1e250, np.inf], {}, ValueError, "finite ones must be within 1e\\+200"),
        (["1", "2"], {}, TypeError, "x must hold real numbers, not text"),
        (pd.Series([1, "2"]), {}, TypeError, "text such as '2'"),
        ([1j, 2], {}, TypeError, "complex"),
        (np.array([1, 2], "m8[ms]"), {}, ValueError, "y has no unit, but x is in 's'"),
        ({1, 2}, {}, TypeError, "not a set"),
        (3.0, {}, ValueError, "one-dimensional"),
        ([[1, 2], [3]], {}, ValueError, "rectangular"),
        (np.ones((4, 2)), {}, ValueError, "one-dimensional"),
        (VALUES, {"p": 95}, ValueError, "for 95% use 0.95"),
        (VALUES, {"p": [0.5, 0]}, ValueError, "p must be strictly"),
        (VALUES, {"p": []}, ValueError, "non-empty"),
        (VALUES, {"p": "0.5"}, TypeError, "p must be a number"),
        (VALUES, {"method": "el"}, ValueError, "method must be one of 'auto', 'jel'"),
        (VALUES, {"kernel": "box"}, ValueError, "kernel must be one of 'epanechnikov'"),
        (VALUES, {"backend": "gpu"}, ValueError, "backend must be one of"),
        (VALUES, {"nan_policy": "propagate"}, ValueError, "nan_policy must be one of"),
        (VALUES, {"bandwidth": -1}, ValueError, "bandwidth must be positive"),
        (VALUES, {"workers": 0}, ValueError, "workers must be positive"),
        (VALUES, {"method": "profile", "bandwidth": 0.1}, ValueError, "cannot use bandwidth"),
        (VALUES, {"method": "normal", "reference": "x"}, ValueError, "cannot use reference"),
        (VALUES, {"n_resamples": 99}, ValueError, "cannot use n_resamples"),
        (VALUES, {"rng": 1}, ValueError, "cannot use rng"),
        ([-1, 1, 2], {"scale": "ratio"}, ValueError, "positive data.* but x holds -1"),
        ([0, 0, 2], {"scale": "ratio"}, ValueError, "that of x at p = 0.5 is 0"),
    ],
)
def test_bad_input_names_its_cause(x, options, error, message):
    with pytest.raises(error, match=message):
        wilks.quantile_diff(x, VALUES, **options)


def test_bad_pairs():
    with pytest.raises(ValueError, match="same length, not 70 and 69"):
        wilks.paired_quantile_diff(VALUES, VALUES[1:])
    with pytest.raises(TypeError, match="cannot be a Sample"):
        wilks.paired_quantile_diff(wilks.Sample(VALUES, [2] * 70), VALUES)


@pytest.mark.parametrize("counts", [[1, -1], [1, 0.5], [1, None], [1], [2**53, 1]])
def test_bad_counts(counts):
    with pytest.raises(ValueError, match="counts"):
        wilks.Sample([1, 2], counts=counts)


@pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
@pytest.mark.parametrize(
    "case", [c for c in CASES if c.function[:4] not in ("pair", "jack")], ids=str
)
@pytest.mark.parametrize("distinct", [12, 900])
def test_counts_equal_the_expanded_data(case, distinct, backend, rng):
    values, counts = (
        np.round(rng.lognormal(size=(2, distinct)), 3),
        rng.integers(0, 5, (2, distinct)),
    )
    grouped = case(*map(wilks.Sample, values, counts), backend=backend)
    expanded = case(*map(np.repeat, values, counts))
    assert summary(grouped) == pytest.approx(summary(expanded), rel=1e-7)
    assert (grouped.nobs, grouped.method) == (expanded.nobs, expanded.method)


def test_billions_of_counts(backend, rng):
    values = np.sort(rng.lognormal(size=10_000))
    sample = wilks.Sample(values, counts=np.full(10_000, 10**6))
    tracemalloc.start()
    assert (
        wilks.quantile(sample, 0.30005, backend=backend).confidence_interval()
        == (values[3000],) * 2
    )
    assert wilks.quantile_diff(sample, sample, 0.30005, backend=backend).confidence_interval() == (
        0,
        0,
    )
    low, high = wilks.mean(sample, backend=backend).confidence_interval()
    share = wilks.low_income_proportion(sample, backend=backend)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert high - low == pytest.approx(2 * 1.959964 * values.std() / 1e5, rel=1e-4)
    assert share.estimate == pytest.approx(np.mean(values <= 0.6 * np.median(values)), abs=1e-3)
    assert peak < 10e6
    with pytest.raises(ValueError, match="limit of 10,000,000 observations"):
        wilks.quantile_diff(sample, sample, method="harrell-davis")


def test_the_group_by_recipe(rng):
    requests = pd.DataFrame({"arm": rng.choice(["a", "b"], 50_000), "ms": rng.poisson(80, 50_000)})
    requests.loc[requests.arm == "b", "ms"] += 3
    database = duckdb.connect()
    database.register("requests", requests)
    query = "SELECT ms, count(*) AS n FROM requests WHERE arm = ? GROUP BY ms"
    tables = (database.execute(query, [arm]).fetchnumpy() for arm in "ab")
    grouped = wilks.quantile_diff(*(wilks.Sample(t["ms"], counts=t["n"]) for t in tables), 0.95)
    rows = wilks.quantile_diff(*(requests.ms[requests.arm == arm] for arm in "ab"), 0.95)
    assert grouped.to_dicts() == rows.to_dicts()


@pytest.mark.parametrize("kind", [np.float64, np.int64])
@pytest.mark.parametrize("gaps", [0, 1])
def test_a_polars_column_in_chunks(kind, gaps, rng):
    values = (2**60 + rng.integers(10**9, size=60_000)).astype(kind)
    parts = [pl.Series(part) for part in np.split(values, [25_000, 35_000])]
    column = pl.concat([*parts, pl.Series([None] * gaps, dtype=parts[0].dtype)], rechunk=False)
    assert column.n_chunks() > 2
    found = wilks.Sample(column).values
    assert found.dtype == kind
    assert (found[:60_000] == values).all()
    result = wilks.quantile(column, 0.9, nan_policy="omit")
    assert result.confidence_interval() == wilks.quantile(values, 0.9).confidence_interval()
