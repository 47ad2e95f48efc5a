import json
import pickle

import numpy as np
import pandas as pd
import pytest

import wilks
from optional import pl
from wilks import Frame, ReliabilityWarning, Sample
from wilks._cli import main


def arms(rng, n=400, effect=0.1):
    before = rng.lognormal(0, 0.5, (2, n))
    after = before * rng.lognormal([[effect], [0]], 0.3, (2, n))
    return after, before


def lin(after, known):
    """The difference of the arms' lines at the pooled means, and its standard error."""
    pooled, fits, variance = np.vstack(known), [], 0.0
    for y, z in zip(after, known, strict=True):
        design = np.column_stack([np.ones(len(y)), z - pooled.mean(axis=0)])
        fits.append(np.linalg.lstsq(design, y, rcond=None)[0])
        for i in range(len(y)):
            rest = np.arange(len(y)) != i
            missed = y[i] - design[i] @ np.linalg.lstsq(design[rest], y[rest], rcond=None)[0]
            variance += missed**2 * (len(y) - 1) / len(y) ** 3
    variance += np.var(pooled @ (fits[0] - fits[1])[1:]) / len(pooled)
    return fits[0][0] - fits[1][0], variance**0.5


def compared(ask, after, known, **options):
    x, y = (ask(Sample(values, covariates=z)) for values, z in zip(after, known, strict=True))
    return wilks.compare(x, y, **options)


def test_a_mean_is_lins_estimator(rng):
    after, before = arms(rng)
    known = [np.column_stack([z, rng.normal(size=400)]) for z in before]
    result, (estimate, error) = compared(wilks.mean, after, known), lin(after, known)
    assert result.estimate == pytest.approx(estimate, abs=0.003 * error)
    assert result.standard_error == pytest.approx(error, rel=0.01)
    assert result.test(result.confidence_interval().high).pvalue == pytest.approx(0.05)


def test_categories_and_missing_values_are_indicators(rng):
    after, before = arms(rng)
    tier, is_new = rng.choice(["a", "b", None], (2, 400)), rng.random((2, 400)) < 0.3
    after += (tier == "a") + is_new
    given = [
        pd.DataFrame({"z": np.where(new, np.nan, z), "tier": t})
        for z, t, new in zip(before, tier, is_new, strict=True)
    ]
    coded = [
        np.column_stack([np.where(new, 7, z), new, t == "a", t == "b"])
        for z, t, new in zip(before, tier, is_new, strict=True)
    ]
    result, (estimate, error) = compared(wilks.mean, after, given), lin(after, coded)
    assert result.nobs == (400, 400)
    assert result.estimate == pytest.approx(estimate, abs=0.003 * error)
    assert result.standard_error == pytest.approx(error, rel=0.01)


def test_a_quantiles_root_moves_by_what_the_ranks_foretell(rng):
    after, before = arms(rng, 201)
    ranks = before.ravel().argsort().argsort().reshape(2, -1, 1).astype(float)
    plain = wilks.quantile_diff(*after)
    result = wilks.quantile_diff(
        *(Sample(y, covariates=z) for y, z in zip(after, before, strict=True))
    )
    errors = [wilks.quantile(y).standard_error for y in after]
    terms = [(y > np.median(y)) * error for y, error in zip(after, errors, strict=True)]
    shift = terms[0].mean() - terms[1].mean() - lin(terms, ranks)[0]
    unadjusted = np.sqrt(sum(np.var(each, ddof=1) / 201 for each in terms))
    spread = lin(terms, ranks)[1] / unadjusted
    assert result.to_dicts()[0]["relative_length"] == pytest.approx(spread, rel=0.03)
    for end, z in zip(result.confidence_interval(), (-1.96, 1.96), strict=True):
        root = np.sign(end - plain.estimate) * plain.test(end).statistic ** 0.5
        assert root == pytest.approx(z * spread - shift / unadjusted, abs=0.1)


@pytest.mark.parametrize("ask", [wilks.mean, wilks.quantile, wilks.gini])
def test_one_samples_own_result_does_not_change(rng, ask):
    (after, _), (before, _) = arms(rng)
    for design in ({}, {"clusters": np.arange(400)}):
        with_them = ask(Sample(after, covariates=before, **design))
        assert repr(with_them) == repr(ask(Sample(after, **design)))


def test_the_footer_and_a_pickle(rng):
    result = compared(wilks.mean, *arms(rng), scale="ratio")
    (row,), (note,) = result.to_dicts(), result.notes
    assert f"leave an interval {row['relative_length']:.0%} of its length" in note
    assert "assigned at random" in note
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_each_cluster_counts_once_whatever_its_rows(rng):
    """The treatment makes the slow users send five times as many requests."""
    results = []
    for first in (0, 5000):
        habit = rng.normal(size=5000)
        user = np.arange(5000).repeat(np.where((habit > 0) & (first == 0), 5, 1))
        values = habit[user] + rng.normal(size=len(user))
        results.append(wilks.mean(Sample(values, clusters=first + user, covariates=habit[user])))
    low, high = wilks.compare(*results).confidence_interval(0.999)
    assert low < (2 / np.pi) ** 0.5 * (5 - 1) / (5 + 1) < high


