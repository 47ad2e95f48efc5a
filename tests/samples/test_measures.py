"""Durations, units, ranges, and containers that hide their missing values."""

import datetime
import pickle
from decimal import Decimal

import astropy.units
import dask.array
import numpy as np
import pandas as pd
import pint
import pytest
from astropy.utils.masked import Masked

import wilks
from optional import pa, pl

quiet = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
MS = np.arange(1, 42).astype("m8[ms]")
PINT = pint.UnitRegistry()


@pytest.mark.parametrize(
    "make",
    [
        np.array,
        pd.Series,
        pl.Series,
        pa.array,
        lambda a: a.astype("m8[ns]"),
        lambda a: a.tolist(),
        lambda a: pd.DataFrame({"t": a}),
        lambda a: pd.Series(a, dtype="duration[us][pyarrow]"),
        wilks.Sample,
    ],
)
def test_durations_are_seconds(make):
    result = wilks.quantile(make(np.append(MS, np.timedelta64("NaT"))), nan_policy="omit")
    assert (result.estimate, result.unit, result.nobs) == (0.021, "s", 41)
    assert "; in s" in repr(result)
    assert result.test(datetime.timedelta(milliseconds=21)).pvalue == 1
    assert wilks.quantile_diff(make(MS), MS.astype("m8[us]")).estimate == 0


@pytest.mark.parametrize("units", [PINT, astropy.units])
@pytest.mark.parametrize("function", [wilks.quantile_diff, wilks.paired_quantile_diff])
def test_quantities_are_brought_to_one_unit(units, function):
    seconds = np.arange(1.0, 42)
    result = function(seconds * units.s, wilks.Sample(1000 * seconds * units.ms))
    assert (result.estimate, result.unit, result.pvalue) == (0, "s", 1)
    assert function(seconds * units.ms, MS).estimate == 0
    for other, message in ((seconds * units.m, "is in 'm'"), (seconds, "has no unit")):
        with pytest.raises(ValueError, match=f"y {message}, but x is in 's'"):
            function(seconds * units.s, other)


@quiet
@pytest.mark.parametrize(
    "make",
    [
        lambda v, gaps: pa.chunked_array([pa.array(v, mask=gaps)]).dictionary_encode(),
        lambda v, gaps: pa.table({"v": pa.array(v, mask=gaps).dictionary_encode()}),
        lambda v, gaps: dask.array.ma.masked_array(dask.array.from_array(v, 4), gaps),
        lambda v, gaps: Masked(v, gaps),
        lambda v, gaps: Masked(v * astropy.units.s, gaps),
        lambda v, gaps: pd.Series(v).mask(gaps).astype("category"),
    ],
)
def test_hidden_masks(make):
    data = make(np.array([1.0, 2, 3, 4] + [100] * 7), np.arange(11) > 4)
    assert wilks.quantile(data, nan_policy="omit").estimate == 3
    with pytest.raises(ValueError, match="6 missing"):
        wilks.quantile(data)


@pytest.mark.parametrize(
    "make",
    [
        lambda cells: [c and Decimal(c) for c in cells],
        lambda cells: pl.Series(cells, dtype=pl.Int128),
        lambda cells: pl.Series(cells).cast(pl.Decimal(38, 0)),
        lambda cells: pl.DataFrame({"v": cells}),
        lambda cells: pa.table({"v": cells}),
        lambda cells: pd.DataFrame({"v": pd.array(cells, "Int64")}),
    ],
)
def test_large_integers_keep_their_digits(make):
    x, y = (
        [1_700_000_000_000_000_000 + 3 * i + shift for i in range(41)] + [None] for shift in (7, 0)
    )
    assert wilks.quantile_diff(make(x), make(y), nan_policy="omit").estimate == 7


EDGES = [0, 0.05, 0.1, 0.25, 0.5, 1, np.inf]


def histogram(values):
    return wilks.Sample.from_histogram(EDGES, np.histogram(values, EDGES)[0])


def test_a_histogram_does_not_hide_a_slowdown(rng):
    old = rng.lognormal(np.log(0.13), 0.4, 50_000)
    with pytest.warns(wilks.ReliabilityWarning, match="known only within ranges"):
        result = wilks.quantile_diff(histogram(1.5 * old), histogram(old))
    assert result.confidence_interval() == (-0.15, 0.15)
    assert pickle.loads(pickle.dumps(result)).to_dicts() == result.to_dicts()
    with pytest.warns(wilks.ReliabilityWarning, match="known only within ranges"):
        ratio = wilks.quantile_diff(histogram(old), histogram(old / 10), scale="ratio")
    assert ratio.confidence_interval() == (2, np.inf)


@quiet
@pytest.mark.parametrize(
    "function", [wilks.quantile, wilks.quantile_diff, wilks.paired_quantile_diff, wilks.mean]
)
def test_ranges_hold_the_interval_of_any_values_in_them(function, rng):
    x, y = rng.lognormal(2, 0.5, size=(2, 400))
    count = 1 + function.__name__.endswith("diff")
    ranges = [wilks.Sample.between(np.floor(v), np.ceil(v)) for v in (x, y)]
    (low, high), exact = function(*ranges[:count]).confidence_interval(), function(*(x, y)[:count])
    assert low <= exact.confidence_interval().low < exact.confidence_interval().high <= high
    assert function(*ranges[:count]).test(high + 1e-6).pvalue < 0.05


def test_ranges_far_from_the_quantile_change_nothing(rng):
    x, y = rng.lognormal(2, 0.5, size=(2, 2000))
    censored = wilks.Sample.between(
        np.where(x < 3, -np.inf, x.clip(None, 20)), np.where(x > 20, np.inf, x.clip(3))
    )
    assert wilks.quantile(censored).to_dicts() == wilks.quantile(x).to_dicts()
    assert wilks.quantile_diff(y, censored).to_dicts() == wilks.quantile_diff(y, x).to_dicts()


def test_bad_ranges():
    for call, message in (
        (lambda: wilks.Sample.between([1, 3], [2, 2]), "row 1 holds 3 and 2"),
        (lambda: wilks.Sample.between([1, np.nan], [2, 2]), "an unknown end infinite"),
        (lambda: wilks.Sample.from_histogram([0, 1], [3, 4]), "one more entry"),
        (lambda: wilks.Sample.from_histogram([0, 2, 1], [3, 4]), "must rise"),
        (lambda: wilks.low_income_proportion(histogram([0.2] * 9)), "only within ranges"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
