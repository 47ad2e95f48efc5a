import math

import numpy as np
import pytest
from scipy import stats
from scipy.stats import mstats

import oracles
import wilks
from wilks._support.troubles import collected_troubles

LIMIT = stats.chi2.ppf(0.95, 1)
quiet = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")


@quiet
@pytest.mark.parametrize("kernel", oracles.KERNELS)
@pytest.mark.parametrize("tied", [False, True])
def test_jel_is_the_literal_jackknife(kernel, tied, backend, rng):
    for _ in range(8):
        x, y = rng.normal(size=rng.integers(4, 60)), rng.exponential(size=rng.integers(4, 60))
        x, y = (np.round(x * 4), np.round(y * 4)) if tied else (x, y)
        p, h = rng.uniform(0.15, 0.85), rng.uniform(0.03, 0.35)
        options = {"bandwidth": h, "kernel": kernel, "backend": backend}
        result = wilks.quantile_diff(x, y, p, method="jel", reference="y", **options)
        mirrored = wilks.quantile_diff(y, x, p, method="jel", reference="x", **options)
        for theta in result.estimate + x.std() * np.array([-30, -0.51, -0.11, 0.07, 0.43, 1.3]):
            expected = pytest.approx(oracles.rank_jackknife(x, y, p, theta, h, kernel), 1e-7, 1e-9)
            assert result.deviance(theta) == expected
            assert mirrored.deviance(-theta) == expected


def test_estimate_is_the_root_of_the_equation(backend, rng):
    x, y = rng.normal(size=80), rng.lognormal(size=61)
    result = wilks.quantile_diff(x, y, 0.4, bandwidth=0.2, reference="y", backend=backend)
    below, above = (
        oracles.rank_equation(x, y, 0.4, result.estimate + step, 0.2, "epanechnikov")
        for step in (-1e-9, 1e-9)
    )
    assert below < 0 < above


def test_jel_interval_ends_on_the_jump_that_crosses(backend, rng):
    x, y = rng.normal(size=(2, 50))
    result = wilks.quantile_diff(x, y, bandwidth=0.25, reference="y", backend=backend)
    for end, outward in zip(result.confidence_interval(), (-1e-9, 1e-9), strict=True):
        assert np.abs(x[:, None] - y - end).min() < 1e-14
        inside, outside = (
            oracles.rank_jackknife(x, y, 0.5, end + s * outward, 0.25) for s in (-1, 1)
        )
        assert inside <= LIMIT < outside
        assert result.deviance(end) == pytest.approx(inside)


def whole_sample_statistic(x, y, p, theta, h):
    """The pseudo-values of every observation, in extended precision and with no window."""
    x, y, wide = np.sort(x), np.sort(y), np.longdouble
    m, n = len(x), len(y)
    ranks = y.searchsorted(x - theta, "right")

    def cdf(share):
        u = np.clip((wide(p) - share) / wide(h), -1, 1)
        return (2 + 3 * u - u**3) / 4

    terms = cdf(ranks.astype(wide) / n)
    kept, lowered = (cdf((ranks - k).astype(wide) / (n - 1)) - terms for k in (0, 1))
    first = ranks.searchsorted(np.arange(1, n + 1))
    changes = np.append(0, np.cumsum(kept - lowered))[first] + lowered.sum()
    equation = terms.mean() - wide(p)
    of_x = equation + (m + n - 1) * (terms - terms.mean()) / (m - 1)
    return oracles.el_scalar(np.concatenate([of_x, equation - (m + n - 1) * changes / m]))


@pytest.mark.parametrize("order", ["random", "sorted", "reversed", "periodic"])
def test_windows_are_exact(order, backend, rng):
    x, y = rng.normal(size=60_000), rng.exponential(size=45_000)
    if order != "random":
        x, y = (np.sort(a)[:: -1 if order == "reversed" else 1] for a in (x, y))
    if order == "periodic":
        x, y = (a.reshape(40, -1).T.ravel() for a in (x, y))
    result = wilks.quantile_diff(x, y, 0.3, method="jel", reference="y", backend=backend)
    for theta in result.estimate + np.array([0.003, -0.02, 0.5, -1.7, 3.0, 40.0]):
        expected = whole_sample_statistic(x, y, 0.3, theta, result.bandwidth)
        assert result.deviance(theta) == pytest.approx(expected, rel=1e-8)


