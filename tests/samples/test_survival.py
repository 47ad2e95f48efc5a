"""The likelihood at each time, delayed entry, and the restricted mean."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import wilks
from optional import needs
from wilks import Frame, ReliabilityWarning, Sample, _backends
from wilks._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")


def risk_sets(times, events, entry=-np.inf):
    at = np.unique(times[events])[:, None]
    return (
        at[:, 0],
        ((times == at) & events).sum(axis=1),
        ((times >= at) & (entry < at)).sum(axis=1),
    )


def statistic(ended, at_risk, target):
    """Twice the log of the binomials' likelihood, over its most with this product of survivals."""

    def likelihood(hazards):
        return ended @ np.log(hazards) + (at_risk - ended) @ np.log1p(-hazards)

    def gap(multiplier):
        return np.prod(1 - ended / (at_risk + multiplier)) - target

    best = optimize.brentq(gap, (ended - at_risk).max() + 1e-9, 1e9, xtol=1e-12)
    return 2 * (likelihood(ended / at_risk) - likelihood(ended / (at_risk + best)))


@pytest.fixture(params=[False, True], ids=["from the start", "delayed"])
def cohort(rng, request):
    entry = rng.uniform(-10, 20, 600).clip(0) * request.param
    times, stops = entry + rng.exponential([[40], [70]], (2, 600))
    return np.minimum(times, stops), times <= stops, entry


def sample_of(cohort, **design):
    times, events, entry = cohort
    return Sample(times, events=events, entry=entry if entry.any() else None, **design)


def test_a_share_has_its_likelihood(cohort, backend):
    times, ended, at_risk = risk_sets(*cohort)
    result = wilks.proportion(sample_of(cohort), above=30, backend=backend)
    for share in (*result.confidence_interval(), 0.05, 0.9):
        expected = statistic(ended[times <= 30], at_risk[times <= 30], share)
        assert result.test(share).statistic == pytest.approx(expected, rel=1e-5)
    assert result.test(result.confidence_interval().low).pvalue == pytest.approx(0.05)


def test_a_quantile_and_a_difference_have_theirs(cohort, rng, backend):
    """On whole days, where nothing is interpolated."""
    days = np.ceil(cohort[0] / 3), cohort[1], np.floor(cohort[2] / 3)
    other = np.ceil(days[0] * 1.3), days[1], days[2]

    def costs(rows):
        """Of each day as the median."""
        times, ended, at_risk = (each[:25] for each in risk_sets(*rows))
        signs = np.sign(0.5 - np.cumprod(1 - ended / at_risk))
        roots = signs * [statistic(ended[:k], at_risk[:k], 0.5) ** 0.5 for k in range(1, 26)]
        return times[1:], np.maximum(np.maximum(roots[:-1], -roots[1:]), 0) ** 2

    (t, a), (u, b) = costs(days), costs(other)
    result = wilks.quantile(sample_of(days), backend=backend)
    assert result.confidence_interval() == (t[a < 3.8415].min(), t[a < 3.8415].max())
    for scale, contrast in (("difference", np.subtract), ("ratio", np.divide)):
        kept = contrast.outer(t, u)[np.add.outer(a, b) < 3.8415]
        both = wilks.quantile_diff(sample_of(days), sample_of(other), scale=scale, backend=backend)
        assert both.confidence_interval() == pytest.approx((kept.min(), kept.max()))


@pytest.mark.parametrize("part", [0.5, 1.0])
@pytest.mark.parametrize("n", [30, 3000, 40_000])
def test_the_series_of_the_core_is_the_plain_sum(rng, n, part):
    at_risk = np.cumsum(rng.uniform(1, 3, n)[::-1])[::-1]
    ended, first = np.minimum(rng.uniform(0.5, 1, n), at_risk), n - 20 if n < 100 else n // 2
    survival = np.prod(1 - ended[:first] / at_risk[:first])
    for target in (survival * 0.99, survival**0.7, 0.01):
        cpp, python = (
            _backends.load(name).curve_roots(
                ended, at_risk, first, first + 20, part, survival, target
            )
            for name in ("cpp", "python")
        )
        assert cpp == pytest.approx(python, rel=1e-7, abs=1e-7)


