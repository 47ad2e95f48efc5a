import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import oracles
import wilks

LIMIT = stats.chi2.ppf(0.95, 1)
quiet = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")


def literal_pseudo_values(x, *settings):
    return oracles.pseudo_values(lambda sample: oracles.low_income(sample, *settings), x)


@quiet
@pytest.mark.parametrize("kernel", oracles.KERNELS)
@pytest.mark.parametrize("g", [0, 0.02, 0.19])
def test_jel_is_the_literal_jackknife(kernel, g, backend, rng):
    for n, decimals, fraction in ((31, 9, 0.6), (120, 1, 0.9), (401, 9, 1.4)):
        x = np.round(rng.lognormal(size=n) - 0.2, decimals)  # some incomes are negative
        p, h = rng.uniform(0.45, 0.8), rng.uniform(0.03, 0.4)
        result = wilks.low_income_proportion(
            x, fraction, p, bandwidth=h, quantile_bandwidth=g, kernel=kernel, backend=backend
        )
        pseudo = literal_pseudo_values(x, fraction, p, h, g, kernel)
        thetas = np.clip(pseudo.mean() + np.array([-0.06, 0.01, 0.1]), 0.01, 0.99)
        expected = [oracles.el_scalar(pseudo - theta) for theta in thetas]
        assert result.deviance(thetas) == pytest.approx(expected, rel=1e-6)
        assert result.estimate == pytest.approx(oracles.low_income(x, fraction, p, h, g, kernel))
        assert result.line == pytest.approx(fraction * oracles.smoothed_quantile(x, p, g))
        line = fraction * np.quantile(x, p, method="inverted_cdf")
        assert result.empirical_estimate == np.mean(x <= line + 1e-12)


def test_large_samples_keep_their_digits(backend, rng):
    """The pseudo-values of a few rows, against leaving them out in extended precision."""
    x = np.sort(rng.lognormal(size=400_000))
    result = wilks.low_income_proportion(x, method="jel", backend=backend)
    found = result._summary.fits[0].problem.inner
    pseudo = np.repeat(found.values, found.counts.astype(int))
    wide, g, h = x.astype(np.longdouble), result.quantile_bandwidth, result.bandwidth

    def total(sample):
        u = np.clip((np.arange(len(sample) + 1, dtype=wide.dtype) / len(sample) - 0.5) / g, -1, 1)
        line = 0.6 * (1 + ((sample - 1) * np.diff((3 * u - u**3) / 4)).sum())
        v = np.clip((line - sample) / h, -1, 1)
        return (0.5 + (35 * v - 35 * v**3 + 21 * v**5 - 5 * v**7) / 32).sum()

    for row in (5, int(x.searchsorted(result.line)), 199_700, 390_000):
        assert pseudo[row] == pytest.approx(
            float(total(wide) - total(np.delete(wide, row))), abs=1e-8
        )


def test_centered_jel_moves_the_literal_pseudo_values_onto_the_estimate(backend, rng):
    x = rng.lognormal(size=90)
    result = wilks.low_income_proportion(x, method="jel-centered", backend=backend)
    settings = 0.6, 0.5, result.bandwidth, result.quantile_bandwidth
    pseudo, estimate = literal_pseudo_values(x, *settings), oracles.low_income(x, *settings)
    assert abs(pseudo.mean() - estimate) > 1e-3
    for end in result.confidence_interval():
        assert oracles.el_scalar(pseudo - pseudo.mean() + estimate - end) == pytest.approx(LIMIT)
    low, high = result.confidence_interval(0.001)
    assert low < result.estimate < high


def test_auto_centers_until_many_incomes_fix_the_quantile(rng):
    x = rng.lognormal(size=600)
    assert list(wilks.low_income_proportion(x, p=[0.5, 0.8]).method) == ["jel", "jel-centered"]
    assert wilks.low_income_proportion(x, p=0.8, bandwidth=0.2).method == "jel"


def test_jackknife_normal(backend, rng):
    x = rng.chisquare(3, 150)
    result = wilks.low_income_proportion(x, method="jackknife-normal", backend=backend)
    pseudo = literal_pseudo_values(x, 0.6, 0.5, result.bandwidth, result.quantile_bandwidth)
    expected = stats.norm.interval(0.95, result.estimate, stats.sem(pseudo))
    assert result.confidence_interval() == pytest.approx(expected)


def test_empirical_methods_use_the_papers_variance(rng):
    x = rng.chisquare(3, 501)
    options = {"bandwidth": 0.5, "kernel": "gaussian"}
    normal = wilks.low_income_proportion(x, method="normal", **options)
    share, median = np.mean(x <= 0.6 * np.median(x)), np.median(x)
    ratio = stats.norm.pdf(0.6 * median, x, 0.5).mean() / stats.norm.pdf(median, x, 0.5).mean()
    variance = share * (1 - share) - 0.6 * share * ratio + 0.09 * ratio**2
    expected = stats.norm.interval(0.95, share, math.sqrt(variance / 501))
    assert (normal.estimate, normal.line) == (share, 0.6 * median)
    assert normal.confidence_interval() == pytest.approx(expected)
    plugin = wilks.low_income_proportion(x, method="plugin-el", **options)
    for end in plugin.confidence_interval():
        statistic = oracles.el_scalar((x <= 0.6 * median) - end)
        assert statistic * share * (1 - share) / variance == pytest.approx(LIMIT)