def test_large_samples_keep_their_digits(backend, rng):
    x, y = rng.normal(size=(2, 1_500_000))
    result = wilks.quantile_diff(x, y, reference="y", backend=backend)
    theta = result.estimate + 0.002
    expected = whole_sample_statistic(x, y, 0.5, theta, result.bandwidth)
    assert result.deviance(theta) == pytest.approx(expected, rel=1e-9)


@quiet
def test_profile_is_the_literal_minimum(backend, rng):
    for _ in range(12):
        x, y = rng.normal(size=rng.integers(8, 40)), rng.exponential(size=rng.integers(8, 40))
        p = rng.uniform(0.2, 0.8)
        result = wilks.quantile_diff(x, y, p, method="profile", backend=backend)
        ends = [end for end in result.confidence_interval() if math.isfinite(end)]
        for theta in [*(result.estimate + np.array([-0.6, 0.05, 0.4])), *ends]:
            expected = oracles.two_sample_profile(x, y, p, theta)
            assert result.deviance(theta) == pytest.approx(expected, rel=1e-5, abs=1e-6)
        assert (result.deviance(ends) <= LIMIT + 1e-9).all()
        assert (
            result.deviance(result.estimate + 1.00001 * (np.array(ends) - result.estimate)) > LIMIT
        ).all()


def test_tied_data_use_the_split_profile(backend, rng):
    for _ in range(15):
        x, y, p = rng.poisson(5, 90), rng.poisson(4, 60), rng.uniform(0.25, 0.75)
        result = wilks.quantile_diff(x, y, p, method="profile", backend=backend)
        thetas = np.arange(-3, 5.5, 0.5)
        expected = np.array([oracles.split_profile(x, y, p, theta) for theta in thetas])
        assert wilks.quantile_diff(x, y, p).method == "profile"
        assert result.deviance(thetas) == pytest.approx(expected, abs=1e-9)
        assert result.confidence_interval() == tuple(thetas[expected <= LIMIT][[0, -1]])


def test_corrected_profile_scales_the_statistic(rng):
    x, y = rng.normal(size=(2, 32))
    plain, corrected = wilks.quantile_diff(x, y, method="profile"), wilks.quantile_diff(x, y)
    thetas = plain.estimate + np.array([-0.7, 0.2, 0.5])
    ratios = corrected.deviance(thetas) / plain.deviance(thetas)
    assert corrected.method == "profile-corrected"
    assert ratios == pytest.approx(ratios[0])
    assert 1 < ratios[0] <= (1 - 0.215 / 2) ** -2
    assert corrected.deviance(corrected.confidence_interval()) == pytest.approx(LIMIT)


@pytest.mark.parametrize(
    ("n", "p", "method"),
    [
        (99, 0.5, "profile-corrected"),
        (100, 0.5, "profile-corrected"),
        (5000, 0.95, "profile-corrected"),
        (30000, 0.95, "profile-corrected"),
    ],
)
def test_automatic_method(n, p, method, rng):
    assert wilks.quantile_diff(*rng.normal(size=(2, n)), p).method == method


def test_reference_is_the_more_precise_sample(rng):
    narrow, wide = rng.normal(size=200), 9 * rng.normal(size=200)
    assert wilks.quantile_diff(narrow, wide, method="jel").reference == "x"
    assert wilks.quantile_diff(wide, narrow, method="jel").reference == "y"
    draw = wilks.quantile_diff(wide, wide, method="jel")
    low, high = draw.confidence_interval()
    assert (draw.reference, draw.estimate, low) == ("both", 0, -high)


