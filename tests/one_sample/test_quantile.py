import math

import numpy as np
import pytest
from scipy import stats

import oracles
import wilks

LIMIT = stats.chi2.ppf(0.95, 1)


def smoothed_cdf(x, thetas, h, kernel):
    return oracles.kernel_cdf(kernel, (np.asarray(thetas)[:, None] - x) / h).mean(axis=1)


@pytest.mark.parametrize("kernel", oracles.KERNELS)
@pytest.mark.parametrize("n", [45, 30_000])
def test_smoothed_statistics_are_literal(kernel, n, backend, rng):
    x, p, h = rng.exponential(size=n), 0.3, 1 / math.sqrt(n)
    options = {"bandwidth": h, "kernel": kernel, "backend": backend}
    thetas = np.quantile(x, p) + np.array([-h, 0.3 * h, 2 * h, 1.5, 50])
    shares = np.clip(smoothed_cdf(x, thetas, h, kernel), 0, 1)
    zhou_jing = wilks.quantile(x, p, method="zhou-jing", **options)
    assert zhou_jing.deviance(thetas) == pytest.approx(oracles.binomial_deviance(shares, p, n))
    assert smoothed_cdf(x, [zhou_jing.estimate], h, kernel) == pytest.approx(p)
    expected = [oracles.el_scalar(oracles.kernel_cdf(kernel, (t - x) / h) - p) for t in thetas]
    chen_hall = wilks.quantile(x, p, method="chen-hall", **options)
    assert chen_hall.deviance(thetas) == pytest.approx(expected)
    assert chen_hall.deviance(chen_hall.confidence_interval()) == pytest.approx(LIMIT)


def test_zhou_jing_takes_the_outermost_crossings(backend, rng):
    several = 0
    for _ in range(40):
        x, p = rng.normal(size=rng.integers(14, 70)), rng.uniform(0.4, 0.6)
        h = 10 ** rng.uniform(-2, -0.3)
        grid = np.linspace(-2, 2, 8001)
        shares = np.clip(smoothed_cdf(x, grid, h, "zhou-jing"), 0, 1)
        inside = np.flatnonzero(oracles.binomial_deviance(shares, p, len(x)) <= LIMIT)
        several += (np.diff(inside) > 1).any()
        found = wilks.quantile(x, p, bandwidth=h, backend=backend).confidence_interval()
        assert found == pytest.approx(grid[inside[[0, -1]]], abs=6e-4)
    assert several > 3


def test_zhou_jing_ends_in_a_large_sample(backend, rng):
    x = rng.normal(size=200_000)
    result = wilks.quantile(x, 0.9, method="zhou-jing", backend=backend)
    shares = smoothed_cdf(x, result.confidence_interval(), result.bandwidth, "zhou-jing")
    assert oracles.binomial_deviance(shares, 0.9, len(x)) == pytest.approx(LIMIT)


def test_bartlett_raises_the_limit(backend, rng):
    x = rng.normal(size=30)
    result = wilks.quantile(x, 0.3, method="chen-hall-bartlett", bandwidth=0.4, backend=backend)
    values = oracles.kernel_cdf("biweight", (result.estimate - x) / 0.4) - 0.3
    m2, m3, m4 = (np.mean(values**k) for k in (2, 3, 4))
    limit = LIMIT * (1 + (m4 / (2 * m2**2) - m3**2 / (3 * m2**3)) / 30)
    for end in result.confidence_interval():
        literal = oracles.el_scalar(oracles.kernel_cdf("biweight", (end - x) / 0.4) - 0.3)
        assert literal == pytest.approx(limit)
        assert result.test(end)[:2] == pytest.approx((limit, 0.05))


def test_adimari_interpolates(backend, rng):
    x = rng.normal(size=37)
    result = wilks.quantile(x, 0.6, method="adimari", backend=backend)
    thetas = np.array([-9, -0.4, x[3], 0.7, *result.confidence_interval()])
    expected = oracles.binomial_deviance(oracles.interpolated_cdf(x, thetas), 0.6, 37)
    assert result.deviance(thetas) == pytest.approx(expected)
    assert expected[-2:] == pytest.approx(LIMIT)
    assert result.estimate == pytest.approx(np.quantile(x, 0.6, method="hazen"))


@pytest.mark.filterwarnings("ignore:fewer than")
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_binomial_agrees_with_scipy(alternative, rng):
    for k in range(30):
        x, p = np.round(rng.normal(size=rng.integers(3, 200)), k % 3), rng.uniform(0.05, 0.95)
        null, level = rng.choice(x) + k % 2 * 0.003, rng.choice([0.4, 0.8, 0.95, 0.999])
        ours = wilks.quantile(x, p, method="binomial")
        theirs = stats.quantile_test(x, q=null, p=p, alternative=alternative)
        assert ours.test(null, alternative).pvalue == pytest.approx(theirs.pvalue)
        ends = np.array(theirs.confidence_interval(level))
        expected = np.where(np.isnan(ends), [-np.inf, np.inf], ends)
        assert ours.confidence_interval(level, alternative) == tuple(expected)


def test_normal_uses_the_kernel_quantile(rng):
    x = rng.exponential(size=100_000)
    result = wilks.quantile(x, 0.75, method="normal", bandwidth=0.01)
    low, high = result.confidence_interval()
    assert result.estimate == pytest.approx(oracles.smoothed_quantile(x, 0.75, 0.01, "biweight"))
    assert high - low == pytest.approx(2 * 1.96 * math.sqrt(3 / len(x)), rel=0.08)


def test_automatic_method(rng):
    assert wilks.quantile(rng.normal(size=50), 0.9).method == "adimari"
    assert wilks.quantile(rng.normal(size=50), 0.9, kernel="biweight").method == "zhou-jing"
    assert wilks.quantile(rng.poisson(4, 500)).method == "binomial"
    with pytest.warns(wilks.ReliabilityWarning, match="fewer than 5 of 49"):
        assert wilks.quantile(rng.normal(size=49), 0.9).method == "binomial"
    with pytest.warns(wilks.ReliabilityWarning, match="heavily tied"):
        wilks.quantile(rng.poisson(4, 500), method="zhou-jing")
