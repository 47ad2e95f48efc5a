"""Pairs of features that must each keep the other's promises, with their right results."""

import pickle
import warnings

import numpy as np
import pytest
from scipy import special

import wilks
from optional import pl
from wilks import Frame, ReliabilityWarning, Sample

pytestmark = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
ORIGIN = 1_700_000_000_000_000_000


@pytest.fixture
def alike():
    """Two groups whose values all lie from 10 to 20."""
    rows = np.arange(120)
    return pl.DataFrame({"lo": 10.0, "hi": 20.0, "g": rows % 2, "run": rows % 6, "s": rows // 60})


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("runs", [None, "run"])
@pytest.mark.parametrize("question", ["mean", "quantile", "trimmed_mean"])
def test_the_bounds_of_ranges_add(alike, question, runs, lazy):
    ask = getattr(Frame(alike.lazy() if lazy else alike, runs=runs), question)
    against = {"value": ("lo", "hi"), "by": "g", "baseline": 0}
    assert ask(**against)[1].confidence_interval() == pytest.approx((-10, 10))
    ratio = ask(**against, scale="ratio")[1]
    assert (ratio.estimate, *ratio.confidence_interval()) == pytest.approx((1, 0.5, 2))
    twice = ask(**against, within="s", control=0)[1, 1]
    assert twice.confidence_interval() == pytest.approx((-20, 20))
    apart = pickle.loads(pickle.dumps(ask(("lo", "hi"), by="g")))
    assert wilks.compare(apart[1], apart[0]).confidence_interval() == pytest.approx((-10, 10))


def test_a_range_from_zero_leaves_one_end_of_a_ratio_open():
    a, b = (wilks.mean(Sample.between([low] * 30, [4] * 30)) for low in (0, 2))
    assert wilks.compare(a, b, scale="ratio").confidence_interval() == pytest.approx((0, 2))
    assert wilks.compare(b, a, scale="ratio").confidence_interval() == pytest.approx((0.5, np.inf))


@pytest.mark.parametrize("ask", [wilks.gini, lambda x: wilks.proportion(x, above=1)])
def test_clipped_ends_say_nothing_of_the_error(rng, ask):
    pvalues = []
    for _ in range(500):
        a, b = (ask(Sample(rng.lognormal(size=40), clusters=np.arange(40) % 2)) for _ in "ab")
        result = wilks.compare(a, b)
        lows, highs = np.array([result.confidence_interval(c) for c in (0.5, 0.9, 0.95, 0.999)]).T
        assert (np.diff(lows) <= 0).all()
        assert (np.diff(highs) >= 0).all()
        pvalues.append(result.pvalue)
    assert np.mean(np.less(pvalues, 0.05)) <= 0.05 + 2 * 0.01  # two errors of the simulation
    assert min(pvalues) > 1e-5


def in_runs(rng, runs, length, first=0):
    return Sample(rng.lognormal(size=runs * length), runs=first + np.arange(runs).repeat(length))


def test_many_short_runs_cover_the_median(rng):
    results = [wilks.quantile(in_runs(rng, 60, 5)) for _ in range(150)]
    ends = np.array([each.confidence_interval() for each in results])
    assert np.mean((ends[:, 0] <= 1) & (ends[:, 1] >= 1)) >= 0.93
    assert sum(any("short enough" in note for note in each.notes) for each in results) > 120


def test_runs_of_unlike_lengths_raise_no_false_alarms(rng):
    pairs = [(in_runs(rng, 30, 10), in_runs(rng, 30, 200, first=30)) for _ in range(60)]
    results = [wilks.compare(*map(wilks.gini, pair)) for pair in pairs]
    assert np.mean([each.estimate for each in results]) < -0.05  # the bias is there
    assert sum(each.pvalue < 0.05 for each in results) <= 4
    low, high = wilks.gini(pairs[0][0]).confidence_interval()
    assert low < special.erf(0.5) < high


def test_the_correction_of_short_runs_ignores_order_counts_and_the_route(rng):
    values, runs = rng.lognormal(size=200), np.arange(200) % 50
    order = rng.permutation(400)
    counted = wilks.quantile(Sample(values, [2] * 200, runs=runs))
    rows = pl.DataFrame({"v": values.repeat(2)[order], "run": runs.repeat(2)[order]})
    assert any("short enough" in note for note in counted.notes)
    for table in (rows, rows.lazy()):
        found = Frame(table, runs="run").quantile("v")["v"]
        assert found.confidence_interval() == pytest.approx(counted.confidence_interval())


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("design", [{}, {"runs": "run"}, {"clusters": "run"}, {"step": 1}])
@pytest.mark.parametrize("question", ["quantile", "mean", "trimmed_mean"])
def test_large_integers_keep_their_digits(rng, question, design, lazy):
    rows = np.arange(1200)
    small = pl.DataFrame({"v": rng.integers(40, size=1200) + 10 * (rows % 2), "g": rows % 2})
    small = small.with_columns(run=rows % 12)
    large = small.with_columns(pl.col("v") + ORIGIN)
    found, expected = (
        getattr(Frame(table, **design), question)("v", by="g", baseline=0)[1]
        for table in (large.lazy() if lazy else large, small)
    )
    assert found.estimate == pytest.approx(10, abs=3)
    assert (found.estimate, *found.confidence_interval()) == pytest.approx(
        (expected.estimate, *expected.confidence_interval()), rel=1e-6
    )


def test_a_large_limit_keeps_its_digits():
    values = np.arange(100) + ORIGIN
    assert wilks.proportion(values, above=ORIGIN + 69).estimate == 0.3
    lazy = Frame(pl.LazyFrame({"v": values}))
    assert lazy.proportion("v", at_most=ORIGIN + 69)["v"].estimate == 0.7
    with pytest.warns(ReliabilityWarning, match="subtract an origin"):
        wilks.gini(values)


def test_a_lazy_table_says_that_it_could_not_see_shared_rows(rng):
    x = rng.normal(size=400)
    data = Frame(pl.LazyFrame({"x": x, "y": x + 0.1, "g": np.arange(400) % 2}))
    columns = wilks.compare(data.quantile("x")["x"], data.quantile("y")["y"])
    assert any("taken as independent" in note for note in columns.notes)
    groups = data.quantile("x", by="g")
    assert wilks.compare(groups[0], groups[1]).notes == ()


@pytest.mark.parametrize("question", ["quantile_diff", "quantile_range", "low_income_proportion"])
def test_a_lazy_table_keeps_the_published_degrees_of_freedom(rng, question):
    rows = np.arange(3000)
    table = pl.DataFrame({"v": rng.lognormal(size=3000), "c": rows // 30, "g": rows % 2})
    held, lazy = (
        getattr(Frame(each, clusters="c", df=30), question)("v", by="g")[0]
        for each in (table, table.lazy())
    )
    assert lazy.design_df == pytest.approx(held.design_df) == pytest.approx(30)
    assert lazy.confidence_interval() == pytest.approx(held.confidence_interval())


def test_a_mean_warns_of_a_tail_without_a_variance(rng):
    with pytest.warns(ReliabilityWarning, match="too heavy"):
        wilks.mean(rng.pareto(1.5, 20_000) + 1)


@pytest.mark.parametrize("design", [{}, {"clusters": "c"}, {"counts": "n"}, {"runs": "c"}])
def test_one_bad_group_is_skipped_by_its_own_row(rng, design):
    values, rows = rng.lognormal(size=90), np.arange(90)
    values[20] = np.inf
    table = pl.DataFrame({"v": values, "g": rows % 3, "c": rows // 9, "n": 2})
    found = Frame(table, **design).mean("v", by="g")
    assert list(found) == [0, 1]
    assert "infinite value in row 20" in found.skipped[2]
    lazy = Frame(table.lazy(), **design).mean("v", by="g")
    assert "an infinite value;" in lazy.skipped[2]


def test_any_error_of_one_group_leaves_the_others(rng):
    values = rng.lognormal(size=90)
    values[20] = -1
    data = Frame({"v": values, "g": np.arange(90) % 3})
    found = data.quantile_diff("v", by="g", baseline=0, scale="ratio")
    assert (list(found), "positive" in found.skipped[2]) == ([1], True)
    with pytest.raises(ValueError, match="positive"):  # then no group is left
        data.quantile_diff("v", by="g", baseline=2, scale="ratio")


def test_two_columns_are_ranges_and_say_so(rng):
    orders = rng.poisson(2, 300)
    data = Frame({"orders": orders, "spend": orders * 30.0})
    with pytest.warns(ReliabilityWarning, match="wilks.combine"):
        assert "Mean: ranges from orders to spend" in repr(data.mean(["orders", "spend"]))
    with pytest.raises(ValueError, match=r"wilks\.combine"):
        data.mean(["spend", "orders"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data.mean(("orders", "spend"))
    assert ["combine" in str(each.message) for each in caught] == [False]


def test_batches_cannot_be_compared(rng):
    batch = wilks.quantile(rng.normal(size=(3, 50)), axis=1)
    with pytest.raises(TypeError, match="a is a batch"):
        wilks.compare(batch, batch)


def test_a_report_says_which_metrics_allow_for_looks(rng):
    result = wilks.mean(rng.normal(size=100))
    (note,) = wilks.combine(early=result.interim(0.5), fixed=result).notes
    assert note.startswith("for early only, interim")
    (note,) = wilks.combine(early=result, fixed=result).interim(0.5).notes
    assert note.startswith("interim")


def test_a_plan_on_a_rate_names_proportion(rng):
    with pytest.raises(ValueError, match="proportion"):
        wilks.plan(rng.random(5000) < 0.02, effect=0.01, power=0.8)


def test_a_plan_for_paired_runs_has_its_power(rng):
    def runs(count, shift=0.0):
        values = rng.normal(shift, 1, (count, 1)) + rng.normal(0, 0.1, (count, 400))
        return Sample(values.ravel(), runs=np.arange(count).repeat(400))

    pilot = runs(150)
    plan = wilks.plan(pilot, size=4, power=0.8, paired=True)
    assert plan.effect > 1.15 * wilks.plan(pilot, size=4, power=0.8).effect
    effect = plan.effect / np.std(np.median(pilot.values.reshape(150, -1), axis=1), ddof=1)
    found = [wilks.quantile_diff(runs(4, effect), runs(4)).pvalue < 0.05 for _ in range(400)]
    assert np.mean(found) == pytest.approx(0.8, abs=0.05)