def test_decimal_differences_count_as_equal(backend):
    result = wilks.quantile_diff([0.3] * 50, [0.1] * 50, backend=backend)
    assert result.confidence_interval() == (0.2, 0.2)
    assert result.test(0.2).pvalue == result.test(0.3 - 0.1).pvalue == 1
    assert result.test(0.2000001).pvalue < 1e-9


@pytest.mark.parametrize("method", ["auto", "jel"])
def test_one_rating_scale_is_not_declared_different(method, backend, rng):
    x, y = rng.integers(1, 6, size=(2, 2000))
    with collected_troubles() as warnings:
        result = wilks.quantile_diff(x, y, method=method, backend=backend)
    assert (result.pvalue, result.confidence_interval()) == (1, (0, 0))
    assert len(warnings) == (method == "jel")


def test_ratio_is_the_difference_of_logarithms(backend, rng):
    x, y = rng.lognormal(size=(2, 300))
    ratio = wilks.quantile_diff(x, y, scale="ratio", backend=backend)
    logs = wilks.quantile_diff(np.log(x), np.log(y), backend=backend)
    assert ratio.confidence_interval() == pytest.approx(np.exp(logs.confidence_interval()))
    assert (ratio.estimate, ratio.pvalue) == pytest.approx(
        (np.median(x) / np.median(y), logs.pvalue)
    )
    assert ratio.confidence_interval(0.9, "less").low == 0
    tied = wilks.quantile_diff([1.001] * 30, [0.91] * 30, scale="ratio", backend=backend)
    assert (tied.confidence_interval(), tied.test(1.1).pvalue) == ((1.1, 1.1), 1)


def test_normal_approximation_has_the_asymptotic_variance(rng):
    x, y = rng.normal(size=200_000), rng.exponential(size=100_000)
    result = wilks.quantile_diff(x, y, method="normal")
    low, high = result.confidence_interval()
    error = math.sqrt(0.25 * 2 * math.pi / len(x) + 0.25 * 4 / len(y))
    assert result.estimate == pytest.approx(np.median(x) - np.median(y))
    assert high - low == pytest.approx(2 * 1.96 * error, rel=0.05)


def test_harrell_davis_is_a_percentile_bootstrap(rng):
    x, y = rng.normal(size=40), rng.exponential(size=55)
    result = wilks.quantile_diff(x, y, 0.7, method="harrell-davis", n_resamples=20_000, rng=1)

    def estimator(a):
        weights = np.diff(
            stats.beta.cdf(
                np.linspace(0, 1, a.shape[-1] + 1), *np.array([0.7, 0.3]) * (a.shape[-1] + 1)
            )
        )
        return np.sort(a) @ weights

    replicates = estimator(rng.choice(x, (20_000, 40))) - estimator(rng.choice(y, (20_000, 55)))
    assert result.estimate == pytest.approx(
        mstats.hdquantiles(x, 0.7)[0] - mstats.hdquantiles(y, 0.7)[0]
    )
    assert result.confidence_interval() == pytest.approx(
        np.quantile(replicates, [0.025, 0.975]), abs=0.03
    )


@pytest.mark.parametrize("n", [80, 100_000])
def test_cross_validation_is_reproducible_and_unit_free(n, rng):
    x, y = rng.exponential(size=(2, n))
    chosen = wilks.quantile_diff(x, y, bandwidth="cv", rng=3).bandwidth
    assert 0 < chosen <= 0.5
    assert wilks.quantile_diff(1e6 * y[::-1], 1e6 * x, bandwidth="cv", rng=3).bandwidth == chosen


def test_spambase(backend):
    result = wilks.quantile_diff(*wilks.datasets.spambase(), [0.5, 0.7, 0.9], backend=backend)
    assert np.array(result.confidence_interval()).T.tolist() == [[0, 0], [0.12, 0.22], [0.58, 0.68]]


def test_published_bandwidth_warns_in_the_tail(rng):
    with pytest.warns(wilks.ReliabilityWarning, match="runs off the end") as caught:
        wilks.quantile_diff(*rng.normal(size=(2, 1000)), 0.99, bandwidth=0.1)
    assert caught[0].filename == __file__