def test_what_is_refused_or_warned_of(rng):
    (after, before), user = arms(rng), np.arange(400) // 2
    x = Sample(after[0], covariates=before[0])
    for call, message in (
        (
            lambda: Sample(after[0], clusters=user, covariates=before[0]),
            "varies within one, as in rows 0 and 1",
        ),
        (lambda: Sample(after[0], covariates=before[0, :9]), "9 rows for 400 values"),
        (lambda: Sample([1, 2], covariates=[1, np.inf]), "inf in row 1"),
        (
            lambda: Sample(after[0], strata=user % 2, covariates=user),
            "strata as one more covariate",
        ),
        (lambda: Sample(after[0], runs=user, covariates=user), "combined with runs"),
        (lambda: wilks.quantile_diff(x, after[1]), "the same covariates"),
        (lambda: wilks.quantile_diff(x, x, method="jel"), "cannot be used with covariates"),
        (lambda: wilks.quantile_diff(x, x, keep="window"), "covariates"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.warns(ReliabilityWarning, match="measured after the assignment"):
        compared(wilks.mean, after, after * [[1.5], [1]])
    with pytest.warns(ReliabilityWarning, match="too few rows"):
        compared(wilks.mean, after, rng.normal(size=(2, 400, 90)))
    shared = [Sample(y, clusters=user, covariates=user) for y in after]
    with pytest.warns(ReliabilityWarning, match="in both arms"):
        found = wilks.quantile_diff(*shared)
    plain = wilks.quantile_diff(*(Sample(y, clusters=user) for y in after))
    assert found.confidence_interval() == plain.confidence_interval()


@pytest.fixture
def users(rng):
    n = 3000
    habit = rng.normal(size=n)
    sessions = 1 + rng.poisson(np.exp(0.5 * habit))
    return pl.DataFrame(
        {
            "arm": rng.choice(["a", "b", "c"], n),
            "country": rng.choice(["x", "y"], n),
            "sessions": sessions,
            "orders": rng.binomial(sessions, 1 / (1 + np.exp(-habit))),
            "spend": np.exp(0.5 * habit + 0.3 * rng.normal(size=n)),
            "before": np.exp(0.5 * habit),
        }
    )


def test_several_arms_and_segments_are_each_adjusted(users):
    table = Frame(users, covariates="before").mean(
        "spend", by="arm", baseline="a", within="country"
    )
    for (country, arm), result in table.items():
        parts = [users.filter(country=country, arm=each) for each in (arm, "a")]
        alone = compared(wilks.mean, [p["spend"] for p in parts], [p["before"] for p in parts])
        assert result.confidence_interval() == pytest.approx(alone.confidence_interval())


def test_segments_are_not_taken_as_randomised(users):
    found, plain = (
        Frame(users, **keywords).mean("spend", within="country", control="x")["y"]
        for keywords in ({"covariates": "before"}, {})
    )
    assert repr(found) == repr(plain)


def test_two_metrics_share_only_what_the_covariate_left(rng):
    """Both follow the covariate closely, and share nothing else."""
    before = rng.normal(size=4000)
    a, b = before + 0.3 * rng.normal(size=(2, 4000))
    data = Frame({"a": a, "b": b, "z": before, "arm": np.arange(4000) % 2}, covariates="z")
    first, second = (data.mean(name, by="arm", baseline=0)[1] for name in "ab")
    expected = np.hypot(first.standard_error, second.standard_error)
    assert wilks.compare(first, second).standard_error == pytest.approx(expected, rel=0.03)


def test_pupils(shared, rng):
    pupils = pl.read_csv(shared("pupils.csv")).with_columns(arm=rng.permutation(4575) % 2)
    data = Frame(pupils, covariates=["math1", "read1"])
    for ask, most in ((data.mean, 0.75), (data.quantile, 0.82)):
        assert ask("math2", by="arm", baseline=0).to_dicts()[0]["relative_length"] <= most


@pytest.mark.parametrize("per", [None, "sessions"])
@pytest.mark.parametrize("covariate", [None, "before"])
def test_it_agrees_with_tea_tasting(rng, per, covariate):
    tea_tasting = pytest.importorskip("tea_tasting")
    n = 100_000
    habit, arm = rng.normal(size=n), rng.integers(2, size=n)
    sessions = 1 + rng.poisson(np.exp(0.5 * habit))
    orders = rng.binomial(sessions, 1 / (1 + np.exp(-habit - 0.03 * arm)))
    users = pl.DataFrame(
        {"variant": arm, "sessions": sessions, "orders": orders, "before": np.exp(0.5 * habit)}
    )
    metric = tea_tasting.RatioOfMeans("orders", per, covariate)
    theirs = tea_tasting.Experiment(metric=metric).analyze(users)["metric"]
    for scale, prefix, offset in (("difference", "", 0), ("ratio", "rel_", 1)):
        data = Frame(users, covariates=covariate)
        ours = data.mean("orders", per=per, by="variant", baseline=0, scale=scale)[1]
        names = (f"{prefix}effect_size{end}" for end in ("", "_ci_lower", "_ci_upper"))
        assert [ours.estimate, *ours.confidence_interval()] == pytest.approx(
            [getattr(theirs, name) + offset for name in names], abs=0.1 * ours.standard_error
        )


def test_the_command_takes_numbers_categories_and_gaps(users, tmp_path, capsys):
    users = users.with_columns(before=pl.when(pl.col("sessions") < 4).then("before"))
    users.write_csv(path := tmp_path / "users.csv", null_value="NA")
    flags = "--value orders --per sessions --by arm --baseline a --covariates before country"
    assert main(["mean", str(path), *flags.split(), "--format", "json"]) == 0
    data = Frame(users, covariates=["before", "country"])
    expected = data.mean("orders", per="sessions", by="arm", baseline="a").to_dicts()
    assert json.loads(capsys.readouterr().out) == [pytest.approx(row) for row in expected]
