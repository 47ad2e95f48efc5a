"""Rates, caps, several limits, the split, and plans from results."""

import json

import numpy as np
import pytest
from scipy import integrate, stats

import wilks
from optional import pl
from wilks import Frame, ReliabilityWarning, Sample
from wilks._cli import main


def test_per_is_one_total_over_another(rng):
    sessions = 1 + rng.poisson(2, 600)
    orders, user = rng.binomial(sessions, 0.3), np.arange(600) // 3
    for labels, design in ((np.arange(600), {}), (user, {"clusters": user})):
        result = wilks.mean(Sample(orders, **design), per=sessions)
        without = [orders[labels != k].sum() / sessions[labels != k].sum() for k in set(labels)]
        assert result.estimate == pytest.approx(orders.sum() / sessions.sum())
        assert result.standard_error == pytest.approx(
            np.std(without) * (len(without) - 1) ** 0.5, rel=0.01
        )


def test_per_refuses_what_has_no_rate():
    x = np.arange(30.0)
    for per, message in (
        (0 * x, "positive"),
        (x[:3], "3 entries"),
        (np.append(x[1:], np.nan), "missing"),
    ):
        with pytest.raises(ValueError, match=message):
            wilks.mean(x, per=per)
    assert wilks.mean(x, per=np.append(x[1:], np.nan), nan_policy="omit").nobs == 29


