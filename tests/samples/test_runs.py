"""Runs against the literal t intervals, and the note on the rows' order."""

import pickle

import numpy as np
import pytest
from scipy import stats

import wilks
from optional import pl


def timings(rng, runs, first=0, size=200):
    values = np.exp(rng.normal(0, 0.3, (runs, 1)) + rng.normal(0, 0.2, (runs, size)))
    return values, wilks.Sample(values.ravel(), runs=np.arange(first, first + runs).repeat(size))


def quantiles(values, p):
    return np.quantile(values, p, axis=1, method="hazen")


@pytest.mark.parametrize("p", [0.5, 0.95])
@pytest.mark.parametrize("scale", ["difference", "ratio"])
@pytest.mark.parametrize("paired", [False, True])
def test_a_difference_is_students(p, scale, paired, rng, backend):
    (a, x), (b, y) = timings(rng, 4), timings(rng, 4 if paired else 6, 0 if paired else 9)
    forth, back = (np.log, np.exp) if scale == "ratio" else (np.array, np.array)
    own = [forth(quantiles(each, p)) for each in (a, b)]
    expected = stats.ttest_rel(*own) if paired else stats.ttest_ind(*own, equal_var=False)
    result = wilks.quantile_diff(x, y, p, scale=scale, backend=backend)
    assert result.confidence_interval() == pytest.approx(back(expected.confidence_interval()))
    assert (result.pvalue, result.design_df) == pytest.approx((expected.pvalue, expected.df))
    assert any("paired" in note for note in result.notes) == paired
    compared = wilks.compare(wilks.quantile(x, p), wilks.quantile(y, p), scale=scale)
    assert compared.confidence_interval() == pytest.approx(result.confidence_interval())


@pytest.mark.parametrize("name", ["quantile", "mean", "quantile_range", "low_income_proportion"])
def test_every_question(name, rng):
    values = rng.lognormal(0, rng.uniform(0.4, 1.2, (5, 1)), (5, 3000)) * rng.uniform(1, 2, (5, 1))
    ask, runs = getattr(wilks, name), np.arange(5).repeat(3000)
    expected = stats.ttest_1samp([ask(run).estimate for run in values], 0).confidence_interval()
    result = ask(wilks.Sample(values.ravel(), runs=runs))
    assert (result.confidence_interval(), result.nruns) == (pytest.approx(expected), 5)
    table = getattr(wilks.Frame({"v": values.ravel(), "r": runs}, runs="r"), name)("v")
    assert pickle.loads(pickle.dumps(table["v"])).to_dicts() == result.to_dicts()


def test_pairs_and_subgroups(rng):
    (a, x), (b, y) = timings(rng, 4), timings(rng, 4)
    expected = wilks.quantile_diff(x, y).confidence_interval()
    assert wilks.paired_quantile_diff(x, b.ravel()).confidence_interval() == pytest.approx(expected)
    odd = np.arange(200) % 2 == 1
    shares = [np.mean(run[odd] <= 0.9 * np.median(run)) for run in a]
    found = wilks.low_income_proportion(x.where(np.tile(odd, 4)), 0.9)
    assert found.estimate == pytest.approx(np.mean(shares))


@pytest.mark.parametrize(
    "ask", ["quantile", "quantile_diff", "quantile_range", "low_income_proportion"]
)
def test_lazy_tables(ask, rng):
    labels = {name: rng.integers(k, size=9000) for name, k in (("r", 4), ("g", 2), ("s", 2))}
    table = pl.DataFrame({"v": rng.lognormal(labels["r"] / 9), **labels})
    table = table.filter((pl.col("r") > 0) | (pl.col("g") == 0))
    lazy, eager = (
        getattr(wilks.Frame(t, runs="r"), ask)("v", by="g", within="s")
        for t in (table.lazy(), table)
    )
    assert lazy.to_dicts() == [pytest.approx(row) for row in eager.to_dicts()]


def test_equal_runs_are_no_surer_than_their_rows(rng):
    values = np.tile(rng.poisson(30, 60), 3)
    found = wilks.quantile(wilks.Sample(values, runs=np.arange(3).repeat(60))).confidence_interval()
    assert found == wilks.quantile(values).confidence_interval()
    assert found.low < found.high


def test_warnings_and_refusals(rng):
    with pytest.warns(wilks.ReliabilityWarning, match="one run cannot show"):
        assert wilks.quantile(timings(rng, 1)[1]).confidence_interval() == (-np.inf, np.inf)
    with pytest.warns(wilks.ReliabilityWarning, match="too short for the quantile at p = 0.99"):
        wilks.quantile(timings(rng, 3)[1], [0.5, 0.99])
    for part in ("weights", "clusters", "strata"):
        with pytest.raises(ValueError, match=f"runs cannot be combined with {part}"):
            wilks.Sample([1, 2], runs=[1, 2], **{part: [1, 1]})
    with pytest.raises(ValueError, match="y needs them too"):
        wilks.quantile_diff(timings(rng, 3)[1], [1, 2, 3])
    with pytest.raises(ValueError, match="'jel' cannot be used with runs"):
        wilks.quantile_diff(*[timings(rng, 3)[1]] * 2, method="jel")


def test_runs_that_all_time_out_are_slower(rng):
    values, old = timings(rng, 3)
    new = wilks.Sample(
        np.where(rng.random(600) < 0.8, np.inf, values.ravel()), runs=np.arange(3).repeat(200)
    )
    assert wilks.quantile_diff(new, old, scale="ratio").confidence_interval().low > 2


def test_real_benchmarks_do_not_differ_from_themselves(shared, rng):
    alarms = []
    for seconds in np.load(shared("benchmarks.npz"))["seconds"]:
        runs = rng.permutation(10)[:6].reshape(2, 3)
        x, y = (wilks.Sample(seconds[r].ravel(), runs=r.repeat(500)) for r in runs)
        alarms.append(wilks.quantile_diff(x, y, scale="ratio").pvalue < 0.05)
    assert np.mean(alarms) <= 0.08


@pytest.mark.parametrize("seed", range(20))
def test_the_note_is_the_chi_square_test_of_twenty_stretches(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=2000) + rng.normal(0, 0.02 * seed, 20).repeat(100)
    below = (values < np.median(values)).reshape(20, -1).sum(axis=1)
    noted = any("not independent" in note for note in wilks.quantile(values).notes)
    assert noted == (stats.chi2_contingency([below, 100 - below]).pvalue < 1e-4)
    assert wilks.quantile(np.sort(values)).notes == wilks.mean(rng.permutation(values)).notes == ()


def test_a_tables_note_names_its_groups(rng):
    values = rng.normal(size=(20, 500))
    values[3, 250:] += 1
    table = wilks.Frame({"v": values.ravel(), "g": np.arange(20).repeat(500)}).quantile("v", by="g")
    assert table.notes[0].startswith("the rows of '3' drift")
    assert table.notes == table[3].notes == pickle.loads(pickle.dumps(table)).notes
