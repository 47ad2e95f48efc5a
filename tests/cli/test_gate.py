"""Benchmarks' own files, runs, and the three outcomes of a gate."""

import json
import re
import statistics
from pathlib import Path

import numpy as np
import pytest

import wilks
from wilks._cli import main

TOOLS = Path(__file__).parents[1] / "data" / "benchmarks"


@pytest.fixture
def command(capsys):
    def call(*words):
        return main([str(word) for word in words]), *capsys.readouterr()

    return call


def own_medians(name):
    """What each tool reports, or for pyperf what its values give."""
    benchmarks = json.loads((TOOLS / name).read_text())
    benchmarks = benchmarks.get("benchmarks") or benchmarks["results"]
    if name == "google.json":
        medians = [b for b in benchmarks if b.get("aggregate_name") == "median"]
        return [b["real_time"] * {"ns": 1e-9, "us": 1e-6}[b["time_unit"]] for b in medians]
    if name.startswith("pyperf"):
        return [
            statistics.median(v for r in b["runs"] for v in r.get("values", ())) for b in benchmarks
        ]
    return [b.get("stats", b)["median"] for b in benchmarks]


@pytest.mark.parametrize(
    ("name", "value", "label"),
    [
        ("hyperfine.json", "times", "command"),
        ("pytest-benchmark.json", "data", "name"),
        ("pyperf.json", "values", "name"),
        ("pyperf-suite.json", "values", "name"),
        ("google.json", "real_time", "name"),
    ],
)
def test_medians_are_the_tools_own(name, value, label, command):
    _, out, _ = command(
        "quantile", TOOLS / name, "--value", value, "--by", label, "--format", "json"
    )
    assert [row["estimate"] for row in json.loads(out)] == pytest.approx(
        own_medians(name), rel=1e-9, abs=0
    )
    _, _, err = command("quantile", TOOLS / name, "--value", value)
    assert (f"--within {label}" in err) == (name != "pyperf.json")


def test_google_benchmarks_csv(command):
    flags = "--value", "real_time", "--where", "name=Copy", "--format", "json"
    _, out, err = command("quantile", TOOLS / "google.csv", *flags)
    (row,) = json.loads(out)
    assert (row["nobs"], row["estimate"], row["unit"], "8 rows" in err) == (3, 116.458, "ns", True)


@pytest.mark.parametrize("runs", ["runs", "list", "values"])
def test_pyperfs_processes_are_runs(runs, command):
    _, out, _ = command(
        "quantile", TOOLS / "pyperf.json", "--value", "values", "--runs", runs, "--format", "json"
    )
    own = json.loads((TOOLS / "pyperf.json").read_text())["benchmarks"][0]["runs"]
    (row,) = json.loads(out)
    assert (row["nruns"], row["estimate"]) == (
        4,
        pytest.approx(np.mean([np.median(r["values"]) for r in own])),
    )


def test_a_list_of_lists(rows):
    (row,) = rows("quantile", json.dumps([[1, 2, 3], [4, 5, 6], [10, 11, 12]]), "--runs", "list")
    assert (row["nruns"], row["estimate"]) == (3, 6)


@pytest.fixture
def sides(tmp_path):
    def write(slowdown, runs=4, noise=0.01, step=None):
        rng, samples = np.random.default_rng(5), []
        for side, factor in (("new", slowdown), ("old", 1)):
            (tmp_path / side).mkdir(exist_ok=True)
            times = factor * np.exp(
                5 + rng.normal(0, noise, (runs, 1)) + rng.normal(0, 0.05, (runs, 200))
            )
            times = times if step is None else (times / step).round() * step
            for i, run in enumerate(times):
                (tmp_path / side / f"{i}.json").write_text(json.dumps({"times": run.tolist()}))
            samples.append(wilks.Sample(times.ravel(), runs=np.arange(runs).repeat(200)))
        return [
            "diff",
            tmp_path / "new",
            tmp_path / "old",
            "--value",
            "times",
            "--runs",
            "file",
        ], samples

    return write


