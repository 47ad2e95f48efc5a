"""Replicates in subgroups, finite populations, lines and grids."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import wilks
from optional import pl

CLUSTERS = np.arange(80).repeat(10)


def error_of(result):
    """A mean's standard error, from the side of its interval that skew does not stretch."""
    low, high = result.confidence_interval()
    return min(result.estimate - low, high - result.estimate) / stats.t.ppf(0.975, result.design_df)


@pytest.fixture
def fay(rng):
    signs = np.tile([1, -1], 40)[:, None] * linalg.hadamard(64)[1:41].repeat(2, axis=0)
    x, w = rng.normal(size=800) + rng.normal(size=80)[CLUSTERS], rng.uniform(50, 150, 800)
    return x, w, w[:, None] * (1 + signs / 2)[CLUSTERS]


def sample(x, w, replicates, scale=1 / 16, **more):
    return wilks.Sample(x, weights=w, replicate_weights=replicates, replicate_scale=scale, **more)


@pytest.mark.filterwarnings("ignore:.*fewer than 8 effective")
@pytest.mark.parametrize("count", [2, 6, 30, 80])
def test_a_subgroups_replicates_by_the_definition(count, fay):
    x, w, replicates = fay

    def products(rows):
        d = replicates[rows] / replicates[rows].sum(axis=0) - (w[rows] / w[rows].sum())[:, None]
        return d.T @ d / 16 / np.sum((w[rows] / w[rows].sum()) ** 2)

    rows = np.isin(CLUSTERS, np.r_[0:80:2, 1:80:2][:count])
    g, means = products(rows), x[rows] @ replicates[rows] / replicates[rows].sum(axis=0)
    variance = np.sum((means - np.average(x[rows], weights=w[rows])) ** 2) / 16
    seen = min(g.trace() / products(CLUSTERS >= 0).trace(), 1)
    result = wilks.mean(sample(*fay).where(rows))
    assert result.design_df == pytest.approx(max(g.trace() ** 2 / (g @ g).trace(), 1))
    assert error_of(result) == pytest.approx(np.sqrt(variance / seen))


@pytest.mark.parametrize("ask", [wilks.mean, wilks.quantile])
def test_one_cluster_is_unbounded_even_with_rounded_weights(ask, fay):
    x, w, replicates = fay
    with pytest.warns(wilks.ReliabilityWarning, match="one cluster"):
        result = ask(sample(x, w.round(), replicates.round()).where(CLUSTERS == 3))
    assert result.confidence_interval() == (-np.inf, np.inf)


def test_a_replicate_without_the_subgroup_is_left_out(fay, rng):
    x, w, _ = fay
    factors = 1 + np.tile([1, -1], 40)[:, None] * rng.choice([-1, 1], (40, 200)).repeat(2, axis=0)
    rows = np.isin(CLUSTERS, range(0, 12, 2))
    assert not factors[CLUSTERS[rows]].any(axis=0).all()
    with pytest.warns(wilks.ReliabilityWarning, match="fewer than 8"):
        result = wilks.mean(sample(x, w, w[:, None] * factors[CLUSTERS], 1 / 200).where(rows))
    assert np.isfinite(result.confidence_interval()).all()


def test_a_stratified_jackknife_is_its_clusters(fay):
    x, w, _ = fay
    strata = np.repeat(np.arange(20), [2, 6] * 10)
    sizes = np.bincount(strata)[strata]
    factors = np.where(strata[:, None] == strata, sizes / (sizes - 1), 1) * (1 - np.eye(80))
    found = wilks.mean(sample(x, w, w[:, None] * factors[CLUSTERS], (sizes - 1) / sizes, df=17))
    named = wilks.mean(wilks.Sample(x, weights=w, clusters=CLUSTERS, strata=strata[CLUSTERS]))
    assert (error_of(found), found.design_df) == pytest.approx((error_of(named), 17))
    assert found.notes[0].startswith("80 replicates")


def test_factors_in_place_of_weights(fay):
    x, w, replicates = fay
    for unit in (1, 100):
        with pytest.raises(ValueError, match="look like factors"):
            sample(x, w / unit, replicates / w[:, None])
        assert wilks.mean(sample(x, w / unit, replicates / unit)).nobs == 800
    with pytest.raises(ValueError, match="one for each of the 64"):
        sample(*fay, scale=[0.5, 0.5])


def test_the_finite_population_of_r(shared):
    schools = pd.read_csv(shared("apistrat.csv"))
    sizes = schools.stype.map({"E": 4421, "H": 755, "M": 1018})
    schools["f"] = schools.groupby("stype").stype.transform("size") / sizes
    for fraction, error in ((None, 9.5361), ("f", 9.4089)):
        data = wilks.Frame(schools, weights="pw", strata="stype", sampling_fraction=fraction)
        assert error_of(data.mean("api00")["api00"]) == pytest.approx(error, abs=1e-3)


def test_strata_that_are_taken_whole(rng):
    x, strata = rng.lognormal(size=301), np.repeat([0, 1, 2], [200, 100, 1])
    whole = wilks.Sample(x, strata=strata, sampling_fraction=np.where(strata, 1, 0.25))
    assert error_of(wilks.mean(whole)) == pytest.approx(
        np.sqrt(0.75 * 200 * x[:200].var(ddof=1)) / 301
    )
    for ask in (wilks.mean, wilks.quantile, wilks.quantile_range):
        result = ask(whole.where(strata == 1))
        assert result.confidence_interval() == (result.estimate,) * 2
    with pytest.raises(ValueError, match="equal within a stratum"):
        wilks.Sample(x, strata=strata, sampling_fraction=rng.random(301))


