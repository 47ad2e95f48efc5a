"""Two modes, timeouts, heaps and tiny p-values: no confident wrong answer."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import oracles
import wilks

quiet = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
COMPARISONS = [wilks.quantile_diff, wilks.paired_quantile_diff]


def two_modes(u, slow):
    fast = u < 1 - slow
    within = np.where(fast, u / (1 - slow), (u - 1 + slow) / slow)
    return np.where(fast, 10, 200) + np.where(fast, 1, 20) * stats.norm.ppf(within)


@quiet
@pytest.mark.parametrize(("n", "slow", "p"), [(100, 0.47, 0.5), (1000, 0.045, 0.95)])
@pytest.mark.parametrize("function", [wilks.quantile, *COMPARISONS])
def test_two_modes_are_covered(function, n, slow, p, rng):
    truth = two_modes(p, slow) - (function is not wilks.quantile) * stats.norm.ppf(p)
    pvalues = []
    for _ in range(250):
        a, b = rng.normal(size=(2, n))
        y = 0.7 * a + math.sqrt(0.51) * b if function is wilks.paired_quantile_diff else b
        samples = [two_modes(stats.norm.cdf(a), slow), y][: 1 + (function is not wilks.quantile)]
        pvalues.append(function(*samples, p).test(truth).pvalue)
    assert np.mean(np.array(pvalues) > 0.05) > 0.95 - 3 * math.sqrt(0.95 * 0.05 / 250)


def test_named_methods_warn_beside_a_gap(rng):
    x, y = two_modes(rng.random(400), 0.49), rng.normal(size=400)
    for function, samples, method in (
        (wilks.quantile, [x], "zhou-jing"),
        (wilks.quantile_diff, [x, y], "jel"),
        (wilks.paired_quantile_diff, [x, y], "el"),
    ):
        with pytest.warns(wilks.ReliabilityWarning, match="a gap, a spike"):
            function(*samples, method=method)


@quiet
@pytest.mark.parametrize(("n", "p"), [(16, 0.5), (40, 0.8), (300, 0.1), (3000, 0.5)])
@pytest.mark.parametrize("tied", [False, True])
def test_no_default_claims_more_than_missing_the_quantile(n, p, tied, rng):
    x = rng.normal(140, 15, n)
    y = x - rng.normal(10, 6, n)
    x, y = (np.round(v / 10) * 10 if tied else v for v in (x, y))
    below, above = -2 * n * np.log([1 - p, p]) * (1 + 1e-9)
    for function in COMPARISONS:
        assert function(x, y, p).deviance([-1e4, -40, 0, 60, 1e4]).max() <= min(below, above)
    assert (wilks.quantile(x, p).deviance([-1e4, 1e4]) <= [below, above]).all()
    poor = wilks.low_income_proportion(x, 0.9, p)
    assert (poor.deviance([0, 1]) <= [below, above]).all()


def test_a_p_value_is_never_printed_as_zero(rng):
    x, y = rng.normal(size=(2, 5000))
    result = wilks.quantile_diff(x, y + 9)
    assert " <1e-300 " in repr(result)
    assert 0 < json.loads(json.dumps(result.to_dicts()))[0]["pvalue"] < 1e-300


@quiet
@pytest.mark.parametrize("function", [wilks.quantile, *COMPARISONS])
@pytest.mark.parametrize("counts", [(1, 0), (30, 0), (38, 0), (50, 0), (55, 0), (45, 40), (600, 3)])
@pytest.mark.parametrize("scale", ["difference", "ratio"])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_size_of_a_timeout_is_irrelevant(function, counts, scale, sign, rng):
    data, found = rng.lognormal(5, 0.4, size=(2, 1000)), []
    options = {} if function is wilks.quantile else {"scale": scale}
    for timeout in (1e30 if scale == "ratio" else 999_999, 1e60, 2.0**263, np.inf):
        x, y = data.copy()
        x[: counts[0]], y[1000 - counts[1] :] = timeout, timeout
        if sign < 0:  # the same data upside down
            x, y = (1 / v if scale == "ratio" and options else -v for v in (x, y))
        if sign < 0 and scale == "ratio" and options and counts[0] >= 50 and timeout == np.inf:
            with pytest.raises(ValueError, match="positive data at the quantile"):
                function(x, y, 0.05, **options)
            continue
        result = function(*[x, y][: 1 + bool(options)], 0.5 + sign * 0.45, **options)
        ends = np.array(result.confidence_interval())
        with np.errstate(divide="ignore"):
            ends = np.log(ends) * 1e4 if scale == "ratio" and options else ends
        found.append([*ends.clip(-1e5, 1e5), getattr(result, "pvalue", 0)])
    assert np.array(found) == pytest.approx(np.array([found[0]] * len(found)), rel=1e-5)


def test_integer_timeouts_do_not_become_the_origin(rng):
    x = rng.integers(100, 9000, 1000)
    late = np.where(np.arange(1000) % 10 < 7, np.iinfo(np.int64).max, x)
    same = np.where(np.arange(1000) % 10 < 7, 10**6, x)
    assert wilks.quantile(late, 0.1).to_dicts() == wilks.quantile(same, 0.1).to_dicts()


def test_two_infinite_quantiles_cannot_be_compared():
    x = np.where(np.arange(300) < 100, np.arange(300), np.inf)
    for function in COMPARISONS:
        with pytest.warns(wilks.ReliabilityWarning, match="both quantiles are infinite at p = 0.8"):
            result = function(x, x + 1, [0.1, 0.8])
        assert result.estimate == pytest.approx([-1, np.nan], nan_ok=True)
        assert [end[1] for end in result.confidence_interval()] == [-np.inf, np.inf]
        assert result.pvalue[1] == 1


def test_arithmetic_on_infinity_is_refused(rng):
    x = np.append(rng.normal(size=200), np.inf)
    with pytest.raises(ValueError, match="'harrell-davis' cannot use the infinite"):
        wilks.quantile_diff(x, x, method="harrell-davis")
    with pytest.raises(ValueError, match="infinite value in row 200"):
        wilks.mean(x)


@quiet
@pytest.mark.parametrize("n", [8, 9, 40, 400])
@pytest.mark.parametrize("tied", [False, True])
def test_medians_are_numpys(n, tied, rng):
    x, y = rng.integers(0, 4 if tied else 10**6, size=(2, n)) + 1
    x[: n // 2] += 10**6
    assert wilks.quantile(x).estimate == np.median(x)
    assert wilks.quantile(x, method="binomial").estimate == np.median(x)
    for result in (wilks.quantile_diff(x, y), wilks.paired_quantile_diff(x, y, bandwidth=0)):
        assert result.quantiles == (np.median(x), np.median(y))
        assert result.estimate == np.median(x) - np.median(y)
    ratio = wilks.quantile_diff(x, y, scale="ratio")
    assert ratio.quantiles == pytest.approx((np.median(x), np.median(y)))
    assert ratio.estimate == pytest.approx(np.median(x) / np.median(y))
    assert wilks.low_income_proportion(x, method="profile").line == 0.6 * np.median(x)


@pytest.mark.parametrize("fraction", [0.5, 0.8])
def test_the_heaped_form_is_literal(fraction, backend, rng):
    x = np.ceil(rng.lognormal(2, 0.7, 301))
    result = wilks.low_income_proportion(x, fraction, backend=backend)
    thetas = result.estimate + np.array([-0.09, -0.04, 0.01, 0.05, 0.12])
    expected = [oracles.heaped_low_income(x, fraction, 0.5, theta) for theta in thetas]
    assert result.method == "profile"
    assert result.deviance(thetas) == pytest.approx(expected, abs=1e-4)


def test_harmless_rounding_is_smoothed_quietly(rng):
    draws = np.round(rng.lognormal(math.log(30_000), 0.6, size=(20, 5000)), -2)
    assert sum(wilks.low_income_proportion(x).method == "jel" for x in draws) >= 15


def test_against_a_constant_the_interval_is_exact(rng):
    x = rng.normal(size=10)
    for function in COMPARISONS:
        found = function(x, np.zeros(10)).confidence_interval()
        assert found == tuple(stats.quantile_test(x).confidence_interval())


@pytest.mark.parametrize("adjusted", [False, True])
def test_a_constant_samples_mean_warns(adjusted):
    with pytest.warns(wilks.ReliabilityWarning, match=r"all 100 values are equal.* 0\.03 of"):
        wilks.mean(np.zeros(100), adjusted=adjusted)


def test_reordered_series_warn(rng):
    x, y = (pd.Series(v) for v in rng.normal(size=(2, 60)))
    with pytest.warns(wilks.ReliabilityWarning, match="another order"):
        wilks.paired_quantile_diff(x, y[::-1])
    assert wilks.paired_quantile_diff(x, y.set_axis(y.index + 60)).nobs == 60


def test_the_mean_vector_test_warns_of_sorted_rows_and_tiny_p_values(rng):
    x, y = rng.normal(size=(2, 40, 5))
    with pytest.warns(wilks.ReliabilityWarning, match="y are sorted by column 3.*splits=15"):
        wilks.mean_vector_test(x, y[y[:, 3].argsort()])
    with pytest.warns(wilks.ReliabilityWarning, match="far too small.*chen-qin"):
        wilks.mean_vector_test(x[:25], y[:25] + 2)
    assert wilks.mean_vector_test(x, y[y[:, 3].argsort()], splits=15, rng=0).pvalue > 0.01


@pytest.mark.parametrize("function", COMPARISONS)
@pytest.mark.parametrize("tied", [False, True])
def test_an_underflowing_statistic_is_a_lower_bound(function, tied, rng):
    x, y = rng.normal(size=(2, 30_000)).round(1 if tied else 9)
    named = {"method": "profile" if tied else "profile-corrected"}
    exact = function(x, y, **({"bandwidth": 0} if tied and function is COMPARISONS[1] else named))
    thetas = np.array([-3, -1, -0.3, 0.2, 0.7, 0.9, 2])
    found, expected = function(x, y).deviance(thetas), exact.deviance(thetas)
    assert (found <= expected * (1 + 1e-9)).all()
    assert found.clip(None, 38**2) == pytest.approx(expected.clip(None, 38**2))