def test_bootstrap_methods(rng):
    x = rng.chisquare(3, 120)
    options = {"bandwidth": 0.4, "quantile_bandwidth": 0.1, "n_resamples": 40_000, "rng": 1}

    def statistic(sample, axis=-1):
        return oracles.low_income(sample, 0.6, 0.5, 0.4, 0.1)

    theirs = stats.bootstrap((x,), statistic, n_resamples=40_000, batch=1000, random_state=rng)
    centres = statistic(x), theirs.bootstrap_distribution.mean()
    expected = [stats.norm.interval(0.95, centre, theirs.standard_error) for centre in centres]
    methods = ["bootstrap-normal", "bootstrap-centered", "bca"]
    for method, ends in zip(methods, [*expected, theirs.confidence_interval], strict=True):
        result = wilks.low_income_proportion(x, method=method, **options)
        assert result.confidence_interval() == pytest.approx(tuple(ends), abs=0.0025)
        assert result.estimate == pytest.approx(centres[0])


def test_cross_validation_shares_one_bandwidth_and_follows_units(rng):
    x = rng.lognormal(size=400)
    dollars, thousands = (
        wilks.low_income_proportion(x * unit, p=[0.5, 0.7], bandwidth="cv", rng=4)
        for unit in (1000, 1)
    )
    assert dollars.bandwidth[0] == dollars.bandwidth[1]
    assert dollars.bandwidth == pytest.approx(1000 * thousands.bandwidth)
    assert np.allclose(dollars.confidence_interval(), thousands.confidence_interval())


@quiet
@pytest.mark.parametrize("method", ["jel", "normal", "plugin-el", "jackknife-normal", "bca"])
def test_intervals_stay_inside_zero_and_one(method):
    result = wilks.low_income_proportion([1.0, *np.linspace(9, 11, 30)], method=method)
    low, high = result.confidence_interval(0.999)
    assert 0 <= low <= result.estimate <= high <= 1
    assert result.confidence_interval(0.9, "greater").high == 1


@quiet
@pytest.mark.parametrize("poor", [0, 2])
def test_a_handful_below_the_line_get_the_exact_interval(poor):
    result = wilks.low_income_proportion([1.0] * poor + [*np.linspace(9, 11, 100 - poor)])
    assert (result.method, result.estimate) == ("binomial", poor / 100)
    assert result.confidence_interval() == pytest.approx(stats.binomtest(poor, 100).proportion_ci())
    assert result.test(0.1, "less").pvalue == pytest.approx(stats.binom.cdf(poor, 100, 0.1))


@quiet
def test_the_exact_interval_is_not_used_when_the_line_could_be_above_many():
    incomes = np.linspace(0.02, 1, 50) ** (-1 / 1.3)
    result = wilks.low_income_proportion(incomes, 0.58)
    assert (result.empirical_estimate, result.method) == (0, "profile")
    assert result.confidence_interval().high > stats.binomtest(0, 50).proportion_ci().high


def test_warnings_and_errors(rng):
    x = rng.lognormal(size=300)
    with pytest.warns(wilks.ReliabilityWarning, match="published form"):
        wilks.low_income_proportion(x, quantile_bandwidth=0)
    with pytest.warns(wilks.ReliabilityWarning, match="fewer than 5 incomes"):
        wilks.low_income_proportion(x, 0.01)
    with pytest.warns(wilks.ReliabilityWarning, match="do not fix the line"):
        wilks.low_income_proportion(x, p=0.95, kernel="triweight")
    with pytest.warns(wilks.ReliabilityWarning, match="stop abruptly"):
        wilks.low_income_proportion(np.linspace(0.001, 1, 300) ** (-1 / 1.16), method="jel")
    with pytest.raises(ValueError, match="line must be positive"):
        wilks.low_income_proportion(x - 5)
    with pytest.raises(ValueError, match="quantile_bandwidth must be from 0"):
        wilks.low_income_proportion(x, p=0.9, quantile_bandwidth=0.2)


def test_wages(shared, backend):
    wages = np.loadtxt(shared("wages.csv"), delimiter=",", skiprows=1, usecols=0)
    with pytest.warns(wilks.ReliabilityWarning, match="heaped"):
        result = wilks.low_income_proportion(wages, method="jel", backend=backend)
    default = wilks.low_income_proportion(wages, backend=backend)
    assert (default.method, default.estimate) == (
        "profile",
        np.mean(wages <= 0.6 * np.median(wages)),
    )
    low, high = result.confidence_interval()
    assert low < np.mean(wages <= 0.6 * np.median(wages)) < high < low + 0.01


@quiet
def test_a_line_that_falls_under_the_floor_by_chance_is_not_taken_as_known():
    # Pareto's quantiles, with a median 2.4 standard errors too low. The true share is 0.096.
    ranks = np.interp((np.arange(100) + 0.5) / 100, [0, 0.5, 1], [0, 0.38, 1])
    incomes = (1 - ranks) ** (-1 / 1.16)
    result = wilks.low_income_proportion(incomes)
    assert (result.estimate, result.method) == (0, "profile")
    assert result.test(1 - (0.6 * 2 ** (1 / 1.16)) ** -1.16).pvalue > 0.001


def test_a_profile_interval_reads_only_the_incomes_near_its_cuts(rng):
    incomes = rng.lognormal(size=1_000_000)
    result = wilks.low_income_proportion(incomes, method="profile")
    tracemalloc.start()
    ends = result.confidence_interval()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * incomes.nbytes
    assert result.deviance(list(ends)) == pytest.approx(3.841459, abs=0.01)
