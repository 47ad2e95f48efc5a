import numpy as np
import pytest
from scipy import stats

import wilks
from cases import summary


def test_a_range_has_its_large_sample_length(backend, rng):
    x = rng.normal(size=200_000)
    result = wilks.quantile_range(x, backend=backend)
    error = np.sqrt(2 * (0.25 * 0.75 - 0.25**2) / len(x)) / stats.norm.pdf(stats.norm.ppf(0.75))
    assert result.estimate == pytest.approx(stats.iqr(x, interpolation="hazen"))
    assert result.quantiles == pytest.approx(np.quantile(x, [0.25, 0.75], method="hazen"))
    assert np.ptp(result.confidence_interval()) == pytest.approx(2 * 1.96 * error, rel=0.2)
    assert result.p == (0.25, 0.75)


def test_a_ratio_of_deciles(rng):
    x = rng.lognormal(size=400)
    ratio = wilks.quantile_range(x, (0.1, 0.9), scale="ratio")
    low, high = np.quantile(x, [0.1, 0.9], method="hazen")
    assert ratio.estimate == pytest.approx(high / low)
    logs = wilks.quantile_range(np.log(x), (0.1, 0.9))
    assert ratio.confidence_interval() == pytest.approx(np.exp(logs.confidence_interval()))


@pytest.mark.parametrize("population", [np.arange(3000) ** 2, np.arange(3000) // 300])
def test_a_range_covers(population):
    study = wilks.simulate_coverage(
        population, wilks.quantile_range, size=80, n_simulations=300, rng=2
    )
    assert study.coverage > 0.95 - 3 * 0.0126
    assert study.lows.min() >= 0


def test_compare_of_two_means_is_nearly_welchs(rng):
    x, y = rng.normal(5, 1, 900), rng.normal(4.8, 2, 700)
    result, welch = (
        wilks.compare(wilks.mean(x), wilks.mean(y)),
        stats.ttest_ind(x, y, equal_var=False),
    )
    assert summary(result) == pytest.approx(
        [x.mean() - y.mean(), *welch.confidence_interval()], abs=0.002
    )
    assert result.pvalue == pytest.approx(welch.pvalue, rel=0.1)
    ratio = wilks.compare(wilks.mean(x), wilks.mean(y), scale="ratio")
    error = np.hypot(stats.sem(x) / x.mean(), stats.sem(y) / y.mean())
    assert np.log(summary(ratio)) == pytest.approx(
        np.log(x.mean() / y.mean()) + error * np.array([0, -1.96, 1.96]), abs=1e-3
    )


def test_compare_allows_for_shared_clusters(rng):
    x = rng.normal(size=800)
    y = x + rng.normal(0, 0.5, 800)
    result = wilks.compare(*(wilks.mean(wilks.Sample(v, clusters=range(800))) for v in (x, y)))
    assert result.confidence_interval() == pytest.approx(
        stats.ttest_rel(x, y).confidence_interval(), abs=0.002
    )


def test_a_difference_of_differences(rng):
    a, b, c, d = rng.normal(size=(4, 3000))
    first, second = wilks.quantile_diff(a + 1, b, [0.5, 0.9]), wilks.quantile_diff(c, d, [0.5, 0.9])
    result = wilks.compare(first, second)
    assert result.estimate == pytest.approx(first.estimate - second.estimate)
    lengths = [np.ptp(each.confidence_interval(), axis=0) for each in (first, second, result)]
    assert lengths[2] == pytest.approx(np.hypot(*lengths[:2]), rel=0.05)


def test_bad_contrasts(rng):
    x = rng.normal(size=200)
    with pytest.raises(ValueError, match="a lower probability and a higher"):
        wilks.quantile_range(x, (0.9, 0.1))
    with pytest.raises(TypeError, match="b must be a result"):
        wilks.compare(wilks.mean(x), x)
    with pytest.raises(ValueError, match="as many quantiles, not 1 and 2"):
        wilks.compare(wilks.quantile(x), wilks.quantile(x, [0.3, 0.6]))
    with pytest.raises(ValueError, match="positive estimates"):
        wilks.compare(wilks.mean(x - 9), wilks.mean(x + 9), scale="ratio")


def test_a_range_beside_small_ties_has_the_usual_estimate(rng):
    for _ in range(20):
        x = rng.normal(size=2000).round(3).repeat(rng.integers(1, 3, 2000))
        result = wilks.quantile_range(x)
        assert result.method == "profile-corrected"
        assert result.quantiles == pytest.approx(np.quantile(x, [0.25, 0.75], method="hazen"))
