"""``compare`` on results that share rows."""

import pickle

import numpy as np
import pytest

import wilks

ASKS = [wilks.mean, wilks.quantile, wilks.quantile_range, wilks.low_income_proportion]


def length(result):
    return np.ptp(result.confidence_interval())


@pytest.fixture
def visits(rng):
    values = rng.normal(size=97) + rng.normal([[0], [0.5], [0.8]], [[1], [0.2], [0.2]], (3, 97))
    rows = {"v": values.ravel(), "visit": np.repeat([0, 1, 2], 97), "id": np.tile(np.arange(97), 3)}
    return values, {name: column[::-1] for name, column in rows.items()}


def test_two_visits_of_one_table_are_pairs(visits):
    values, rows = visits
    table = wilks.Frame(rows).paired_quantile_diff("v", by="visit", baseline=0, subject="id")
    expected = wilks.paired_quantile_diff(values[2], values[1])
    arrays = [wilks.paired_quantile_diff(values[k], values[0]) for k in (2, 1)]
    for a, b in ((table[2], table[1]), pickle.loads(pickle.dumps((table[2], table[1]))), arrays):
        assert wilks.compare(a, b).pvalue == pytest.approx(expected.pvalue)
    assert wilks.compare(table[2], table[1]).labels == ("2", "1")


def test_weighted_visits_share_their_subjects(visits):
    _, rows = visits
    data = wilks.Frame({**rows, "w": 1.0 + rows["id"] % 2}, weights="w")
    table = data.paired_quantile_diff("v", by="visit", baseline=0, subject="id")
    assert length(wilks.compare(table[2], table[1])) < 0.7 * np.hypot(
        length(table[2]), length(table[1])
    )


def test_groups_with_one_baseline(visits):
    values, rows = visits
    table = wilks.Frame(rows).quantile_diff("v", by="visit", baseline=0)
    expected = wilks.quantile_diff(values[2], values[1]).confidence_interval()
    assert wilks.compare(table[2], table[1]).confidence_interval() == pytest.approx(expected)


@pytest.mark.parametrize("design", [{}, {"weights": "w"}])
def test_two_columns_of_one_table(design, rng):
    a = rng.normal(size=4000)
    b = a + rng.normal(0, 0.3, 4000)
    data = wilks.Frame({"a": a, "b": b, "w": np.ones(4000)}, **design)
    found = wilks.compare(data.mean("b")["b"], data.mean("a")["a"])
    assert length(found) == pytest.approx(length(wilks.mean(b - a)), rel=0.05)


@pytest.mark.parametrize("ask", ASKS)
@pytest.mark.parametrize("clustered", [False, True])
def test_a_result_does_not_differ_from_itself(ask, clustered, rng):
    x = rng.lognormal(0, 0.6, 1000)
    x = wilks.Sample(x, clusters=np.arange(1000) // 4) if clustered else x
    result = ask(x)
    assert wilks.compare(result, result).confidence_interval() == (0, 0)
    assert wilks.compare(result, ask(x)).confidence_interval() == pytest.approx((0, 0), abs=1e-7)


@pytest.mark.parametrize("clustered", [False, True])
def test_a_large_subgroup_against_the_whole(clustered, rng):
    x, chosen = rng.normal(size=20_000), rng.random(20_000) < 0.99
    whole = wilks.Sample(x, clusters=np.arange(20_000) // 2 if clustered else None)
    found = wilks.compare(wilks.mean(whole.where(chosen)), wilks.mean(whole))
    expected = 2 * 1.96 * np.sqrt(1 / chosen.sum() - 1 / 20_000)
    assert length(found) == pytest.approx(expected, rel=0.15)
    data = wilks.Frame({"x": x, "in": chosen})
    again = wilks.compare(data.mean("x", by="in")[True], data.mean("x")["x"])
    assert length(again) == pytest.approx(expected, rel=0.15)


def test_separate_samples_stay_independent(rng):
    a, b = (wilks.mean(wilks.Sample(each)) for each in rng.normal(size=(2, 3000)))
    assert length(wilks.compare(a, b)) == pytest.approx(np.hypot(length(a), length(b)), rel=0.01)


def test_segments_are_named(rng):
    data = wilks.Frame({"v": rng.normal(size=800), "g": list("ab" * 400), "s": list("xxyy" * 200)})
    table = data.quantile("v", by="g", within="s")
    assert wilks.compare(table["x", "a"], table["y", "a"]).labels == ("a in x", "a in y")
