"""Weights, clusters and strata, against literal definitions and against R."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import oracles
import wilks
from cases import summary

quiet = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
QUESTIONS = {
    "quantile": lambda x, y, **k: wilks.quantile(x, 0.7, **k),
    "diff": lambda x, y, **k: wilks.quantile_diff(x, y, 0.4, **k),
    "ratio": lambda x, y, **k: wilks.quantile_diff(x, y, scale="ratio", **k),
    "paired": lambda x, y, **k: wilks.paired_quantile_diff(x, y, **k),
    "range": lambda x, y, **k: wilks.quantile_range(x, **k),
    "low-income": lambda x, y, **k: wilks.low_income_proportion(x, inclusive=True, **k),
    "fixed line": lambda x, y, **k: wilks.low_income_proportion(x, line=15, **k),
    "mean": lambda x, y, **k: wilks.mean(x, **k),
    "compare": lambda x, y, **k: wilks.compare(wilks.mean(x, **k), wilks.mean(y, **k)),
}
every_question = pytest.mark.parametrize("ask", QUESTIONS.values(), ids=QUESTIONS)


def survey(rng, n=900, tied=False):
    homes = rng.integers(120, size=n)
    x, y = np.exp(3 + 0.4 * rng.normal(size=120)[homes] + 0.4 * rng.normal(size=(2, n)))
    x, y = (np.ceil(v / 4) * 4 if tied else v for v in (x, y))
    return x, y, {"weights": rng.lognormal(0, 0.4, n), "clusters": homes, "strata": homes % 7}


def scores_of(result):
    return [scores for _, scores in result._summary.fits[0].design.influence]


@quiet
@pytest.mark.parametrize("stratified", [False, True])
@pytest.mark.parametrize("subgroup", [False, True])
def test_scores_are_a_literal_jackknife(stratified, subgroup, backend, rng):
    x, y, design = survey(rng, 300)
    design["strata"] = design["strata"] * stratified
    masks = rng.random((2, 300)) < (0.3 if subgroup else 2)
    means = [
        wilks.mean(wilks.Sample(v, **design).where(m), backend=backend)
        for v, m in zip((x, y), masks, strict=True)
    ]
    a, b = (oracles.cluster_jackknife(v, m, **design) for v, m in zip((x, y), masks, strict=True))
    (first,), (second,) = map(scores_of, means)
    assert first.spread.variance == pytest.approx(a @ a)
    assert first.spread.skewness == pytest.approx((a**3).sum() / (a @ a) ** 1.5)
    assert first.overlap(second).covariance == pytest.approx(a @ b)

    result = wilks.quantile(wilks.Sample(x, **design).where(masks[0]), 0.3, backend=backend)
    share = scores_of(result)[0].spread.estimate
    cuts = x[masks[0]]
    shares = [np.average(cuts <= cut, weights=design["weights"][masks[0]]) for cut in cuts]
    nearest = np.abs(np.array(shares) - 0.3).argmin()
    j = oracles.cluster_jackknife(x <= cuts[nearest], masks[0], **design)
    assert share == pytest.approx(shares[nearest])
    assert result.effective_nobs == pytest.approx(share * (1 - share) / (j @ j))


@quiet
@every_question
@pytest.mark.parametrize("step", [0.25, 1, 4])
def test_equal_weights_change_nothing_on_tied_clusters(ask, step, rng):
    x, y, design = survey(rng, 4000)
    x, y = (np.ceil(v / step) * step for v in (x, y))
    plain, weighted = (
        ask(*(wilks.Sample(v, clusters=design["clusters"], weights=w) for v in (x, y)))
        for w in (None, np.full(4000, 2.0))
    )
    assert plain.estimate == pytest.approx(weighted.estimate)
    assert plain.confidence_interval() == pytest.approx(weighted.confidence_interval())


@quiet
def test_a_quantile_among_timeouts_is_cut_just_under_them(backend, rng):
    x, _, design = survey(rng, 4000)
    homes, cap = design["clusters"], np.quantile(x, 0.92)
    result = wilks.quantile(wilks.Sample(np.minimum(x, cap), clusters=homes), 0.95, backend=backend)
    j = oracles.cluster_jackknife(x < cap, x > 0, np.ones(4000), homes, 0 * homes)
    assert result.effective_nobs == pytest.approx(0.92 * 0.08 / (j @ j))
    assert result.confidence_interval().high == cap


def test_separately_built_samples_share_equal_labels(rng):
    x, y, design = survey(rng)
    homes, everyone = design["clusters"], np.ones(900, bool)
    a, b = (oracles.cluster_jackknife(v, everyone, np.ones(900), homes, 0 * homes) for v in (x, y))
    order = rng.permutation(900)
    for labels in (homes * 10**12, homes.astype(str), homes.astype("M8[D]"), homes + 0.5):
        (first,) = scores_of(wilks.mean(wilks.Sample(x, clusters=labels)))
        other = (
            pd.Series(labels[order]) if labels.dtype.kind != "M" else labels[order].astype("M8[s]")
        )
        (second,) = scores_of(wilks.mean(wilks.Sample(y[order], clusters=other)))
        assert first.overlap(second).covariance == pytest.approx(a @ b)
    (apart,) = scores_of(wilks.mean(wilks.Sample(y, clusters=homes + 1000)))
    assert scores_of(wilks.mean(wilks.Sample(x, clusters=homes)))[0].overlap(apart).covariance == 0


@pytest.mark.parametrize("tied", [False, True])
def test_the_two_root_form_is_the_literal_minimum(tied, rng):
    x, y, design = survey(rng, tied=tied)
    result = wilks.quantile_diff(wilks.Sample(x, **design), wilks.Sample(y, **design), 0.6)
    problem = result._summary.fits[0].problem.inner
    assert problem.correlation > 0.3
    assert problem.x.interpolate != tied
    for theta in result.estimate + np.array([-8, -4, -1.5, 2, 4, 8]):
        expected = oracles.weighted_two_roots(
            x, y, design["weights"], 0.6, result.effective_nobs, problem.correlation, theta, tied
        )
        found = (problem.root(theta) * problem.correction) ** 2
        assert found == pytest.approx(expected, rel=1e-4, abs=1e-3)


@every_question
@pytest.mark.parametrize("tied", [False, True])
def test_labels_order_scale_and_backend_change_nothing(ask, tied, rng):
    x, y, design = survey(rng, tied=tied)
    expected = ask(wilks.Sample(x, **design), wilks.Sample(y, **design))
    rows = rng.permutation(900)
    other = {
        "weights": 1000 * design["weights"][rows],
        "clusters": [f"home {c // 7}" for c in design["clusters"][rows]],  # repeated across strata
        "strata": 9 - design["strata"][rows],
    }
    found = ask(wilks.Sample(x[rows], **other), wilks.Sample(y[rows], **other), backend="python")
    assert summary(found) == pytest.approx(summary(expected), rel=1e-7, abs=1e-9)
    assert pickle.loads(pickle.dumps(expected)).to_dicts() == expected.to_dicts()
    assert "clusters; effective n" in repr(expected)


@every_question
@pytest.mark.parametrize("tied", [False, True])
def test_tests_and_intervals_agree_and_nest(ask, tied, rng):
    x, y, design = survey(rng, tied=tied)
    result = ask(wilks.Sample(x, **design), wilks.Sample(y, **design))
    lows, highs = np.array([result.confidence_interval(a) for a in (0.5, 0.95, 0.9999)]).T
    ladder = [*lows[::-1], result.estimate, *highs]
    assert ladder == sorted(ladder)
    margin = 1e-4 * (highs[2] - lows[2] or 1)
    for end, side in ((lows[1], -1), (highs[1], 1)):
        assert result.test(end + side * margin).pvalue < 0.05 <= result.test(end).pvalue + 1e-7


@every_question
def test_unit_weights_give_nearly_the_plain_interval(ask, rng):
    x, y = rng.lognormal(3, 0.5, size=(2, 3000))
    plain = summary(ask(x, y))
    samples = (wilks.Sample(v, weights=np.ones(3000), clusters=np.arange(3000)) for v in (x, y))
    assert summary(ask(*samples)) == pytest.approx(plain, abs=0.15 * (plain[2] - plain[1]))


@pytest.mark.parametrize("name", ["quantile", "diff", "low-income", "mean"])
@pytest.mark.parametrize("clustered", [False, True])
def test_counts_equal_repeated_rows(name, clustered, rng):
    x, y, design = survey(rng)
    design = {k: v for k, v in design.items() if clustered or k != "clusters"}
    counts = rng.integers(0, 4, 900)
    repeated = {k: v.repeat(counts) for k, v in design.items()}
    found = QUESTIONS[name](*(wilks.Sample(v, counts, **design) for v in (x, y)))
    expected = QUESTIONS[name](*(wilks.Sample(v.repeat(counts), **repeated) for v in (x, y)))
    assert summary(found) == pytest.approx(summary(expected))


def test_missing_values_and_zero_weights_leave_the_design_whole(rng):
    x, _, design = survey(rng)
    kept = design["clusters"] > 30
    expected = wilks.quantile(wilks.Sample(x, **design).where(kept)).to_dicts()
    gaps = wilks.Sample(np.where(kept, x, np.nan), **design)
    assert wilks.quantile(gaps, nan_policy="omit").to_dicts() == expected
    zeros = wilks.Sample(
        np.where(kept, x, np.nan), **{**design, "weights": design["weights"] * kept}
    )
    assert wilks.quantile(zeros).to_dicts() == expected


def test_windows_of_a_large_weighted_sample_are_exact(backend, rng):
    x, weights = rng.normal(size=60_000), rng.lognormal(0, 1, 60_000)
    weights[x.argsort()[29_000:29_003]] = 300  # which a subsample would miss
    lazy, whole = (wilks.Sample(x, counts, weights=weights) for counts in (None, np.ones(60_000)))
    found, expected = (wilks.quantile(s, [0.01, 0.5], backend=backend) for s in (lazy, whole))
    assert summary(found) == pytest.approx(summary(expected))
    assert found.deviance([-9, -2.3, 0.01, 2]) == pytest.approx(
        expected.deviance([-9, -2.3, 0.01, 2])
    )


def test_jackknife_replicates_equal_their_clusters(rng):
    x, _, design = survey(rng)
    groups, weights = design["clusters"] % 30, design["weights"]
    replicates = weights[:, None] * (groups[:, None] != np.arange(30))
    replicated = wilks.Sample(
        x, weights=weights, replicate_weights=replicates, replicate_scale=29 / 30
    )
    clustered = wilks.Sample(x, weights=weights, clusters=groups)
    for ask in (wilks.quantile, wilks.mean, wilks.low_income_proportion):
        assert ask(replicated).effective_nobs == pytest.approx(ask(clustered).effective_nobs)
        assert 25 < ask(replicated).design_df < 29  # as the clusters weigh unequally


@every_question
def test_one_cluster_is_unbounded(ask, rng):
    x, y = (wilks.Sample(v, clusters=[7] * 200) for v in rng.lognormal(3, 1, size=(2, 200)))
    with pytest.warns(wilks.ReliabilityWarning, match="one cluster"):
        result = ask(x, y)
    assert result.confidence_interval() == result._summary.fits[0].problem.bounds


def test_design_warnings(rng):
    x, _, design = survey(rng)
    strata = np.where(design["clusters"] == 3, 99, design["strata"])
    with pytest.warns(wilks.ReliabilityWarning, match="1 of the strata"):
        wilks.quantile(wilks.Sample(x, **{**design, "strata": strata}))
    with pytest.warns(wilks.ReliabilityWarning, match="5 effective observations .* p = 0.998"):
        wilks.quantile(wilks.Sample(x, **design), 0.998)
    with pytest.warns(wilks.ReliabilityWarning, match="few effective clusters"):
        wilks.quantile(wilks.Sample(x, clusters=design["clusters"] % 5))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, -1, 1]}, "row 1 holds -1"),
        ({"weights": [1, 1, None]}, "row 2 holds nan"),
        ({"weights": [1, 1]}, "3 entries"),
        ({"clusters": ["a", None, "b"]}, "missing label, in row 1"),
        ({"strata": [1, 2, np.nan]}, "missing label, in row 2"),
        ({"clusters": [1, 2]}, "each of 3 values"),
        ({"weights": [1] * 3, "replicate_weights": np.ones((3, 4))}, "no safe default"),
        ({"replicate_scale": 0.5}, "only with replicate_weights"),
    ],
)
def test_bad_designs(options, message):
    with pytest.raises(ValueError, match=message):
        wilks.Sample([1, 2, 3], **options)


def test_methods_that_cannot_honour_a_design_are_refused(rng):
    x, y, design = survey(rng)
    sample = wilks.Sample(x, **design)
    for call, message in (
        (lambda: wilks.quantile(sample, method="binomial"), "'binomial' cannot honour"),
        (lambda: wilks.quantile_diff(sample, y, method="jel"), "'jel' cannot honour"),
        (lambda: wilks.low_income_proportion(sample, bandwidth=3), "bandwidth cannot be used"),
        (lambda: wilks.mean(sample, adjusted=True), "adjusted=True cannot honour"),
        (lambda: wilks.paired_quantile_diff(sample, wilks.Sample(y, weights=x)), "same weights"),
        (lambda: sample.where([1, 0]), "True or False"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


def test_a_subgroup_uses_the_whole_samples_line(rng):
    x = rng.lognormal(3, 0.6, 2001)
    rich = x > np.quantile(x, 0.1)
    result = wilks.low_income_proportion(wilks.Sample(x).where(rich))
    assert result.line == 0.6 * np.median(x)
    assert (result.estimate, result.nobs) == (
        pytest.approx(np.mean(x[rich] <= result.line)),
        rich.sum(),
    )
    fixed = wilks.low_income_proportion(x, line=12)
    assert fixed.confidence_interval() == pytest.approx(
        stats.binomtest((x <= 12).sum(), 2001).proportion_ci()
    )


def standard_error(result):
    return np.ptp(result.confidence_interval()) / 2 / stats.norm.ppf(0.975)


def test_eusilc_matches_r(shared, backend):
    data = pd.read_csv(shared("eusilc.csv"))
    people = wilks.Sample(
        data.income, weights=data.weight, clusters=data.household, strata=data.region
    )
    result = wilks.quantile(people, [0.1, 0.5, 0.9], backend=backend)
    assert result.estimate.round(2).tolist() == [9653.39, 18098.73, 31835.28]
    lengths = np.array([9873.41 - 9436.74, 18431.18 - 17842.32, 32605.88 - 31107.64])
    assert np.ptp(result.confidence_interval(), axis=0) == pytest.approx(lengths, rel=0.1)
    mean = wilks.mean(people, backend=backend)
    assert (round(mean.estimate), standard_error(mean)) == (19891, pytest.approx(141.16, rel=0.1))

    def rate(rows):
        return wilks.low_income_proportion(people.where(rows), backend=backend)

    women, men = rate(data.sex == "female"), rate(data.sex == "male")
    for found, estimate, error in (
        (wilks.low_income_proportion(people, backend=backend), 0.1444422, 0.0047595),
        (rate(data.region == "Vienna"), 0.1723468, 0.0129826),
        (rate(data.region == "Burgenland"), 0.1953984, 0.0308907),
        (women, 0.1673351, 0.0056421),
        (men, 0.1202660, 0.0049970),
        (wilks.compare(women, men), 0.0470691, 0.0048249),
    ):
        assert round(found.estimate, 7) == estimate
        assert standard_error(found) == pytest.approx(error, rel=0.1)


@quiet
def test_schools_and_flights_match_r(shared):
    for name, median, mean in (("apiclus1", 652, 644.17), ("apistrat", 668, 662.29)):
        data = pd.read_csv(shared(f"{name}.csv"))
        design = {"clusters": data.dnum} if name == "apiclus1" else {"strata": data.stype}
        schools = wilks.Sample(data.api00, weights=data.pw, **design)
        assert (wilks.quantile(schools).estimate, round(wilks.mean(schools).estimate, 2)) == (
            median,
            mean,
        )
    assert standard_error(wilks.mean(schools)) == pytest.approx(9.5361, rel=0.02)
    flights = wilks.datasets.flights()
    delays = wilks.Sample(flights["delay"], clusters=flights["date"])
    for carrier, expected in (("AA", [67, 60, 78]), ("DL", [76, 67, 89])):
        result = wilks.quantile(delays.where(flights["carrier"] == carrier), 0.95)
        assert result.estimate == expected[0]
        assert summary(result) == pytest.approx(expected, abs=1.5)


@quiet
def test_simulation_draws_whole_clusters(rng):
    x, y, design = survey(rng)
    samples = tuple(wilks.Sample(v, **design) for v in (x, y))

    def ignoring_the_design(sample):
        return wilks.mean(sample.values)

    options = {"n_simulations": 200, "rng": 1}
    honest = wilks.simulate_coverage(samples, wilks.quantile_diff, **options)
    naive = wilks.simulate_coverage(samples[0], ignoring_the_design, x.mean(), **options)
    assert honest.true_value == wilks.quantile_diff(*samples).estimate
    assert naive.coverage < 0.8 < 0.92 < honest.coverage
    more = wilks.simulate_coverage(samples, wilks.quantile_diff, size=480, **options)
    assert more.mean_length == pytest.approx(honest.mean_length / 2, rel=0.25)
