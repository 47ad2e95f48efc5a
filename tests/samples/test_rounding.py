"""Values that are spread over their step, or their buckets."""

import datetime

import numpy as np
import pytest
from scipy import optimize, special

import wilks
from optional import pl
from wilks import Sample

pytestmark = pytest.mark.filterwarnings("ignore:.*the cells are too coarse")
STARTS = {"nearest": -0.5, "down": 0, "up": -1}


class Literal:
    """The definition: a row's indicator is the share of its cell that lies below."""

    def __init__(self, x, step=1, rounding="nearest", p=0.5):
        self.low, self.step, self.p = x + STARTS[rounding] * step, step, p
        self.estimate = self.solve(lambda t: self.below(t).mean() - p)
        below = self.below(self.estimate)
        variance = below.var() + (below * (1 - below)).max() / len(x)
        self.size = min(p * (1 - p) / variance, 4) * len(x)

    def below(self, t):
        return ((t - self.low) / self.step).clip(0, 1)

    def solve(self, function):
        return optimize.brentq(function, self.low.min(), self.low.max() + self.step, xtol=1e-12)

    def root(self, t):
        share = self.below(t).mean()
        deviance = special.rel_entr(share, self.p) + special.rel_entr(1 - share, 1 - self.p)
        return np.sign(share - self.p) * np.sqrt(2 * self.size * max(deviance, 0))


def drawn(rng, n=600, median=8.0, step=1):
    return np.round(rng.lognormal(np.log(median), 0.5, n) / step) * step


def summary(result):
    return np.array([result.estimate, *result.confidence_interval()])


@pytest.mark.parametrize("rounding", STARTS)
@pytest.mark.parametrize(("step", "p"), [(1, 0.5), (0.1, 0.9), (5, 0.31)])
def test_one_quantile_is_its_definition(rng, backend, rounding, step, p):
    x = drawn(rng, 601, step=step)
    literal = Literal(x, step, rounding, p)
    ends = [literal.solve(lambda t, z=z: literal.root(t) - z) for z in (-1.959964, 1.959964)]
    result = wilks.quantile(Sample(x, step=step, rounding=rounding), p, backend=backend)
    assert summary(result) == pytest.approx([literal.estimate, *ends], rel=1e-6)
    assert result.test(ends[1]).pvalue == pytest.approx(0.05, rel=1e-4)


@pytest.mark.parametrize("scale", ["difference", "ratio"])
@pytest.mark.parametrize(("n", "step"), [(41, 0.05), (601, 1), (5001, 4)])
def test_a_difference_is_its_definition(rng, backend, scale, n, step):
    x, y = drawn(rng, n, 9, step), drawn(rng, n, 8, step)
    a, b = Literal(x, step), Literal(y, step)
    result = wilks.quantile_diff(
        Sample(x, step=step), Sample(y, step=step), scale=scale, backend=backend
    )
    width = np.ptp(wilks.quantile(Sample(x, step=step)).confidence_interval())
    grid = a.estimate + width * np.linspace(-1, 1, 1501)
    for end in result.confidence_interval():
        # The least is often at a cell's edge, which an even grid would step over.
        edges = np.append(b.low, b.low + step)
        edges = np.r_[a.low, a.low + step, edges * end if scale == "ratio" else edges + end]
        least = min(
            a.root(t) ** 2 + b.root(t / end if scale == "ratio" else t - end) ** 2
            for t in np.append(grid, np.unique(edges))
        )
        assert least == pytest.approx(3.8415, abs=0.02)
        assert result.test(end).pvalue == pytest.approx(0.05, rel=1e-4)


QUESTIONS = [
    ("quantile", {"p": [0.3, 0.9]}),
    ("quantile_range", {}),
    ("quantile_range", {"scale": "ratio"}),
    ("mean", {}),
    ("trimmed_mean", {"p": (0.1, 0.8)}),
    ("proportion", {"above": 11.2}),
    ("low_income_proportion", {}),
    ("low_income_proportion", {"line": 6}),
    ("poverty_gap", {}),
    ("poverty_gap", {"kind": "median"}),
    ("gini", {}),
    ("lorenz", {"p": 0.4}),
    ("share_ratio", {}),
]


@pytest.mark.parametrize(("name", "options"), QUESTIONS)
def test_an_estimate_is_that_of_many_values_spread_evenly(rng, name, options):
    x = np.ceil(drawn(rng, 400) + 0.1)
    spread = (x[:, None] + (np.arange(1000) + 0.5) / 1000).ravel()
    ask = getattr(wilks, name)
    found = ask(Sample(x, step=1, rounding="down"), **options)
    assert found.estimate == pytest.approx(
        ask(rng.permutation(spread), **options).estimate, rel=2e-3
    )
    assert "rounded down, and were spread evenly over their step of 1" in repr(found)


