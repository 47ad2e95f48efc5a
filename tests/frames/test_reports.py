"""Any question against a baseline, on any table, and several in one report."""

import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import wilks
from optional import duckdb, pl
from wilks._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
ONE_SAMPLE = {
    "mean": {}, "trimmed_mean": {"p": (0.1, 0.95)}, "proportion": {"above": 30}, "gini": {},
    "lorenz": {"p": 0.5}, "share_ratio": {}, "poverty_gap": {}, "low_income_proportion": {},
}  # fmt: skip


@pytest.fixture
def log(rng):
    user, arm = rng.integers(90, size=1500), rng.choice(["a", "b", "c"], 1500)
    ms = np.exp(3 + 0.5 * rng.normal(size=90)[user] + 0.3 * rng.normal(size=1500)).round(1)
    columns = {"user": user, "arm": arm, "ms": ms, "w": rng.uniform(1, 3, 1500), "s": user % 3}
    return pd.DataFrame({**columns, "failed": (ms > 40) * 1, "n": rng.integers(3, size=1500)})


def numbers(result):
    return [row[name] for row in result.to_dicts() for name in ("estimate", "low", "high")]


@pytest.mark.parametrize("design", [{}, {"clusters": "user"}, {"runs": "s"}])
@pytest.mark.parametrize("question", ONE_SAMPLE)
def test_a_baseline_is_compare(question, design, log):
    ask, options = getattr(wilks.Frame(log, **design), question), ONE_SAMPLE[question]
    own, table = (
        ask("ms", by="arm", **options),
        ask("ms", by="arm", baseline="a", scale="ratio", **options),
    )
    assert list(table) == ["b", "c"]
    assert numbers(table["c"]) == pytest.approx(
        numbers(wilks.compare(own["c"], own["a"], scale="ratio")), 1e-3
    )
    if "runs" not in design:  # whose ratio is of geometric means
        assert table["c"].estimate == pytest.approx(own["c"].estimate / own["a"].estimate)
    assert re.search(r" c .* [-+][\d.]+% ", repr(table))


def test_shared_clusters_shorten_a_difference(log):
    shared, apart = (
        wilks.Frame(log.assign(c=labels), clusters="c").mean("ms", by="arm", baseline="a")["b"]
        for labels in (log.user, log.user.astype(str) + log.arm)
    )
    assert shared.standard_error < 0.7 * apart.standard_error


@pytest.mark.parametrize("engine", [duckdb.from_df, lambda table: pl.from_pandas(table).lazy()])
@pytest.mark.parametrize(
    "design",
    [
        {},
        {"counts": "n"},
        {"weights": "w", "clusters": "user", "strata": "s"},
        {"strata": "s"},
        {"runs": "s"},
    ],
    ids=lambda design: " ".join(design) or "plain",
)
def test_lazy_tables(engine, design, log):
    log.loc[::50, "ms"] = np.nan
    lazy, held = (wilks.Frame(table, **design).where(n=[0, 1]) for table in (engine(log), log))
    for question, value, options in (
        ("mean", "ms", {}),
        ("mean", "failed", {"baseline": "a"}),
        ("trimmed_mean", "ms", {"p": (0.1, 0.9), "baseline": "a", "scale": "ratio"}),
        ("proportion", "ms", {"at_least": 30, "baseline": "b"}),
    ):
        found, expected = (
            getattr(d, question)(value, by="arm", nan_policy="omit", **options)
            for d in (lazy, held)
        )
        assert numbers(found) == pytest.approx(numbers(expected), rel=2e-5, abs=1e-5)


@pytest.mark.parametrize("p", [(0.1, 0.9), (0.25, 1.0), (0.0, 0.5)])
def test_an_engine_trims_where_memory_does_when_a_limit_is_between_two_values(p, rng):
    """The values are close enough for several to share a bucket beside each limit."""
    rows = pl.DataFrame({"x": rng.lognormal(3, 0.4, 20_000)})
    lazy, held = (wilks.Frame(each).trimmed_mean("x", p=p)["x"] for each in (rows.lazy(), rows))
    lengths = [np.ptp(each.confidence_interval()) for each in (lazy, held)]
    assert lengths[0] == pytest.approx(lengths[1], rel=2e-6)


def test_what_an_engine_cannot_do_is_refused_by_name(log):
    data = wilks.Frame(pl.from_pandas(log).lazy(), clusters="user")
    for name in ("gini", "lorenz", "share_ratio", "poverty_gap", "plan"):
        with pytest.raises(ValueError, match=f"{name} is not available on a lazy"):
            getattr(data, name)("ms")
    with pytest.raises(ValueError, match="comparing groups' quantile_range"):
        data.quantile_range("ms", by="arm", baseline="a")


