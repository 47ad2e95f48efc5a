import pickle

import numpy as np
import pytest
from scipy import stats

import wilks
from wilks._inference.interim import interim_limit, interim_score


def chance_of_crossing(z, step=0.002):
    """Steps the density of a standardised Brownian motion in log time, and cuts it at the limit."""
    x, keep = np.arange(-7, 9, 0.01), np.exp(-step / 2)
    moves = stats.norm.pdf(x[:, None], keep * x, np.sqrt(1 - keep**2)) * 0.01
    mass = stats.norm.pdf(x) * 0.01
    for time in np.arange(-5, 5, step):
        # Looking only at steps misses crossings, as if the limit were this much farther out.
        limit = interim_limit(z, np.exp(time)) - 0.5826 * np.sqrt(step)
        mass = moves @ (mass * np.clip((limit - x) / 0.01 + 0.5, 0, 1))
    return 1 - mass.sum()


@pytest.mark.parametrize("tail", [0.025, 0.005])
def test_the_limit_is_crossed_as_seldom_as_it_claims(tail):
    assert chance_of_crossing(stats.norm.isf(tail), 0.008) == pytest.approx(tail, rel=0.02)


def test_the_score_inverts_the_limit():
    for z in (0.3, 1.96, 5, 20):
        for progress in (0.001, 0.4, 1, 7):
            assert interim_score(interim_limit(z, progress), progress) == pytest.approx(z)
    assert 1.2 < interim_limit(1.96, 1) / 1.96 < 1.3


@pytest.fixture
def arms(rng):
    return rng.lognormal([[0.2], [0]], 0.5, (2, 900))


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_tests_and_intervals_agree(arms, alternative):
    x, y = arms
    clustered = wilks.Sample(x, clusters=np.arange(900) // 3)
    for fixed in (
        wilks.quantile_diff(x, y, 0.9, scale="ratio"),
        wilks.quantile(clustered),
        wilks.mean(x),
        wilks.compare(wilks.gini(x), wilks.gini(y)),
    ):
        early = fixed.interim(0.3)
        z = interim_limit(stats.norm.isf(0.1 / (1 + (alternative == "two-sided"))), 0.3)
        level = 1 - stats.norm.sf(z) * (1 + (alternative == "two-sided"))
        ends = early.confidence_interval(0.9, alternative)
        assert ends == pytest.approx(fixed.confidence_interval(level, alternative))
        end = ends[alternative == "less"]
        assert early.test(end, alternative).pvalue == pytest.approx(0.1, rel=1e-3)
        assert (early.estimate, early.standard_error) == (fixed.estimate, fixed.standard_error)
        assert "30% of the planned" in repr(pickle.loads(pickle.dumps(early)))
        assert early.interim(1).to_dicts() == fixed.interim(1).to_dicts()


def test_batches_and_tables_follow(rng):
    x, y = rng.lognormal(size=(2, 20, 300))
    x[0] = x[0].round()
    single = [wilks.quantile_diff(a, y[0]).interim(0.5) for a in x]
    batch = wilks.quantile_diff(x, y[0], axis=1).interim(0.5)
    rows = {"v": np.append(x, y[0]), "g": np.arange(21).repeat(300)}
    table = wilks.Frame(rows).quantile_diff("v", by="g", baseline=20).interim(0.5)
    for found in (batch.to_dicts(), table.to_dicts(), wilks.combine(m=table).to_dicts()):
        for name in ("low", "high", "pvalue", "standard_error", "progress"):
            assert [r[name] for r in found] == pytest.approx(
                [s.to_dicts()[0][name] for s in single]
            )
    assert table[3].pvalue == single[3].pvalue
    assert "interim" in repr(table)


def test_comparing_early_results(arms):
    a, b = map(wilks.mean, arms)
    assert (
        wilks.compare(a.interim(0.2), b.interim(0.2)).pvalue
        == wilks.compare(a, b).interim(0.2).pvalue
    )
    with pytest.raises(ValueError, match="one progress"):
        wilks.compare(a.interim(0.2), b)
    with pytest.raises(ValueError, match=r"for 30% use 0\.3"):
        a.interim(30)