@pytest.mark.parametrize(("name", "options"), QUESTIONS)
def test_every_way_to_give_the_same_cells_agrees(rng, name, options):
    x = drawn(rng, 3000) + 1
    values, counts = np.unique(x, return_counts=True)
    expected = summary(getattr(wilks, name)(Sample(x, step=1), **options))
    for sample, tolerance in [
        (Sample(values, counts, step=1), 1e-9),
        (Sample(x.astype(int), step=np.ones(len(x))), 1e-9),
        (Sample.between(x - 0.5, x + 0.5, interpolate=True), 1e-9),
        (Sample(np.append(x, np.nan), step=1), 1e-9),
        (Sample(x, step=1, weights=np.full(len(x), 3)), 0.01),
        (Sample(x, step=1, clusters=np.arange(len(x))), 0.01),
    ]:
        found = getattr(wilks, name)(sample, nan_policy="omit", **options)
        assert summary(found) == pytest.approx(expected, rel=tolerance)


def test_the_error_of_a_share_is_the_jackknifes_over_clusters(rng):
    x, labels = drawn(rng, 2000), np.arange(2000) % 100
    below = Literal(x).below(9.2)
    left_out = [below[labels != k].mean() for k in range(100)]
    result = wilks.proportion(Sample(x, step=1, clusters=labels), below=9.2)
    assert result.standard_error == pytest.approx(np.std(left_out) * 99**0.5)


def test_a_small_change_shows_through_the_grid(rng):
    x, y = (Sample(drawn(rng, 10**6, median), step=1) for median in (20.33, 20))
    low, high = wilks.quantile_diff(x, y).confidence_interval()
    assert 0.2 < low < high < 0.46
    assert high - low < 0.1
    assert "give step=1" in repr(wilks.quantile_diff(x.values, y.values))


