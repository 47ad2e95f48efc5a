import json
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest

import wilks
from optional import needs, pl
from wilks._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")


def survival(times, events, at, weights=None):
    """Kaplan and Meier's product, and Greenwood's standard error."""
    weights, share, terms = np.ones(len(times)) if weights is None else weights, 1.0, 0.0
    for time in np.unique(times[events & (times <= at)]):
        ended, at_risk = weights[events & (times == time)].sum(), weights[times >= time].sum()
        share, terms = (
            share * (1 - ended / at_risk),
            terms + ended / at_risk / max(at_risk - ended, 1e-9),
        )
    return share, share * terms**0.5


@pytest.fixture(params=[0, 6], ids=["days", "exact"])
def trial(rng, request):
    times, stops = rng.exponential([[40], [70]], (2, 150)).round(request.param) + 1
    return np.minimum(times, stops), times <= stops


def test_the_curve_and_its_error(trial, backend, rng):
    times, events = trial
    result = wilks.proportion(wilks.Sample(times, events=events), above=30, backend=backend)
    assert (result.estimate, result.standard_error) == pytest.approx(survival(*trial, 30))
    w = rng.uniform(1, 3, 150)
    median = min(t for t in times if survival(*trial, t, w)[0] <= 0.5)
    assert (
        wilks.quantile(wilks.Sample(times, events=events, weights=w), backend=backend).estimate
        == median
    )


def test_clusters_scores_are_a_literal_jackknifes(trial, rng):
    (times, events), w, labels = trial, rng.uniform(1, 3, 150), np.arange(150) % 50
    without = [survival(*trial, 30, w * (labels != k) + 1e-12)[0] for k in range(50)]
    result = wilks.proportion(
        wilks.Sample(times, events=events, weights=w, clusters=labels), above=30
    )
    assert result.standard_error == pytest.approx(np.std(without) * 49**0.5, rel=0.02)


def test_counts_are_rows(trial, rng):
    (times, events), counts = trial, rng.integers(3, size=150)
    counted, rows = (
        wilks.Sample(times, counts, events=events),
        wilks.Sample(times.repeat(counts), events=events.repeat(counts)),
    )
    assert wilks.quantile_diff(counted, times).to_dicts() == [
        pytest.approx(wilks.quantile_diff(rows, times).to_dicts()[0])
    ]


@pytest.mark.parametrize("n", [41, 1000])
def test_without_censoring_it_is_nearly_the_plain_interval(n, rng):
    x, y = rng.lognormal(size=(2, n))
    ended = wilks.Sample(x, events=np.ones(n))
    for found, plain in (
        (wilks.quantile(ended), wilks.quantile(x)),
        (wilks.quantile_diff(ended, y), wilks.quantile_diff(x, y)),
    ):
        ends = plain.confidence_interval()
        assert found.estimate == pytest.approx(plain.estimate)
        assert found.confidence_interval() == pytest.approx(ends, abs=0.02 * (ends.high - ends.low))


@pytest.mark.parametrize(
    ("name", "sex", "expected"),
    [
        ("pbc", None, {0.25: (1462, 1170, 1746), 0.5: (3395, 3086, 3839)}),
        ("lung", "male", {0.25: (144, 105, 176), 0.5: (270, 210, 306), 0.75: (457, 371, 567)}),
        ("lung", "female", {0.25: (226, 167, 310), 0.5: (426, 345, 524), 0.75: (687, 524, 765)}),
    ],
)
def test_values_from_r(name, sex, expected, shared, backend):
    rows = pd.read_csv(shared(f"{name}.csv"))
    rows = rows if sex is None else rows[rows.sex == sex]
    deaths = np.unique(rows.days[rows.died == 1])
    for p, (estimate, *ends) in expected.items():
        result = wilks.quantile(wilks.Sample(rows.days, events=rows.died), p, backend=backend)
        assert result.estimate == estimate
        apart = np.interp([result.confidence_interval(), ends], deaths, range(len(deaths)))
        assert np.abs(apart[0] - apart[1]).max() <= 2


