"""Shares, tail means and inequality, against their definitions and against R."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import wilks

pytestmark = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")


def area(x, w, low, high):
    """Under the quantile function."""
    order = x.argsort()
    return x[order] @ np.diff(np.append(0, w[order].cumsum() / w.sum()).clip(low, high))


def median(x, w):
    order = x.argsort()
    shares = w[order].cumsum() / w.sum()
    return x[order][shares.searchsorted([0.5 - 1e-12, 0.5 + 1e-12])].mean()


def gap(x, w, line):
    return np.average(np.maximum(1 - x / line, 0), weights=w)


SMOOTH = {
    "gini": (wilks.gini, lambda x, w: w @ abs(x - x[:, None]) @ w / (2 * w.sum() * (w @ x))),
    "lorenz": (partial(wilks.lorenz, p=0.3), lambda x, w: area(x, w, 0, 0.3) / area(x, w, 0, 1)),
    "ratio": (wilks.share_ratio, lambda x, w: area(x, w, 0.8, 1) / area(x, w, 0, 0.2)),
    "top": (partial(wilks.trimmed_mean, p=(0.9, 1)), lambda x, w: area(x, w, 0.9, 1) / 0.1),
    "middle": (partial(wilks.trimmed_mean, p=(0.1, 0.7)), lambda x, w: area(x, w, 0.1, 0.7) / 0.6),
    "fixed gap": (partial(wilks.poverty_gap, line=2.2), partial(gap, line=2.2)),
    "share": (partial(wilks.proportion, at_least=3), lambda x, w: np.average(x >= 3, weights=w)),
}
ALL = SMOOTH | {
    "gap": (wilks.poverty_gap, lambda x, w: gap(x, w, 0.6 * median(x, w))),
    "median gap": (
        partial(wilks.poverty_gap, kind="median"),
        lambda x, w: 1 - median(x[poor := x < 0.6 * median(x, w)], w[poor]) / (0.6 * median(x, w)),
    ),
}


@pytest.mark.parametrize("digits", [0, 9])
@pytest.mark.parametrize("name", ALL)
def test_estimates(name, digits, rng, backend):
    (function, literal), x = ALL[name], rng.lognormal(1.2, 0.7, 203).round(digits)
    w, counts = rng.uniform(1, 5, 203), rng.integers(4, size=203)
    assert function(x, backend=backend).estimate == pytest.approx(literal(x, np.ones(203)))
    weighted = [function(wilks.Sample(x, weights=unit * w), backend=backend) for unit in (1, 1e6)]
    assert weighted[0].estimate == pytest.approx(literal(x, w))
    assert weighted[0].confidence_interval() == pytest.approx(weighted[1].confidence_interval())
    counted, expanded = (
        function(wilks.Sample(x, counts), backend=backend),
        function(x.repeat(counts)),
    )
    assert counted.to_dicts() == [pytest.approx(expanded.to_dicts()[0])]


@pytest.mark.parametrize("name", SMOOTH)
def test_influences_are_a_literal_jackknifes(name, rng):
    (function, literal), n = SMOOTH[name], 400
    x, w = rng.lognormal(1, 0.4, n), rng.uniform(1, 2, n)
    changes = np.array(
        [literal(x, w) - literal(np.delete(x, i), np.delete(w, i)) for i in range(n)]
    )
    result = function(wilks.Sample(x, weights=w))
    ((factor, scores),) = result._summary.fits[0].design.influence
    assert np.abs(factor * scores.terms[0] - changes).max() < 0.03 * np.abs(changes).max()
    assert result.standard_error == pytest.approx(np.sqrt(n - 1) * changes.std(), rel=0.02)


@pytest.mark.parametrize("name", sorted(set(ALL) - {"share", "median gap"}))
def test_independent_rows_are_clusters_of_one(name, rng):
    x, function = rng.lognormal(1, 0.6, 70_000), ALL[name][0]
    designed = function(wilks.Sample(x, clusters=np.arange(len(x))))
    assert function(x).confidence_interval() == pytest.approx(designed.confidence_interval(), 1e-9)


@pytest.mark.parametrize("name", ALL)
def test_runs_and_subgroups(name, rng):
    (function, literal), x = ALL[name], rng.lognormal(1.2, 0.7, (4, 300))
    result = function(wilks.Sample(x.ravel(), runs=np.arange(4).repeat(300)))
    assert result.estimate == pytest.approx(np.mean([literal(run, np.ones(300)) for run in x]))
    part = function(
        wilks.Sample(x.ravel(), clusters=np.arange(1200) % 99).where(np.arange(1200) < 300)
    )
    expected = gap(x[0], None, 0.6 * np.median(x)) if name == "gap" else literal(x[0], np.ones(300))
    assert (part.estimate == pytest.approx(expected)) == (name != "median gap")


@pytest.mark.parametrize(
    ("question", "options", "everyone", "vienna"),
    [
        ("gini", {}, (0.264896, 0.00308), (0.289494, 0.00713)),
        ("lorenz", {"p": 0.1}, (0.034270, 0.00073), (0.027873, 0.00184)),
        ("lorenz", {"p": 0.9}, (0.788237, 0.00236), (0.784225, 0.00489)),
        ("poverty_gap", {}, (0.039809, 0.00176), (0.054253, 0.00540)),
        ("poverty_gap", {"line": 10_000}, (0.032085, 0.00167), (0.045362, 0.00513)),
        ("poverty_gap", {"kind": "median"}, (0.189286, 0.0113), (0.233561, None)),
    ],
)
def test_values_from_r(question, options, everyone, vienna, shared):
    survey = wilks.Frame(
        pd.read_csv(shared("eusilc.csv")), weights="weight", clusters="household", strata="region"
    )
    for data, (estimate, error) in ((survey, everyone), (survey.where(region="Vienna"), vienna)):
        result = getattr(data, question)("income", **options)["income"]
        assert result.estimate == pytest.approx(estimate, abs=6e-7)
        assert error is None or result.standard_error == pytest.approx(error, rel=0.1)


def test_rs_share_ratio_differs_only_by_its_boundary(shared):
    people = pd.read_csv(shared("eusilc.csv"))
    survey = wilks.Frame(people, weights="weight", clusters="household", strata="region")
    for regions, estimate, error in (
        (set(people.region), 3.97, 0.0682),
        ({"Vienna"}, 4.6547, 0.2092),
    ):
        own = people[people.region.isin(regions)].sort_values("income")
        x, w = own.income.to_numpy(), own.weight.to_numpy()
        low, high = x[(w.cumsum() / w.sum()).searchsorted([0.2, 0.8])]
        assert (w * x)[x > high].sum() / (w * x)[x <= low].sum() == pytest.approx(
            estimate, abs=1e-4
        )
        result = survey.where(region=regions).share_ratio("income")["income"]
        assert result.estimate == pytest.approx(area(x, w, 0.8, 1) / area(x, w, 0, 0.2))
        assert result.standard_error == pytest.approx(error, rel=0.05)


def test_the_sides_of_a_limit():
    x = np.repeat([0.1, 0.1 + 0.2, 0.5], [10, 20, 70])
    for sample in (x, wilks.Sample(x, weights=np.ones(100))):
        found = [
            wilks.proportion(sample, **{s: 0.3}).estimate
            for s in ("below", "at_most", "at_least", "above")
        ]
        assert found == pytest.approx([0.1, 0.3, 0.9, 0.7])
    assert wilks.proportion(x > 0.4).estimate == 0.7
    assert wilks.proportion(x, above=9).confidence_interval() == pytest.approx((0, 1 - 0.025**0.01))
    low, high = wilks.proportion(wilks.Sample.between(x - 0.15, x), below=0.4).confidence_interval()
    assert low < 0.3 < 0.99 < high
    with pytest.raises(ValueError, match="give a limit"):
        wilks.proportion(x)
    with pytest.raises(ValueError, match="one limit"):
        wilks.proportion(x, above=1, below=2)


def test_infinite_and_negative_values(rng):
    x = rng.lognormal(size=1000)
    timeouts = np.where(x > np.quantile(x, 0.99), np.inf, x)
    assert (
        wilks.trimmed_mean(timeouts, (0, 0.95)).to_dicts()
        == wilks.trimmed_mean(x, (0, 0.95)).to_dicts()
    )
    with pytest.raises(ValueError, match="leave out more"):
        wilks.trimmed_mean(timeouts, (0, 0.995))
    with pytest.raises(ValueError, match="infinite"):
        wilks.gini(timeouts)
    debts = wilks.gini(x - 1.3)
    assert debts.estimate > 1
    assert "over 1" in debts.notes[0]
    with pytest.raises(ValueError, match="positive total"):
        wilks.share_ratio(x - 0.5)


@pytest.mark.parametrize("function", [wilks.gini, wilks.share_ratio, wilks.lorenz])
def test_a_heavy_tail_warns_even_without_its_largest_values(function, rng):
    with pytest.warns(wilks.ReliabilityWarning, match="too heavy"):
        function(np.sort(rng.pareto(1.3, 3000))[:-10])