def test_pairs_and_runs(rng):
    level = rng.lognormal(3, 0.4, 4000)
    x, y = (np.round(level * rng.lognormal(shift, 0.1, 4000)) for shift in (0.02, 0))
    paired = wilks.paired_quantile_diff(Sample(x, step=1), Sample(y, step=1))
    apart = wilks.quantile_diff(Sample(x, step=1), Sample(y, step=1))
    assert paired.estimate == apart.estimate
    assert paired.standard_error < 0.6 * apart.standard_error
    runs = wilks.quantile(Sample(x, step=1, runs=np.arange(4000) // 800))
    assert runs.estimate == pytest.approx(np.mean([Literal(r).estimate for r in x.reshape(5, -1)]))


def test_a_step_of_zero_is_exact(rng):
    x = np.append(np.zeros(600), drawn(rng, 400) + 1)
    sample = Sample(x, step=x > 0)
    assert summary(wilks.quantile(sample)).tolist() == [0, 0, 0]
    assert summary(wilks.quantile_diff(sample, sample)).tolist() == [0, 0, 0]
    assert wilks.quantile(sample, 0.8).estimate == pytest.approx(Literal(x[600:]).estimate)


def test_a_batch_is_its_rows(rng):
    x, y = drawn(rng, 900).reshape(3, -1), drawn(rng, 300)
    batch = wilks.quantile_diff(Sample(x, step=1), Sample(y, step=1), axis=1)
    rows = [summary(wilks.quantile_diff(Sample(row, step=1), Sample(y, step=1))) for row in x]
    assert pytest.approx(np.array(rows)) == summary(batch).T


def test_units_and_large_whole_numbers(rng):
    x, y = drawn(rng).astype(int), drawn(rng).astype(int)
    expected = summary(wilks.quantile_diff(Sample(x, step=1), Sample(y, step=1)))
    ms = datetime.timedelta(milliseconds=1)
    durations = (Sample(v.astype("m8[ms]"), step=ms) for v in (x, y))
    assert summary(wilks.quantile_diff(*durations)) == pytest.approx(expected / 1000)
    times = (Sample(1000 * v + 17 * 10**17, step=1000) for v in (x, y))
    assert summary(wilks.quantile_diff(*times)) == pytest.approx(expected * 1000)


def test_a_plan_sees_through_the_grid(rng):
    x = rng.lognormal(3, 0.5, 400_000)
    sizes = [wilks.plan(s, effect=0.3, power=0.8).size for s in (x, Sample(np.round(x), step=1))]
    assert sizes[1] == pytest.approx(sizes[0], rel=0.15)


def test_a_study_keeps_the_step(rng):
    study = wilks.simulate_coverage(
        Sample(drawn(rng, 5000), step=1), wilks.quantile, n_simulations=200, rng=0
    )
    assert 0.9 < study.coverage < 0.99
    assert study.mean_length < 0.5


def test_the_warning_gives_the_worse_parabolas_move():
    edges = np.array([0, 1, 2.5, 5, 10, 20.0])
    counts = np.diff(np.round(1e6 * special.ndtr(np.log(edges + 1e-9) - 1.3)))
    shares = np.append(0, counts.cumsum()) / counts.sum()
    with pytest.warns(wilks.ReliabilityWarning, match="too coarse") as caught:
        result = wilks.quantile(Sample.from_histogram(edges, counts, interpolate=True))
    parabolas = (np.polyfit(edges[i : i + 3], shares[i : i + 3], 2) for i in (1, 2))
    lift = max(abs(np.polyval(each, result.estimate) - 0.5) for each in parabolas)
    assert f"about {lift * 2.5 / (shares[3] - shares[2]):.2g} " in str(caught[0].message)


@pytest.mark.filterwarnings("error::wilks.ReliabilityWarning")
def test_like_cells_cancel_in_a_comparison(rng):
    data = wilks.Frame({"v": drawn(rng, 400_000, 4) + 1, "g": [0, 1] * 200_000}, step=1)
    assert data.gini("v", by="g", baseline=0)[1].pvalue > 0.01
    with pytest.warns(wilks.ReliabilityWarning, match="too coarse"):
        data.gini("v", by="g")


def test_an_open_bucket_gives_an_open_end():
    sample = Sample.from_histogram([-np.inf, 1, 2, np.inf], [500, 400, 100], interpolate=True)
    assert wilks.quantile(sample, 0.25).estimate == 0.5
    assert "taken to start at 0" in repr(wilks.quantile(sample, 0.25))
    assert wilks.quantile_range(sample).estimate == pytest.approx(1.625 - 0.5)
    with pytest.warns(wilks.ReliabilityWarning, match="only within ranges"):
        assert wilks.quantile(sample, 0.95).confidence_interval() == (2, np.inf)
    with pytest.raises(ValueError, match="a range with an infinite end"):
        wilks.mean(sample)


@pytest.mark.parametrize("interpolate", [False, True])
@pytest.mark.parametrize(("closed", "side"), [("right", "above"), ("left", "at_least")])
@pytest.mark.parametrize(("limit", "count"), [(1, 500), (2, 100)])
def test_a_limit_on_a_closed_edge_has_an_exact_share(closed, side, limit, count, interpolate):
    edges, counts = [0, 1, 2, np.inf], [500, 400, 100]
    sample = Sample.from_histogram(edges, counts, closed=closed, interpolate=interpolate)
    expected = summary(wilks.proportion(np.arange(1000) < count))
    assert summary(wilks.proportion(sample, **{side: limit})) == pytest.approx(expected)
    table = pl.LazyFrame({"low": edges[:-1], "high": edges[1:], "n": counts}, strict=False)
    data = wilks.Frame(table, counts="n", closed=closed, interpolate=interpolate)
    assert summary(data.proportion(("low", "high"), **{side: limit})["low"]) == pytest.approx(
        expected
    )


def test_fractional_counts_are_rounded_with_a_note():
    result = wilks.quantile(Sample.from_histogram([0, 1, 2], [400.4, 599.4], interpolate=True))
    assert result.nobs == 1000
    assert "fractional counts" in repr(result)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda x: wilks.quantile(Sample(x, step=2)), "no multiple of step=2"),
        (lambda x: wilks.Frame(pl.LazyFrame({"v": x}), step=2).quantile("v"), "no multiple"),
        (lambda x: Sample(x, step=-1), "step must not be negative"),
        (lambda x: Sample(x, rounding="down"), "only with step"),
        (lambda x: Sample(x, step=1, events=x > 3), "events cannot be combined with step"),
        (lambda x: Sample.between(x, x, step=1), "step cannot be combined with ranges"),
        (lambda x: wilks.quantile(Sample(x, step=1), method="adimari"), "cannot honour step"),
        (lambda x: wilks.quantile(Sample(x, step=1), bandwidth=1), "cannot be used with step"),
        (lambda x: wilks.quantile(Sample(x, step=1), keep="window"), "cannot be used with .*step"),
        (lambda x: wilks.proportion(Sample(x > 5, step=1)), "need a limit"),
        (lambda x: wilks.Frame({"v": x}, interpolate=True).mean("v"), "only to ranges"),
    ],
)
def test_refusals_name_the_keyword(rng, call, words):
    with pytest.raises(ValueError, match=words):
        call(drawn(rng))