def test_each_file_is_a_run(sides, command):
    words, samples = sides(1.1)
    expected = wilks.quantile_diff(*samples).with_labels("new", "old").to_dicts()
    assert json.loads(command(*words, "--format", "json")[1]) == [pytest.approx(expected[0])]
    words[1:3] = (path / "*.json" for path in words[1:3])
    assert "4 and 4 runs" in (out := command(*words)[1])
    assert "paired" in out


@pytest.mark.parametrize(
    ("slowdown", "noise", "usual", "strict"), [(1, 0.01, 0, 0), (1.2, 0.01, 1, 1), (1, 0.15, 0, 3)]
)
def test_three_outcomes(slowdown, noise, usual, strict, sides, command):
    words = [*sides(slowdown, noise=noise)[0], "--fail-above", "5%"]
    status, _, err = command(*words, "--strict")
    assert (command(*words)[0], status) == (usual, strict)
    assert bool(re.search(r"failed: .* above 1.05: median 1\.", err)) == (strict == 1)
    assert bool(re.search(r"about \d+ runs a side would settle", err)) == (strict == 3)
    assert "one run" not in err


def test_the_runs_that_would_settle_it(sides, command):
    from scipy import stats

    words, samples = sides(1, noise=0.15)
    count = int(
        re.search(r"about (\d+) runs", command(*words, "--fail-above", "5%", "--strict")[2])[1]
    )
    logs = [np.log(np.median(each.values.reshape(4, -1), axis=1)) for each in samples]
    gap, spread = abs(np.log(1.05) - np.mean(logs[0] - logs[1])), np.std(logs[0] - logs[1], ddof=1)
    assert count == next(
        k for k in range(5, 999) if stats.t.ppf(0.975, k - 1) * spread / k**0.5 <= gap
    )


def test_an_unbounded_interval_does_not_pass_strictly(sides, command):
    words = [*sides(3, runs=1)[0], "--fail-above", "5%"]
    status, _, err = command(*words, "--strict")
    assert (command(*words)[0], status, "at least 3 runs" in err) == (0, 3, True)


def test_a_grid_does_not_pass_strictly(sides, command):
    status, out, err = command(*sides(1.15, step=120)[0], "--fail-above", "5%", "--strict")
    assert (status, "too coarse" in err, "collapsed" in out) == (3, True, True)


@pytest.mark.parametrize(
    ("flag", "limit", "status"), [("below", "5%", 1), ("below", "-30%", 0), ("above", "-30%", 1)]
)
def test_percentages(flag, limit, status, sides, command):
    assert command(*sides(0.8)[0], f"--fail-{flag}", limit)[0] == status


def test_one_run_a_side_says_what_it_assumes(run, rng):
    drift = np.r_[rng.normal(100, 1, 300), rng.normal(103, 1, 300)]
    content = "a,b\n" + "".join(
        f"{a},{b}\n" for a, b in zip(drift, rng.normal(100, 1, 600), strict=True)
    )
    flags = "diff", content, "--x", "a", "--y", "b"
    _, out, err = run(*flags)
    assert ("not independent" in out, err) == (True, "")
    err = run(*flags, "--fail-above", "50%")[2]
    assert re.search("warning: the rows of 'a' drift.*\n.*takes every row as independent", err)


def test_markdown_names_each_rows_verdict(run, rng):
    groups = {"old": 1, "slow|er": 1.3, "same": 1}
    content = "g,v\n" + "".join(
        f"{g},{k * v}\n" for g, k in groups.items() for v in rng.normal(9, 0.2, 99)
    )
    flags = "--value", "v", "--by", "g", "--baseline", "old", "--fail-above", "5%"
    status, out, err = run("diff", content, *flags, "--format", "markdown")
    lines = [line for line in out.splitlines() if line.startswith("|")]
    assert (status, "slow|er, median" in err) == (1, True)
    assert [line.split(" | ")[-1] for line in lines] == ["verdict |", "---: |", "pass |", "fail |"]
    assert lines[3].startswith("| slow\\|er |")
