import math

import mpmath
import numpy as np
import pytest
from statsmodels.emplike.descriptive import DescStat

import oracles
import wilks
from wilks._support.troubles import collected_troubles

pytestmark = pytest.mark.filterwarnings("ignore:.* are few for this interval")


@pytest.mark.parametrize("width", [1, 2, 3, 8])
@pytest.mark.parametrize("adjusted", [False, True])
def test_statistic_weights_and_multiplier(width, adjusted, backend, rng):
    for n in (25, 60, 3000):
        g = (rng.exponential(size=(n, width)) - 0.95) * 10.0 ** rng.integers(-40, 40, width)
        result = wilks.empirical_likelihood(g, adjusted=adjusted, backend=backend)
        unit_free = g / g.std(axis=0)
        expected = oracles.el(oracles.adjusted(unit_free) if adjusted else unit_free)
        assert (result.statistic, result.df, result.in_hull) == (
            pytest.approx(expected),
            width,
            True,
        )
        assert result.weights == pytest.approx(1 / (n + adjusted) / (1 + g @ result.multiplier))
        if not adjusted:
            assert result.weights.sum() == pytest.approx(1)
            assert result.weights @ unit_free == pytest.approx(0, abs=1e-10)


@pytest.mark.parametrize("width", [1, 2, 4])
@pytest.mark.parametrize("adjusted", [False, True])
def test_counts_equal_repeated_rows(width, adjusted, backend, rng):
    g, counts = rng.normal(size=(30, width)), rng.integers(0, 6, 30)
    counted = wilks.empirical_likelihood(g, counts=counts, adjusted=adjusted, backend=backend)
    expanded = wilks.empirical_likelihood(np.repeat(g, counts, axis=0), adjusted=adjusted)
    assert counted.statistic == pytest.approx(expanded.statistic)
    assert counted.weights == pytest.approx(
        np.bincount(np.repeat(np.arange(30), counts), expanded.weights, 30)
    )


@pytest.mark.parametrize(
    "g",
    [
        [1, 2, 3, 4],
        [0, 1, 2],
        [[1, 0], [-1, 0], [0, 1], [2, 3]],
        [[1, 1], [-2, -2], [0.3, 1], [-1, 2]],
        [[0, 0], [1, 2], [2, 1], [1, 1]],
        [[1, 2, 0], [-1, 1, 0], [0, -3, 0], [1, 1, 1], [5, -2, 0.5]],
        [[1, 2], [-1, 0], [3, 4], [-2, -1]],
    ],
)
def test_zero_outside_the_hull_or_on_its_edge(g, backend):
    result = wilks.empirical_likelihood(g, backend=backend)
    assert (result.statistic, result.pvalue, result.in_hull) == (math.inf, 0, False)
    assert not result.weights.any()
    assert math.isfinite(wilks.empirical_likelihood(g, adjusted=True, backend=backend).statistic)


@pytest.mark.parametrize("gap", [1e-3, 1e-6, 1e-9])
def test_zero_just_inside_a_slanted_edge(gap, backend):
    triangle = np.array([[1, -gap], [-1, -gap], [0, 1 - gap]])
    turned = triangle @ np.array([[0.6, 0.8], [-0.8, 0.6]])
    expected = -2 * math.log(27 * gap * ((1 - gap) / 2) ** 2)
    assert wilks.empirical_likelihood(turned, backend=backend).statistic == pytest.approx(expected)


def test_redundant_columns_lower_the_rank(backend, rng):
    a, b = rng.normal(size=(2, 40))
    for columns, independent in (
        ([a, a], [a]),
        ([0 * a, a], [a]),
        ([a, b, a - 0.3 * b, 0 * a], [a, b]),
    ):
        result = wilks.empirical_likelihood(np.column_stack(columns), backend=backend)
        assert result.df == len(independent)
        assert result.statistic == pytest.approx(oracles.el(np.column_stack(independent)))
    for shape in (5, (5, 3)):
        zeros = wilks.empirical_likelihood(np.zeros(shape), backend=backend)
        assert (zeros.statistic, zeros.pvalue, zeros.df) == (0, 1, 0)
    with pytest.raises(ValueError, match="more columns"):
        wilks.empirical_likelihood(rng.normal(size=(3, 5)), backend=backend)