def test_not_reached(rng):
    times = rng.exponential([[1000], [100]], (2, 200))
    long, short = (wilks.Sample(t.clip(max=365), events=t < 365) for t in times)
    with pytest.warns(wilks.ReliabilityWarning, match="follow-up ends"):
        result = pickle.loads(pickle.dumps(wilks.quantile(long)))
    assert np.isnan(result.estimate)
    assert result.confidence_interval() == (365, np.inf)
    assert (result.test(300).pvalue < 0.01, result.test(5000).pvalue) == (True, 1)
    assert "not reached" in repr(result)
    assert result.notes == (
        f"{(times[0] < 365).sum()} events and {(times[0] >= 365).sum()} censored",
    )
    most = wilks.quantile(short).confidence_interval().high
    assert wilks.quantile_diff(long, short).confidence_interval() == pytest.approx(
        (365 - most, np.inf), rel=0.02
    )
    assert wilks.quantile_diff(short, long, scale="ratio").confidence_interval() == pytest.approx(
        (0, most / 365), rel=0.05
    )
    assert wilks.quantile_diff(long, long).confidence_interval() == (-np.inf, np.inf)
    assert wilks.quantile(wilks.Sample(range(1, 51), events=[0] * 50)).confidence_interval() == (
        46,
        np.inf,
    )
    with pytest.raises(ValueError, match="follow-up ends at 365"):
        wilks.proportion(long, above=400)


def test_a_subgroup_against_the_whole_shares_its_rows(trial):
    whole = wilks.Sample(trial[0], events=trial[1])
    parts = [
        wilks.proportion(each, above=30) for each in (whole.where(np.arange(150) >= 15), whole)
    ]
    assert wilks.compare(*parts).standard_error < 0.5 * parts[1].standard_error


def test_refusals(trial):
    times, events = trial
    sample = wilks.Sample(times, events=events)
    for call, message in (
        (
            lambda: wilks.Sample(times, events=events + 1),
            "status == 2.*status > 0.*competing risks",
        ),
        (lambda: wilks.Sample(times, events=events, censored=events), "one or the other"),
        (lambda: wilks.Sample(times, censored=events - 1.0), "negative or missing"),
        (lambda: wilks.Sample([3, 4, 5], entry=[0, 4, 1]), "row 1 enters at 4 and ends at 4"),
        (lambda: wilks.Sample([3, 4, 5], entry=[0, 1, np.nan]), "missing in row 2"),
        (lambda: wilks.mean(sample, cap=30, per=times), "neither per"),
        (lambda: wilks.Sample(times, events=events, runs=events), "runs"),
        (lambda: wilks.Sample.between(times, times, events=events), "ranges"),
        (lambda: wilks.quantile(sample, method="binomial"), "cannot honour events"),
        (
            lambda: wilks.Frame(pl.LazyFrame({"t": times, "e": events}), events="e").quantile("t"),
            "events is not",
        ),
        (lambda: wilks.paired_quantile_diff(sample, times), "censored"),
        *(
            (partial(f, sample), "censored")
            for f in (
                wilks.mean,
                wilks.gini,
                wilks.quantile_range,
                wilks.trimmed_mean,
                wilks.low_income_proportion,
            )
        ),
        (lambda: wilks.plan(sample, effect=1, power=0.8), "censored"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


@needs("polars")
def test_a_frame_and_the_command(trial, tmp_path, capsys):
    (times, events), arm = trial, np.arange(150) % 2
    pd.DataFrame({"t": times, "died": events, "arm": arm}).to_csv(tmp_path / "t.csv", index=False)
    flags = f"--value t --events died --by arm --format json --plot {tmp_path / 'p.png'}"
    assert main(["diff", str(tmp_path / "t.csv"), *flags.split()]) == 0
    expected = wilks.quantile_diff(
        *(wilks.Sample(times[arm == k], events=events[arm == k]) for k in (0, 1))
    )
    assert json.loads(capsys.readouterr().out) == [
        pytest.approx(expected.with_labels("0", "1").to_dicts()[0])
    ]


def test_a_band_takes_no_credit_for_correlation(trial):
    result = wilks.quantile(wilks.Sample(trial[0], events=trial[1]), [0.3, 0.31])
    band, each = result.confidence_interval(simultaneous=True), result.confidence_interval(0.975)
    assert np.array(band) == pytest.approx(np.array(each), rel=0.005)