@pytest.mark.parametrize(
    "design", [{}, {"clusters": np.arange(500) // 5}, {"runs": np.arange(500) % 2}]
)
def test_cap_is_the_mean_of_the_capped_values(rng, design):
    x = np.append(rng.pareto(1.2, 499), np.inf)
    found = wilks.mean(Sample(x, **design), cap=5)
    expected = wilks.mean(Sample(np.minimum(x, 5), **design), cap=1e9)
    assert found.estimate == pytest.approx(np.minimum(x, 5).mean())
    assert found.confidence_interval() == pytest.approx(expected.confidence_interval())
    assert "capped at 5" in repr(found)


def test_a_cap_within_a_cell_takes_its_share(rng):
    x = rng.integers(5, 15, 300)
    expected = np.mean([integrate.quad(min, v - 0.5, v + 0.5, args=(10.2,))[0] for v in x])
    assert wilks.mean(Sample(x, step=1), cap=10.2).estimate == pytest.approx(expected, rel=1e-6)


def test_several_limits_are_each_their_own_share(rng):
    x, limits = rng.lognormal(5, 1, 2000), [100, 300, 1000]
    result = wilks.proportion(x, above=limits)
    assert result.to_dicts() == [wilks.proportion(x, above=each).to_dicts()[0] for each in limits]
    assert "the share above each limit" in repr(result)
    table = Frame({"x": x, "g": np.arange(2000) % 2}).proportion(
        "x", above=limits, by="g", baseline=0
    )
    assert [row["limit"] for row in table.to_dicts()] == limits
    assert repr(table).splitlines()[1].split()[:2] == ["group", "limit"]
    pyplot = pytest.importorskip("matplotlib.pyplot")
    assert result.plot().get_xlabel() == "Limit"
    assert table.plot().get_legend().texts[0].get_text() == "limit 100"
    pyplot.close("all")


@pytest.fixture
def uneven(rng):
    user = np.arange(2000).repeat(3)
    return pl.DataFrame(
        {"arm": np.where(user < 1100, "a", "b"), "user": user, "v": rng.normal(9, 1, 6000)}
    )


@pytest.mark.parametrize("lazy", [False, True])
def test_the_split_counts_units(uneven, lazy):
    def ask(shares, *conditions):
        data = Frame(uneven.lazy() if lazy else uneven, clusters="user", expected_split=shares)
        return data.where(*conditions).mean("v", by="arm")

    pvalue = stats.chisquare([1100, 900]).pvalue
    with pytest.warns(
        ReliabilityWarning, match=rf"a has 1,100 for 1,000, b has 900 for 1,000 \(p = {pvalue:.2g}"
    ):
        assert "not as planned" in repr(ask({"a": 0.5, "b": 0.5}))
    assert "planned" not in repr(ask({"a": 11, "b": 9}))
    with pytest.warns(ReliabilityWarning, match="c has 0 for"):
        ask({"a": 11, "b": 9, "c": 1})
    assert "planned" not in repr(ask({"a": 11, "b": 9, "c": 1}, pl.col("arm") != "c"))
    with pytest.raises(ValueError, match="no share for 'b'"):
        ask({"a": 1, "B": 1})


def test_no_gate_passes_on_an_uneven_split(uneven, tmp_path, capsys):
    uneven.write_csv(path := tmp_path / "log.csv")
    words = [
        "mean",
        str(path),
        *[
            "--value",
            "v",
            "--by",
            "arm",
            "--baseline",
            "b",
            "--clusters",
            "user",
            "--fail-above",
            "5%",
        ],
    ]
    assert main([*words, "--expected-split", "a=55%", "b=45%"]) == 0
    assert main([*words, "--expected-split", "A=0.5", "B=0.5"]) == 3
    assert "a has 1,100 for 1,000" in capsys.readouterr().err


def test_a_rate_needs_what_r_says(tmp_path, capsys):
    """power.prop.test(p1 = 0.02, p2 = 0.03, power = 0.8) gives 3825.15."""
    bought = np.arange(100_000) % 50 == 0
    for pilot in (wilks.proportion(bought), wilks.mean(bought)):
        assert wilks.plan(pilot, effect=0.01, power=0.8).size == 3826
    plan = wilks.plan(wilks.proportion(bought), size=3826, power=0.8, scale="ratio")
    assert (plan.effect, plan.p) == (pytest.approx(1.5, rel=1e-3), None)
    assert "Plan for a ratio of proportions" in repr(plan)
    with pytest.raises(ValueError, match="would move a share"):
        wilks.plan(wilks.proportion(bought), effect=-0.03, power=0.8)
    pl.DataFrame({"bought": bought}).write_csv(path := tmp_path / "users.csv")
    flags = "--value bought --of proportion --effect 0.01 --power 0.8 --format json"
    assert main(["plan", str(path), *flags.split()]) == 0
    assert json.loads(capsys.readouterr().out)[0]["size"] == 3826


def test_a_mean_needs_what_its_variance_says(rng):
    before = rng.normal(size=20_000)
    x = 0.8 * before + 0.6 * rng.normal(size=20_000)
    expected = 2 * x.var() * (stats.norm.ppf([0.975, 0.8]).sum() / 0.1) ** 2

    def size(sample):
        return wilks.plan(wilks.mean(sample), effect=0.1, power=0.8).size

    assert size(x) == pytest.approx(expected, abs=1)
    assert size(Sample(x, covariates=before)) == pytest.approx(0.36 * expected, rel=0.03)
    twice = Sample(x.repeat(2), clusters=np.arange(40_000) // 2)
    assert size(twice) == pytest.approx(expected, abs=3)


@pytest.mark.parametrize("scale", ["difference", "ratio"])
@pytest.mark.parametrize("design", ["rows", "clusters", "covariates", "runs"])
def test_a_quantiles_result_plans_as_its_data_do(rng, design, scale):
    x, labels = rng.lognormal(3, 0.5, 20_000), np.arange(20_000) // 5
    keywords = {
        "clusters": {"clusters": labels},
        "covariates": {"covariates": x * rng.lognormal(0, 0.3, 20_000)},
        "runs": {"runs": labels % 20},
    }
    pilot = Sample(x, **keywords.get(design, {}))
    asked = {"effect": 1.03 if scale == "ratio" else 1, "scale": scale, "power": 0.8}
    expected = wilks.plan(pilot, [0.5, 0.8], **asked).size
    assert wilks.plan(wilks.quantile(pilot, [0.5, 0.8]), **asked).size == pytest.approx(
        expected, rel=0.02
    )
    if design == "covariates":
        assert (expected < 0.7 * wilks.plan(x, [0.5, 0.8], **asked).size).all()


def test_what_cannot_be_a_pilot(rng):
    x, y = rng.normal(size=(2, 100))
    for pilot, message in (
        (wilks.quantile_diff(x, y), "one sample's result"),
        (Frame({"x": x, "g": y > 0}).mean("x", by="g"), "one group's result"),
    ):
        with pytest.raises(ValueError, match=message):
            wilks.plan(pilot, effect=1, power=0.8)


@pytest.mark.parametrize("rate", [0.05, 0.2, 0.35, 1.0])
def test_small_counts_are_no_heavy_tail(rng, rate):
    for n in (2000, 5000, 20_000):
        assert wilks.mean(rng.poisson(rate * rng.gamma(1, size=n))).notes == ()  # nor any warning
