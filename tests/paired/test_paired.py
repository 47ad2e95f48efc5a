import math
import os

import numpy as np
import pytest
from scipy import stats
from scipy.stats import mstats

import oracles
import wilks

LIMIT = stats.chi2.ppf(0.95, 1)
quiet = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
PROBLEMS = int(os.environ.get("WILKS_PROFILE_PROBLEMS", "30"))
HIDDEN_DIPS = (326, 580, 934)  # far narrower than a bandwidth, or amid infinite values


def correlated(rng, n, correlation):
    x, noise = rng.normal(size=(2, n))
    return x, correlation * x + math.sqrt(1 - correlation**2) * noise


@quiet
@pytest.mark.parametrize("seed", sorted({*range(PROBLEMS), *HIDDEN_DIPS}))
def test_profile_is_the_global_minimum(seed):
    rng = np.random.default_rng([7, seed])
    n = round(math.exp(rng.uniform(math.log(15), math.log(200))))
    x, y = correlated(rng, n, rng.choice([rng.uniform(-0.9, 0.99), 0.97, 0.99]))
    y = np.exp(y) if seed % 4 == 0 else y
    p, adjust = rng.choice([0.25, 0.5, rng.uniform(0.2, 0.8)]), seed % 3 == 0
    h = tuple(10 ** rng.uniform(-2, -0.4) * rng.uniform(0.7, 1.4, 2))
    kernel = oracles.KERNELS[seed // 5 % 5] if seed % 5 == 0 else "gaussian"
    options = {"method": "ael" if adjust else "el", "bandwidth": h, "kernel": kernel}
    xi = np.quantile(x, p) - np.quantile(y, p) + rng.normal() * (x - y).std() / math.sqrt(n) * 1.5
    expected = oracles.paired_profile(x, y, p, xi, h, kernel, adjust, points=1500)
    found = [
        wilks.paired_quantile_diff(x, y, p, **options, backend=backend).deviance(xi)
        for backend in ("cpp", "python")
    ]
    assert max(found) <= expected + 1e-6
    assert found[0] == pytest.approx(found[1], rel=1e-6, abs=1e-6)
    if expected < 15 and min(h) > 0.03:  # otherwise the grid itself can miss the best t1
        assert min(found) >= expected - 1e-3


def test_windows_are_exact(backend, rng):
    x, y = correlated(rng, 25_000, 0.6)
    result = wilks.paired_quantile_diff(x, y, 0.3, method="el", backend=backend)
    for gap in (0.015, 0.4):
        xi = result.estimate + gap
        ts, best = np.quantile(x, 0.3) + gap * np.linspace(0, 1, 21), math.inf
        for _ in range(4):
            values = oracles.paired_curve(x, y, 0.3, xi, result.bandwidth, ts)
            best = min(best, values.min())
            ts = ts[values.argmin()] + (ts[1] - ts[0]) * np.linspace(-1, 1, 11)
        assert best * (1 - 1e-4) < result.deviance(xi) <= best * (1 + 1e-9)


@pytest.mark.parametrize("method", ["el", "ael"])
def test_interval_ends_where_the_profile_crosses(method, backend, rng):
    x, y = correlated(rng, 40, 0.7)
    result = wilks.paired_quantile_diff(x, y, method=method, backend=backend)
    for end in result.confidence_interval():
        found = oracles.paired_profile(x, y, 0.5, end, result.bandwidth, adjust=method == "ael")
        assert found == pytest.approx(LIMIT, rel=1e-4)


@quiet
@pytest.mark.parametrize("seed", range(12))
def test_a_guess_does_not_move_the_ends(seed, monkeypatch):
    rng = np.random.default_rng([11, seed])
    x, y = correlated(rng, (15, 30, 300)[seed % 3], (0, 0.7, 0.97, -0.5)[seed % 4])
    guessed = wilks.paired_quantile_diff(x, y, method="el").confidence_interval()
    for wrong in (math.nan, 1e-3, 5.0):
        monkeypatch.setattr(wilks._backends.load("cpp"), "guess_paired_end", lambda *_, w=wrong: w)
        searched = wilks.paired_quantile_diff(x, y, method="el").confidence_interval()
        assert searched == pytest.approx(guessed, abs=2e-6 * (guessed.high - guessed.low))


def test_one_global_search_confirms_each_end_of_many_pairs(rng, monkeypatch):
    core, calls = wilks._backends.load("cpp"), []
    search = core.paired_profile
    monkeypatch.setattr(core, "paired_profile", lambda *a: calls.append(a) or search(*a))
    wilks.paired_quantile_diff(*correlated(rng, 500, 0.7), method="el").confidence_interval()
    assert len(calls) == 2


def test_adjusted_interval_can_be_unbounded(backend):
    with pytest.warns(wilks.ReliabilityWarning, match="fewer than 5"):
        result = wilks.paired_quantile_diff(
            [1, 2, 4, 9], [3, 1, 7, 2], method="ael", backend=backend
        )
    assert result.confidence_interval() == (-math.inf, math.inf)


@pytest.mark.parametrize("seed", [pytest.param(0, marks=pytest.mark.slow), 1, 2, 3])
def test_unsmoothed_form_splits_ties(seed):
    """Pairs are loosely related here, so that every kind of pair is observed."""
    rng = np.random.default_rng(seed)
    x, y = (np.round(1.3 * a) for a in correlated(rng, 36, [0.2, -0.3][seed % 2]))
    p = [0.5, 0.35, 0.62][seed % 3]
    result, plain = (wilks.paired_quantile_diff(x, y, p, backend=b) for b in ("cpp", "python"))
    assert (result.method, result.bandwidth) == ("el", (0, 0))
    beyond_the_data = -2 * 36 * math.log(max(p, 1 - p))
    for xi in result.estimate + np.array([-2, -1, 1]):
        expected = min(oracles.paired_split(x, y, p, xi), beyond_the_data)
        assert result.deviance(xi) == plain.deviance(xi) == pytest.approx(expected, abs=2e-3)
    thetas = np.arange(-4, 4.1, 0.5)
    assert result.confidence_interval() == tuple(thetas[result.deviance(thetas) <= LIMIT][[0, -1]])


def test_an_unseen_kind_of_pair_may_take_weight(backend):
    x, y = [1] * 19 + [2] * 21, [1] * 21 + [2] * 19
    # A difference of -1 needs as much weight on the unseen (1, 2) as on the two pairs (2, 1).
    d = np.linspace(1e-4, 0.2, 20_001)
    expected = 2 * (38 * np.log(19 / 40 / (0.5 - d)) + 2 * np.log(2 / 40 / d)).min()
    assert wilks.paired_quantile_diff(x, y, backend=backend).deviance(-1) == pytest.approx(expected)


def test_unsmoothed_windows_are_exact(backend, rng):
    x, y = (np.round(60 * a) for a in correlated(rng, 30_000, 0.5))
    result = wilks.paired_quantile_diff(x, y, 0.4, method="el", bandwidth=0, backend=backend)
    thetas = result.estimate + np.arange(-12.0, 13)
    whole = result._summary.fits[0].problem._cells
    expected = [
        whole(1e9, 1 if t > result.estimate else -1).piece(
            t * (-1 if t > result.estimate else 1), 0.4, False
        )[0]
        for t in thetas
    ]
    assert result.deviance(thetas) == pytest.approx(expected)
    assert max(expected) > 64


@pytest.mark.parametrize("shift", [0, 3])
def test_constant_difference(shift, backend, rng):
    x = rng.normal(size=40)
    result = wilks.paired_quantile_diff(x, x + shift, backend=backend)
    assert result.estimate == -shift
    assert result.confidence_interval() == pytest.approx((-shift, -shift), abs=1e-6)
    assert result.test(-shift).pvalue == 1
    assert result.test(0.1 - shift).pvalue < 0.05
    published = wilks.paired_quantile_diff(x, x + shift, method="el", backend=backend)
    with pytest.warns(wilks.ReliabilityWarning, match="smaller than so few"):
        assert published.test(0.1 - shift).pvalue < 1e-6


@pytest.mark.parametrize("method", ["el", "ael"])
def test_constant_difference_in_a_large_sample(method, rng):
    x = rng.lognormal(0, 2, 30_000)
    result = wilks.paired_quantile_diff(x, x + 3, method=method)
    assert (*result.confidence_interval(), result.pvalue) == pytest.approx((-3, -3, 0))


def test_equal_columns_and_a_tiny_bandwidth(backend, rng):
    """Only a gap in the data as wide as the difference lets both margins agree."""
    x = np.sort(rng.normal(size=600))
    result = wilks.paired_quantile_diff(x, x, bandwidth=1e-9, backend=backend)
    for theta in (0.02, -0.04):
        below = 1 + np.flatnonzero(np.diff(x) > abs(theta))
        count = below[np.abs(below - 300).argmin()]
        expected = oracles.binomial_deviance(count / 600, 0.5, 600)
        assert result.deviance(theta) == pytest.approx(expected, rel=1e-6)


@quiet
def test_one_margin_far_coarser_than_the_other(backend, rng):
    """In t1, y's term is a staircase of rounding errors, where a search could go on forever."""
    x, y = 10.0 ** rng.uniform(-30, 30, 100), 1e15 + rng.integers(1, 6, 100)
    result = wilks.paired_quantile_diff(x, y, 0.25, kernel="zhou-jing", backend=backend)
    for xi in result.estimate + np.array([-2, -1, 1, 2]):
        grid = oracles.paired_curve(x, y, 0.25, xi, result.bandwidth, np.sort(x), "zhou-jing")
        assert 10 < result.deviance(xi) <= grid.min() + 1e-6


def test_opposite_columns_give_twice_the_median(backend, rng):
    x = rng.normal(size=60)
    result = wilks.paired_quantile_diff(x, -x, bandwidth=0.2, backend=backend)
    one = wilks.quantile(x, method="chen-hall", kernel="gaussian", bandwidth=0.2)
    assert result.estimate == pytest.approx(2 * one.estimate)
    assert result.confidence_interval() == pytest.approx(
        2 * np.array(one.confidence_interval()), abs=0.03
    )


def test_constant_columns(backend, rng):
    assert wilks.paired_quantile_diff(
        [7] * 20, [4] * 20, backend=backend
    ).confidence_interval() == (3, 3)
    x = rng.normal(size=41)
    low, high = wilks.paired_quantile_diff(x, np.zeros(41), backend=backend).confidence_interval()
    assert (low, high) == tuple(stats.quantile_test(x).confidence_interval())


def test_harrell_davis_resamples_pairs(rng):
    x, y = correlated(rng, 50, 0.9)
    result = wilks.paired_quantile_diff(x, y, method="harrell-davis", n_resamples=20_000, rng=2)
    rows, weights = (
        rng.integers(50, size=(20_000, 50)),
        np.diff(stats.beta.cdf(np.linspace(0, 1, 51), 25.5, 25.5)),
    )
    replicates = (np.sort(x[rows]) - np.sort(y[rows])) @ weights
    assert result.estimate == pytest.approx(mstats.hdmedian(x) - mstats.hdmedian(y))
    assert result.confidence_interval() == pytest.approx(
        np.quantile(replicates, [0.025, 0.975]), abs=0.01
    )


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov"])
def test_cross_validation_minimises_the_literal_criterion(kernel, rng):
    x, y = rng.gamma(2, size=(2, 40))
    chosen = wilks.paired_quantile_diff(x, 1e6 * y, bandwidth="cv", kernel=kernel, rng=0).bandwidth
    grid = np.linspace(-12, 25, 40_001)[:, None]

    def criterion(sample, h):
        smooth = oracles.kernel_cdf(kernel, (grid - sample) / h)
        return (((sample <= grid) - (smooth.sum(axis=1, keepdims=True) - smooth) / 39) ** 2).mean()

    for sample, h in ((x, chosen[0]), (y, chosen[1] / 1e6)):
        assert criterion(sample, h) < min(
            criterion(sample, h * factor) for factor in (0.5, 0.7, 1.4, 2)
        )


def test_cross_validation_finds_the_normal_rate_in_large_samples(rng):
    x, y = rng.normal(size=300_000), rng.standard_cauchy(300_000)
    chosen = wilks.paired_quantile_diff(x, y, bandwidth="cv").bandwidth
    assert chosen[0] == pytest.approx((4 / len(x)) ** (1 / 3), rel=0.35)


def test_default_bandwidths_are_pooled_only_for_like_margins(rng):
    x, _ = correlated(rng, 40, 0.7)
    alike, unlike = (wilks.paired_quantile_diff(x, unit * x).bandwidth for unit in (1.3, 1e4))
    assert 1 < alike[1] / alike[0] < 1.02
    assert 8000 < unlike[1] / unlike[0] < 1e4


def test_close_pairs_of_unlike_shape_are_covered():
    """Their biases do not cancel. A bandwidth that ignores this covers 0.8 or less."""

    def draw(rng):
        x, y = correlated(rng, 30, 0.98)
        return x, np.exp(y) - 1

    def covers(seed):
        return wilks.paired_quantile_diff(*draw(np.random.default_rng(seed))).pvalue > 0.05

    assert np.mean([covers(seed) for seed in range(600)]) > 0.89


def test_few_close_pairs_warn(rng):
    x, y = correlated(rng, 13, 0.99)
    with pytest.warns(wilks.ReliabilityWarning, match="fewer than 7 of 13 closely related"):
        wilks.paired_quantile_diff(x, y)
    assert wilks.paired_quantile_diff(x, -y).bandwidth > (0, 0)


def test_omitting_drops_whole_pairs(rng):
    x, y = correlated(rng, 50, 0.5)
    expected = wilks.paired_quantile_diff(x[2:], y[2:])
    x[0] = y[1] = np.nan
    result = wilks.paired_quantile_diff(x, y, nan_policy="omit")
    assert (result.nobs, result.confidence_interval()) == (48, expected.confidence_interval())


def test_tidied_ends_keep_the_estimate_between_them(rng):
    for _ in range(20):
        x, y = 1e15 + rng.normal(size=130).round(1), np.sort(rng.random(130))
        result = wilks.paired_quantile_diff(x, y, [0.25, 0.6])
        low, high = result.confidence_interval(0.5)
        assert np.all((low <= result.estimate) & (result.estimate <= high))


@pytest.mark.parametrize("link", [-0.7, 0.0, 0.7])
def test_skipping_stretches_of_ranks_changes_no_statistic(link, rng):
    x, noise = rng.lognormal(size=(2, 40_000))
    skipping, thorough = (
        wilks.paired_quantile_diff(x, link * x + 0.3 * noise, method="profile-corrected", backend=b)
        for b in ("cpp", "python")
    )
    low, high = skipping.confidence_interval()
    nulls = skipping.estimate + (high - low) * np.array([-4, -0.3, 0.01, 1, 6])
    np.testing.assert_allclose(skipping.deviance(nulls), thorough.deviance(nulls), rtol=1e-12)