@pytest.mark.parametrize("fraction", [0.5, 0.9])
def test_quantiles_of_a_finite_population_cover(fraction, rng):
    population, covered = rng.lognormal(size=2001), []
    for _ in range(300):
        drawn = wilks.Sample(
            rng.permutation(population)[: int(2001 * fraction)], sampling_fraction=fraction
        )
        low, high = wilks.quantile(drawn).confidence_interval()
        covered.append(low <= np.median(population) <= high)
    assert 0.91 <= np.mean(covered) <= 0.99


@pytest.mark.parametrize("count", range(2, 8))
def test_a_mean_on_few_clusters_warns(count, rng):
    with pytest.warns(wilks.ReliabilityWarning) as caught:
        wilks.mean(wilks.Sample(rng.normal(size=9 * count), clusters=np.arange(count).repeat(9)))
    assert any("fewer than 8 effective clusters" in str(each.message) for each in caught)


@pytest.mark.parametrize("ones", [0, 4])
def test_a_mean_of_zeros_and_ones_stays_a_share(ones):
    with pytest.warns(wilks.ReliabilityWarning):
        result = wilks.mean(wilks.Sample(np.arange(800) < ones, clusters=CLUSTERS))
    low, high = result.confidence_interval()
    assert 0 <= low <= result.estimate == pytest.approx(ones / 800)
    assert ones / 800 < high < 1


@pytest.mark.parametrize("design", [{}, {"weights": "w"}])
@pytest.mark.parametrize("line", [None, 600])
def test_incomes_on_the_line(design, line, rng):
    incomes = np.r_[
        rng.uniform(1, 599, 166),
        [600] * 77,
        rng.uniform(601, 999, 200),
        [1000] * 157,
        rng.uniform(1001, 3000, 400),
    ]
    table = pl.DataFrame({"v": incomes, "w": 1.0})
    for data in (wilks.Frame(table, **design), wilks.Frame(table.lazy(), **design)):
        with pytest.warns(
            wilks.ReliabilityWarning, match="7.7% of the incomes lie exactly on the line"
        ):
            assert data.low_income_proportion("v", line=line)["v"].estimate == pytest.approx(0.243)
        for inclusive, share in ((True, 0.243), (False, 0.166)):
            result = data.low_income_proportion("v", line=line, inclusive=inclusive)["v"]
            low, high = result.confidence_interval()
            assert (result.estimate, low < share < high, high - low < 0.07) == (
                pytest.approx(share),
                True,
                True,
            )


def test_the_footer_says_that_a_line_is_shared(rng):
    data = wilks.Frame({"v": rng.lognormal(size=2000), "year": rng.integers(2, size=2000)})
    assert "the line is shared" in repr(data.low_income_proportion("v", by="year"))
    assert "shared" not in repr(data.low_income_proportion("v", within="year"))


@pytest.mark.parametrize("scale", ["difference", "ratio"])
def test_an_interval_on_a_grid_has_a_note(scale, rng):
    x, y = rng.normal([[520], [473]], 80, (2, 3000))
    coarse = wilks.quantile_diff(x.round(-2), y.round(-2), scale=scale)
    assert np.ptp(coarse.confidence_interval()) == 0
    assert ["step of 100;" in note and "step=100" in note for note in coarse.notes] == [True]
    assert wilks.quantile_diff(x.round(), y.round(), scale=scale).notes == ()


@pytest.mark.parametrize("lazy", [False, True])
def test_a_zero_quantile_costs_a_ratio_only_its_own_row(lazy, rng):
    values = rng.lognormal(size=2000) * (rng.random(2000) > 0.35)
    table = pl.DataFrame({"v": values, "g": np.arange(2000) % 2})
    data = wilks.Frame(table.lazy() if lazy else table)
    with pytest.warns(wilks.ReliabilityWarning, match="p = 0.25 is 0"):
        first, *others = data.quantile_diff("v", [0.25, 0.5, 0.9], by="g", scale="ratio")[
            0
        ].to_dicts()
    assert (np.isnan(first["estimate"]), first["low"], first["high"]) == (True, 0, np.inf)
    assert others == data.quantile_diff("v", [0.5, 0.9], by="g", scale="ratio")[0].to_dicts()


def test_small_things(rng):
    x = rng.lognormal(2, 1, 99)
    cells = repr(wilks.quantile_diff(x, x * (1 + 2e-16))).splitlines()[2].split()
    assert cells[-1] == cells[-2] == f"{np.median(x):.6g}"
    assert wilks.quantile(wilks.Sample(x, weights=x)).notes[0].startswith("99 rows;")
    with pytest.raises(ValueError, match="all the weights of x are zero"):
        wilks.quantile(wilks.Sample(x, weights=0 * x))


@pytest.mark.parametrize(
    ("kind", "scale"),
    [
        ("BRR", 1 / 8),
        ("Fay", 1 / (8 * (1 - 0.3) ** 2)),
        ("ACS", 4 / 8),
        ("JK1", 13 / 14),
        ("JK2", 1),
        ("JKn", [1 / 2] * 14),
        ("subbootstrap", 1 / 9),
        ("bootstrap", 2 / 9),
    ],
)
@pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
def test_the_documented_scales_give_rs_errors(kind, scale):
    """survey 4.1's replicates of seven strata of two clusters, and its error of the mean."""
    known = json.loads((Path(__file__).parents[1] / "data" / "replicates.json").read_text())[kind]
    x, w = np.arange(1, 43) * 37 % 23, np.repeat([2.0, 3, 5, 4, 1, 6, 2], 6)
    replicates = w[:, None] * np.repeat(known["factors"], 3, axis=1).T
    result = wilks.mean(sample(x, w, replicates, scale))
    assert result.standard_error == pytest.approx(known["error"], rel=1e-9)
