"""The interval of ranges holds those of the exact values that they could hide."""

import itertools
import math

import numpy as np
import pytest
from bench.crossing import choices, laws
from bench.crossing.routes import Combination, figures_of, in_a_frame
from scipy import stats

import wilks
from optional import pl

pytestmark = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")


def effective_size(sample, p):
    return wilks.quantile(sample, p).to_dicts()[0]["effective_nobs"]


def clustered_buckets(seed, clusters=30, rows=8):
    rng = np.random.default_rng(seed)
    labels = np.arange(clusters).repeat(rows)
    values = np.exp(3 + 0.25 * rng.normal(size=clusters)[labels] + rng.normal(0, 0.4, len(labels)))
    return values, values // 4 * 4, labels


def with_rows_below(count, low):
    """Every way to put so many rows of the bucket [1, 2] under its others."""
    hidden = np.flatnonzero(low == 1)
    for chosen in itertools.combinations(hidden, count):
        values = low + np.linspace(0.6, 0.9, len(low))
        values[list(chosen)] -= 0.5
        yield values


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("strata", [None, np.arange(48) // 24])
def test_the_effective_size_is_the_least_of_every_arrangement(seed, strata):
    rng = np.random.default_rng(seed)
    clusters = np.arange(48) // 4
    ranks = (rng.normal(size=12)[clusters] + rng.normal(size=48)).argsort().argsort()
    low = np.digitize(ranks, [20, 29]).astype(float)
    design = {"clusters": clusters, "strata": strata}
    least = min(effective_size(wilks.Sample(v, **design), 0.5) for v in with_rows_below(4, low))
    found = effective_size(wilks.Sample.between(low, low + 1, **design), 0.5)
    assert 0.85 * least < found <= least * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_replicates_allow_for_every_arrangement(seed):
    rng = np.random.default_rng(seed)
    low = np.digitize(rng.permutation(48), [20, 29]).astype(float)
    design = {
        "weights": np.ones(48),
        "replicate_weights": rng.choice([0.5, 1.5], (48, 12)),
        "replicate_scale": 4 / 12,
    }
    least = min(effective_size(wilks.Sample(v, **design), 0.5) for v in with_rows_below(4, low))
    assert 0.5 * least < effective_size(wilks.Sample.between(low, low + 1, **design), 0.5) <= least


@pytest.mark.parametrize("seed", [712, 10713, 10849, 14280])
def test_binned_values_that_passed_an_edge(seed):
    assert laws.drawn(seed).kind == "ranges"
    assert laws.check(laws.drawn(seed)) == "kept"


@pytest.mark.parametrize("asked", ["quantile", "quantile_diff", "paired_quantile_diff"])
@pytest.mark.parametrize(
    "design", ["weights", "clusters", "shared clusters", "strata", "df", "replicate_weights"]
)
def test_contrived_values_stay_within_a_quantile_under_a_design(asked, design):
    for seed, (width, contrast) in enumerate(
        itertools.product((0.05, 2.0, 6.0), ("alone", "compare"))
    ):
        case = Combination(asked, design, "ranges", contrast, users=24, seed=seed)
        table = choices.with_width(case.table(), width)
        assert choices.overshoot(case, table, choices.contrived(case, table)) == 0, case


@pytest.mark.parametrize("design", ["covariates", "covariates of clusters"])
@pytest.mark.parametrize("contrast", ["baseline", "compare"])
def test_contrived_values_stay_within_an_adjusted_comparison(design, contrast):
    for seed, width in enumerate((0.5, 2.0, 6.0) * 2):
        case = Combination("quantile", design, "ranges", contrast, seed=seed)
        table = choices.with_width(case.table(), width)
        assert choices.overshoot(case, table, choices.contrived(case, table)) == 0, case


@pytest.mark.parametrize("scale", ["difference", "ratio"])
def test_ranges_that_hide_nothing_near_the_quantile_cost_nothing(scale):
    x, _, clusters = clustered_buckets(0)
    y = wilks.Sample(clustered_buckets(1)[0], clusters=clusters)
    expected = wilks.quantile_diff(wilks.Sample(x, clusters=clusters), y, scale=scale)
    under_a_limit = np.where(x < 8, 0, x), np.maximum(x, 8)
    for low, high in (under_a_limit, (x, x), (x, x + 1e-9)):
        found = wilks.quantile_diff(
            wilks.Sample.between(low, high, clusters=clusters), y, scale=scale
        )
        assert found.confidence_interval() == pytest.approx(expected.confidence_interval())


def test_counts_subgroups_gaps_and_origins_hide_the_same_rows():
    _, low, clusters = clustered_buckets(2)
    expected = wilks.quantile(wilks.Sample.between(low, low + 4, clusters=clusters), 0.6)
    assert expected.to_dicts()[0]["effective_nobs"] < effective_size(
        wilks.Sample(low, clusters=clusters), 0.6
    )
    (labels, ends), counts = np.unique([clusters, low], axis=1, return_counts=True)
    twice, is_first = np.tile(clusters, 2), np.arange(2 * len(low)) < len(low)
    other, gaps = np.append(low, low[::-1]), np.append(low, np.full(len(low), np.nan))
    large = low.astype(np.int64) + 2**60
    for sample in (
        wilks.Sample.between(ends, ends + 4, counts, clusters=labels),
        wilks.Sample.between(other, other + 4, clusters=twice).where(is_first),
        wilks.Sample.between(gaps, gaps + 4, clusters=twice),
        wilks.Sample.between(large, large + 4, clusters=clusters),
    ):
        found = wilks.quantile(sample, 0.6, nan_policy="omit").to_dicts()[0]
        assert found["effective_nobs"] == pytest.approx(expected.to_dicts()[0]["effective_nobs"])


def test_an_edge_with_exactly_p_under_it_hides_nothing():
    values, _, clusters = clustered_buckets(3)
    low = np.digitize(values, np.quantile(values, [0.3, 0.5, 0.7]))
    found = effective_size(wilks.Sample.between(low, low + 1, clusters=clusters), 0.5)
    assert found == pytest.approx(effective_size(wilks.Sample(values, clusters=clusters), 0.5))


def test_a_lazy_table_too_large_to_fetch_says_what_it_could_not_see(monkeypatch):
    _, low, clusters = clustered_buckets(2)
    table = pl.DataFrame({"low": low, "high": low + 4, "user": clusters})

    def ask(rows):
        return wilks.Frame(rows, clusters="user").quantile(("low", "high"), 0.6)

    assert ask(table.lazy()).to_dicts() == [pytest.approx(ask(table).to_dicts()[0])]
    assert "too many distinct rows" not in str(ask(table.lazy()))
    monkeypatch.setattr("wilks._frames.engines.distinct_rows._MOST_ROWS", 10)
    assert "too many distinct rows" in str(ask(table.lazy()))
    assert ask(table.lazy()).to_dicts()[0]["effective_nobs"] == pytest.approx(
        effective_size(wilks.Sample(low, clusters=clusters), 0.6)
    )


@pytest.mark.parametrize("level", [0.8, 0.95, 0.999])
@pytest.mark.parametrize("seed", range(3))
def test_runs_reach_as_far_as_students_t_does_on_any_of_their_ends(seed, level):
    """Each run's values are alike, so that the pooled rows add nothing."""
    low, repeats = np.random.default_rng(seed).normal(20, 3, 5), 2000
    ends = [
        stats.ttest_1samp(low + np.array(ups), 0).confidence_interval(level)
        for ups in itertools.product((0, 1), repeat=5)
    ]
    sample = wilks.Sample.between(low, low + 1, [repeats] * 5, runs=range(5))
    found = wilks.mean(sample).confidence_interval(level)
    assert found == pytest.approx((min(e.low for e in ends), max(e.high for e in ends)))


def test_paired_runs_lag_together():
    rng = np.random.default_rng(0)
    y = rng.normal(20, 5, 4)
    x = y + rng.normal(1, 1, 4)
    ends = [
        stats.ttest_rel(x + np.array(ups[:4]), y + np.array(ups[4:])).confidence_interval()
        for ups in itertools.product((0, 0.25), repeat=8)
    ]
    a, b = (
        wilks.mean(wilks.Sample.between(v, v + 0.25, [20_000] * 4, runs=range(4))) for v in (x, y)
    )
    assert wilks.compare(a, b).confidence_interval() == pytest.approx(
        (min(e.low for e in ends), max(e.high for e in ends))
    )


def test_short_runs_whose_pooled_median_sits_in_a_heap_have_a_bounded_interval():
    case = Combination("quantile", "runs", "ranges", "alone", users=150, seed=795)
    table = choices.with_width(case.table(), 6.0)
    rows = table["arm"] == "a"
    heaps = (table["low"] + 0.1 * np.random.default_rng(0).random(len(rows)))[rows]
    low, high = wilks.quantile(wilks.Sample(heaps, runs=table["run"][rows])).confidence_interval()
    assert math.isfinite(high - low)
    assert heaps.min() < low < np.median(heaps) < high < heaps.max()


@pytest.mark.parametrize(
    "case",
    [
        # Covariates move the estimates from which a comparison of comparisons is measured.
        Combination(
            "quantile", "covariates of clusters", "ranges", "control", users=150, seed=62152
        ),
        # Under a positive correlation, a longer side could shorten the difference.
        Combination(
            "quantile", "shared clusters", "ranges", "compare", "ratio", users=150, seed=205299
        ),
        # Runs that lag equally on the two sides must be moved alike when the sides are swapped.
        Combination("quantile", "runs", "ranges", "compare", seed=14),
    ],
)
def test_comparisons_of_ranges_keep_the_laws(case):
    assert laws.check(case) == "kept"


def test_close_pairs_gain_slack_on_both_sides_of_each_step():
    """Under a positive correlation, an end can take one quantile down a little and one a step."""
    case = Combination("paired_quantile_diff", "df", "ranges", scale="ratio", seed=100002574)
    table = choices.with_width(case.table(), 0.05)
    assert choices.overshoot(case, table, choices.natural(case, table)) == 0


def test_a_limit_that_one_case_cannot_answer_is_unknown_either_way_round():
    case = Combination(
        "proportion, several limits", "runs", "ranges", "control", "ratio", users=24, seed=50125
    )
    for baseline in "ab":
        first, second = figures_of(in_a_frame(case, case.table(), baseline))
        assert math.isnan(first[0])
        assert first[1:].tolist() == [0, math.inf]
        assert np.isfinite(second).all()


def test_an_adjusted_ratio_that_is_unknown_is_still_not_negative():
    rng = np.random.default_rng(0)
    low = rng.lognormal(1, 1, (2, 400)) // 0.5 / 2
    x, y = (
        wilks.Sample.between(np.where(v < 2, -np.inf, v), v + 0.5, covariates=v + rng.random(400))
        for v in low
    )
    result = wilks.compare(*(wilks.quantile(s, [0.25, 0.6]) for s in (x, y)), scale="ratio")
    unknown, known = figures_of(result)
    assert unknown[1:].tolist() == [0, math.inf]
    assert 0 < known[1] < known[0] < known[2] < math.inf