@pytest.mark.parametrize("g", [[1e300, -1, 0.5, -2], [1e300, -1, 5, 2], [-1e-200, 1, 2, 3]])
def test_extreme_values_against_arbitrary_precision(g, backend):
    with mpmath.workdps(60):
        low, high = mpmath.mpf("1e-320"), -(1 - mpmath.mpf("1e-9")) / min(g)
        for _ in range(200):
            middle = mpmath.sqrt(low * high)
            low, high = (
                (middle, high) if sum(v / (1 + middle * v) for v in g) > 0 else (low, middle)
            )
        expected = float(2 * sum(mpmath.log1p(low * v) for v in g))
    assert wilks.empirical_likelihood(g, backend=backend).statistic == pytest.approx(expected)


@pytest.mark.parametrize("gap", [1e-6, 1e-3, 5e-3, 0.02, 0.9])
def test_large_samples_on_both_sides_of_the_series_limit(gap, backend, rng):
    x = rng.uniform(-1, 1, 50_000)
    theta = x.mean() + gap
    expected = oracles.el_scalar(x - theta)
    assert wilks.mean(x, backend=backend).deviance(theta) == pytest.approx(expected, rel=1e-9)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_mean_agrees_with_statsmodels(backend, rng):
    x = rng.gamma(2, size=200)
    result = wilks.mean(x, backend=backend)
    assert result.confidence_interval() == pytest.approx(DescStat(x).ci_mean(), rel=1e-7)
    assert result.test(2.1)[:2] == pytest.approx(DescStat(x).test_mean(2.1))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_mean_of_a_small_sample(unit, backend):
    result = wilks.mean(unit * np.array([1, 2, 3, 4, 9, 5, 7]), backend=backend)
    assert np.divide(result.confidence_interval(), unit) == pytest.approx(
        [2.7225, 6.4803], abs=5e-5
    )


def test_small_or_skewed_samples_warn(rng):
    x = rng.normal(size=60)
    for sample, expected in ((x[:7], 1), (x, 0), (np.exp(2 * x), 2)):
        with collected_troubles() as messages:
            wilks.mean(sample)
            wilks.mean(sample, adjusted=True)
        assert len(messages) == expected


def test_adjusted_mean_is_bounded(backend):
    result = wilks.mean([1, 2, 4], adjusted=True, backend=backend)
    assert result.confidence_interval() == (-math.inf, math.inf)
    assert result.deviance(9) == pytest.approx(
        oracles.el_scalar(oracles.adjusted(np.array([-8, -7, -5])))
    )


def test_jackknife_of_the_mean_is_the_mean(backend, rng):
    x = rng.normal(size=30)
    found = wilks.jackknife(np.mean, x, backend=backend).confidence_interval()
    assert found == pytest.approx(wilks.mean(x).confidence_interval())


def test_jackknife_of_several_samples_and_of_rows(backend, rng):
    pairs, other = rng.normal(size=(25, 2)), rng.normal(size=18)

    def statistic(a, b):
        b.sort()  # must not reach the caller's data
        return np.corrcoef(a.T)[0, 1] + b.var()

    before = other.copy()
    result = wilks.jackknife(statistic, pairs, other, backend=backend)
    assert (other == before).all()
    pseudo = oracles.pseudo_values(statistic, pairs, other)
    assert (result.estimate, result.nobs) == (pytest.approx(statistic(pairs, other)), (25, 18))
    assert result.deviance(0.8) == pytest.approx(oracles.el_scalar(pseudo - 0.8))


def test_jackknife_complaints(rng):
    x = rng.normal(size=21)
    with pytest.warns(wilks.ReliabilityWarning, match="raw quantile"):
        wilks.jackknife(np.median, x)
    with pytest.raises(TypeError, match="one real number"):
        wilks.jackknife(np.sort, x)
    with pytest.raises(ValueError, match=r"returned nan without row 0 of samples\[0\]"):
        wilks.jackknife(lambda a: 1.0 if len(a) == 21 else np.nan, x)


def test_few_rows_of_wildly_different_sizes_are_refused(backend):
    """Rounding can pass for rank here; it must not end in a ConvergenceError."""
    for seed in range(300):
        g = 10.0 ** np.random.default_rng(seed).uniform(-30, 30, (6, 9))
        with pytest.raises(ValueError, match="ten orders of magnitude"):
            wilks.empirical_likelihood(g, counts=[2] * 6, backend=backend)