def test_a_ratio_of_shares_when_one_is_zero():
    rows = {
        "failed": np.r_[np.zeros(500), np.arange(500) < 25],
        "arm": np.repeat(["new", "old"], 500),
    }
    fewer, more = (
        wilks.Frame(rows).proportion("failed", by="arm", baseline=b, scale="ratio")
        for b in ("old", "new")
    )
    low, high = fewer["new"].confidence_interval()
    assert (fewer["new"].estimate, low) == (0, 0)
    assert 0.1 < high < 0.2
    assert fewer["new"].test(high).pvalue == pytest.approx(0.05)
    assert more["old"].confidence_interval() == pytest.approx((1 / high, np.inf))


def test_the_change_compared_between_arms(rng, tmp_path, capsys):
    before = rng.normal(150, 10, 120)
    wide = pd.DataFrame({"id": range(120), "arm": ["drug", "placebo"] * 60, "before": before})
    wide["after"] = before + rng.normal(0, 4, 120) - 8 * (wide.arm == "drug")
    own = [wilks.paired_quantile_diff(g.after, g.before) for _, g in wide.groupby("arm")]
    expected = pytest.approx(numbers(wilks.compare(*own)))
    assert (
        numbers(
            wilks.Frame(wide).paired_quantile_diff(
                "after", against="before", by="arm", baseline="placebo"
            )
        )
        == expected
    )
    long = wide.melt(["id", "arm"], var_name="visit")
    table = wilks.Frame(long).paired_quantile_diff(
        "value", by="visit", baseline="before", subject="id", within="arm", control="placebo"
    )
    assert numbers(table["drug", "after"]) == expected
    for rows, flags in (
        (wide, "--x after --y before --by arm --baseline placebo"),
        (
            long,
            "--value value --by visit --baseline before --subject id --within arm "
            "--control Placebo",
        ),
    ):
        rows.to_csv(tmp_path / "t.csv", index=False)
        assert main(["paired", str(tmp_path / "t.csv"), *flags.split(), "--format", "json"]) == 0
        (row,) = json.loads(capsys.readouterr().out)
        assert [row[name] for name in ("estimate", "low", "high")] == expected


@pytest.mark.parametrize("question", ONE_SAMPLE)
def test_the_command(question, log, tmp_path, capsys):
    log.to_csv(tmp_path / "t.csv", index=False)
    command, options = question.replace("_", "-").removesuffix("-proportion"), ONE_SAMPLE[question]
    flags = [str(w) for name, v in options.items() for w in (f"--{name}", *np.ravel(v))]
    flags += [
        "--value",
        "ms",
        "--by",
        "arm",
        "--baseline",
        "a",
        "--clusters",
        "user",
        "--interim",
        "0.5",
        "--format",
        "json",
    ]
    assert main([command, str(tmp_path / "t.csv"), *flags, "--fail-above", "900%"]) == 0
    ask = getattr(wilks.Frame(log, clusters="user"), question)
    expected = ask("ms", by="arm", baseline="a", scale="ratio", **options).interim(0.5).to_dicts()
    assert json.loads(capsys.readouterr().out) == [pytest.approx(row) for row in expected]


def test_combine(log):
    data, against = wilks.Frame(log), {"by": "arm", "baseline": "a"}
    parts = {
        "tail": data.quantile("ms", [0.5, 0.9], **against),
        "typical": data.mean("ms", scale="ratio", **against),
        "overall": wilks.gini(log.ms),
    }
    report = pickle.loads(pickle.dumps(wilks.combine(**parts)))
    rows = report.to_dicts()
    assert [row["metric"] for row in rows] == ["tail"] * 4 + ["typical"] * 2 + ["overall"]
    holm = multipletests([row["pvalue"] for row in rows[:6]], method="holm")[1]
    assert [row["pvalue_holm"] for row in rows[:6]] == pytest.approx(holm)
    assert numbers(report["typical", "b"]) == numbers(parts["typical"]["b"])
    wide = report.to_dicts(simultaneous=True)[-1]
    assert (wide["low"], wide["high"]) == pytest.approx(parts["overall"].confidence_interval(0.99))
    assert "90% pointwise" in str(report.summary(0.9))


def test_standard_errors(rng):
    x = rng.normal(size=20_000)
    assert wilks.mean(x).standard_error == pytest.approx(x.std() / len(x) ** 0.5, rel=1e-3)
    low, high = (result := wilks.quantile(x, [0.5, 0.9])).confidence_interval()
    assert result.standard_error == pytest.approx((high - low) / 3.919928)
    runs = wilks.quantile(
        wilks.Sample(x + np.arange(4).repeat(5000), runs=np.arange(4).repeat(5000))
    )
    assert runs.standard_error == pytest.approx(
        (np.median(x.reshape(4, -1), 1) + range(4)).std(ddof=1) / 2
    )
    assert wilks.quantile(x[:20], 0.99).standard_error == np.inf