def test_equal_weights_and_clusters_of_twins_change_nothing(cohort):
    plain = wilks.quantile(sample_of(cohort)).confidence_interval()
    twins = tuple(each.repeat(2) for each in cohort)
    for sample in (
        sample_of(cohort, weights=np.full(600, 7.0)),
        sample_of(twins, clusters=np.arange(1200) // 2),
    ):
        found = wilks.quantile(sample).confidence_interval()
        assert found == pytest.approx(plain, abs=0.05 * (plain.high - plain.low))


def test_one_last_death_bounds_nothing_above():
    sample = Sample(np.arange(1, 101), events=np.arange(100) == 99)
    with pytest.warns(ReliabilityWarning, match="follow-up ends"):
        result = wilks.quantile(sample)
    assert (result.estimate, result.confidence_interval()) == (100, (96, np.inf))


def test_an_early_death_among_few_warns(rng):
    entry = np.append([0, 0, 0], rng.uniform(5, 10, 200))
    times = np.append([2, 30, 40], entry[3:] + rng.exponential(30, 200))
    with pytest.warns(ReliabilityWarning, match="only 3 had entered"):
        wilks.quantile(Sample(times, entry=entry))


def test_the_restricted_mean_is_the_area_and_has_a_jackknifes_error(cohort, rng):
    def area(rows):
        times, ended, at_risk = risk_sets(*(each[rows] for each in cohort))
        heights = np.append(1, np.cumprod(1 - ended / at_risk))
        return np.diff(np.r_[0, times.clip(max=50), 50]) @ heights

    labels = np.arange(600) % 60
    result = wilks.mean(sample_of(cohort, clusters=labels), cap=50)
    assert result.estimate == pytest.approx(area(labels >= 0))
    without = [area(labels != k) for k in range(60)]
    assert result.standard_error == pytest.approx(np.std(without) * 59**0.5, rel=0.02)
    assert "restricted to 50" in repr(result)


def test_a_cap_beyond_follow_up_names_the_largest():
    rows = {"t": [*range(1, 31), *range(11, 41)], "e": [1, 0] * 30, "arm": [1] * 30 + [0] * 30}
    with pytest.raises(ValueError, match="at most 30, not 50"):
        Frame(rows, events="e").mean("t", cap=50, by="arm", baseline=0)
    assert wilks.mean(Sample(range(1, 31), events=[1] * 30), cap=50).estimate == pytest.approx(15.5)


def events_apart(times, ours, theirs):
    return np.abs(np.diff(np.interp([ours, theirs], times, range(len(times))), axis=0)).max()


def test_myeloid_as_in_r(shared, backend):
    """R's survival 3.5, whose intervals are log-log ones."""
    rows = pd.read_csv(shared("myeloid.csv"))
    trial = Frame(rows, events="death")
    found = trial.quantile("futime", [0.25, 0.5], by="trt", backend=backend)
    for arm, estimates, ends in (
        ("A", [286, 707], [[248, 524], [337, 1164]]),
        ("B", [411, 2283], [[332, 1020], [499, np.inf]]),
    ):
        deaths = np.unique(rows.futime[(rows.trt == arm) & (rows.death == 1)])
        assert found[arm].estimate.tolist() == estimates
        assert events_apart(deaths, found[arm].confidence_interval(), ends) <= 1.5
    assert found["B"].confidence_interval().high[1] == np.inf
    assert (
        trial.quantile_diff("futime", by="trt", baseline="A")["B"].confidence_interval().low > 100
    )
    for cap, means, errors, gain in (
        (730, [515.979, 577.342], [14.279, 12.867], [61.36, 23.69, 99.04]),
        (1825, [1000.904, 1181.675], [43.327, 40.462], [180.77, 64.58, 296.96]),
    ):
        each = trial.mean("futime", cap=cap, by="trt").values()
        assert [r.estimate for r in each] == pytest.approx(means, abs=5e-4)
        assert [r.standard_error for r in each] == pytest.approx(errors, abs=5e-4)
        both = trial.mean("futime", cap=cap, by="trt", baseline="A")["B"]
        assert [both.estimate, *both.confidence_interval()] == pytest.approx(
            gain, abs=0.15 * errors[0]
        )


def test_myeloma_as_in_r(shared):
    rows = pd.read_csv(shared("myeloma.csv"))
    sample = Sample(rows.futime, events=rows.death, entry=rows.entry)
    result, deaths = wilks.quantile(sample, [0.25, 0.5]), np.unique(rows.futime[rows.death == 1])
    assert result.estimate.tolist() == [275, 764]
    assert events_apart(deaths, result.confidence_interval(), [[245, 728], [306, 810]]) <= 1.5
    mean = wilks.mean(sample, cap=1825)
    assert (mean.estimate, mean.standard_error) == pytest.approx((896.048, 12.551), abs=5e-4)


def test_the_figure_marks_censoring_and_counts_those_at_risk(cohort):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    (times, events, entry), ax = cohort, wilks.quantile(sample_of(cohort)).plot_curves()
    (marks,) = (line for line in ax.lines if line.get_marker() == "|")
    assert marks.get_xdata().tolist() == sorted(times[~events])
    counts = [int(each.get_text()) for each in ax.texts if each.get_text().isdigit()]
    assert counts == [((times >= t) & (entry <= t)).sum() for t in ax.get_xticks()]
    pyplot.close("all")


@needs("polars")
def test_the_command_reads_cnsr_and_entry(cohort, tmp_path, capsys):
    (times, events, entry), path = cohort, tmp_path / "adtte.csv"
    rows = pd.DataFrame({"t": times, "CNSR": np.where(events, 0, 2), "in": entry})
    rows.to_csv(path, index=False)
    words = [
        "mean",
        str(path),
        *["--value", "t", "--censored", "CNSR", "--entry", "in", "--cap", "50", "--format", "json"],
    ]
    assert main(words) == 0
    expected = wilks.mean(sample_of(cohort), cap=50).to_dicts()[0]
    assert json.loads(capsys.readouterr().out) == [pytest.approx(expected)]
    assert main([word.replace("censored", "events") for word in words]) == 2
    assert "competing risks" in capsys.readouterr().err
    rows.assign(t=times * (np.arange(600) != 7)).to_csv(path, index=False)
    assert main(words) == 2
    assert "row 9" in capsys.readouterr().err
