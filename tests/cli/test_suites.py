"""``wilks benchmarks``, on cut-down cases and on files that the real tools wrote."""

import csv
import json
import math
import os
import re
import shutil
import signal
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import wilks
from wilks._results.display import Table

DATA = Path(__file__).parents[1] / "data"
SUITES, REAL = DATA / "suites", DATA / "benchmarks"
GATE = "--fail-above", "5%", "--strict"


@pytest.fixture
def lines(command):
    def call(new, old, *flags):
        status, out, err = command("benchmarks", new, old, "--format", "json", *flags)
        assert status != 2, err
        return status, {row["benchmark"]: row for row in json.loads(out)}

    return call


def sides(case):
    return SUITES / case / "new", SUITES / case / "old"


@pytest.mark.parametrize(
    ("case", "worst", "ratio", "verdicts"),
    [
        ("parameters", "job (size=1)", 3, "fail pass pass"),
        ("letter-case", "ls -r", 3, "fail pass pass"),
        ("same-name", "tests/test_csv.py::test_load", 3, "fail pass pass"),
        ("complexity", "BM_sort/64", 1, "pass"),
        ("named-mean", "BM_rolling_mean", 3, "fail pass"),
        ("throughput", "org.example.Cache.get (mode=thrpt)", 2, "fail"),
        ("score-units", "org.example.Cache.get (mode=avgt, size=10)", 2, "fail"),
        ("iterations", "benchmark", 2, "fail"),
        ("go", "Parse/size=10-8", 1.5, "fail pass"),
        ("grown", "emit", 1, "pass pass added removed"),
    ],
)
def test_cases(case, worst, ratio, verdicts, lines):
    status, rows = lines(*sides(case), *GATE)
    assert (status, next(iter(rows))) == ("fail" in verdicts, worst)
    assert rows[worst]["estimate"] == pytest.approx(ratio, rel=0.01)
    assert [row["verdict"] for row in rows.values()] == [*verdicts.split(), None]


@pytest.mark.parametrize(
    ("new", "old", "cause"),
    [
        (*sides("crashed"), "'job' failed with exit code 1"),
        (*sides("skipped"), "'BM_read' was skipped: no input"),
        (sides("go")[0], sides("grown")[1], "is Go's, but .* is hyperfine's"),
        (sides("grown")[0], sides("letter-case")[1], "no benchmark is on both sides"),
        (DATA / "reference.json", sides("go")[1], "from none of hyperfine"),
        (SUITES / "absent*", sides("go")[1], "there is no file"),
        (REAL / "hyperfine-failed.json", REAL / "hyperfine-ok.json", "'false' failed"),
        (REAL / "google-failed.json", REAL / "google-ok.json", "'BM_broken' failed: no input"),
        (REAL / "google-failed.csv", REAL / "google-ok.csv", "'BM_broken' failed: no input"),
        (REAL / "go-failed.txt", REAL / "go-ok.txt", "'Broken' failed: a_test.go:6: no input"),
        (REAL / "go-skipped.txt", REAL / "go-ok.txt", "'Skipped' was skipped: .*no network"),
    ],
)
def test_what_cannot_be_compared_is_named(new, old, cause, command):
    status, out, err = command("benchmarks", new, old, *GATE)
    assert (status, out, bool(re.search(cause, err))) == (2, "", True), err


@pytest.mark.parametrize(
    ("case", "flags", "status", "said"),
    [
        ("crashed", "times --within command", 2, "exit code 1"),
        ("parameters", "times --within command", 2, "must not pool"),
        ("parameters", "times", 2, "must not pool"),
        ("parameters", "times --within size", 1, "1, new, median 2.99"),
        ("letter-case", "times --within command", 2, "must not pool"),
        ("same-name", "data --within name", 2, "must not pool"),
        ("same-name", "data --within fullname", 1, "test_csv"),
        ("skipped", "real_time --within name", 2, "skipped: no input"),
        ("complexity", "real_time --within name", 0, ""),
        ("named-mean", "real_time --within name", 1, "BM_rolling_mean"),
        ("throughput", "rawData", 2, "slower is lower"),
        ("score-units", "rawData", 1, "median 1.99|median 2.0"),
        ("iterations", "times", 1, "median 2"),
        ("grown", "times --within command", 3, "added"),
    ],
)
def test_the_general_command_is_right_or_says_why_not(case, flags, status, said, command):
    found = command("diff", *sides(case), "--runs", "file", "--value", *flags.split(), *GATE)
    assert (found[0], bool(re.search(said, found[2]))) == (status, True), found[2]


def document(name):
    return json.loads((REAL / name).read_text("utf-8"))


def own_medians(name):
    """In seconds. Go prints none, and benchstat's is that of a benchmark's lines."""
    factors = {"ns": 1e-9, "us": 1e-6}
    if name.startswith("go-"):
        found = re.findall(
            r"(size=\d+|Noisy)[^/]*?([\d.]+) ns/op", (REAL / name).read_text("utf-8")
        )
        return [
            1e-9 * statistics.median(float(v) for k, v in found if k == key) for key in dict(found)
        ]
    if name == "criterion":
        files = (REAL / name).glob("**/new/estimates.json")
        return [1e-9 * json.loads(f.read_text("utf-8"))["median"]["point_estimate"] for f in files]
    if name.startswith("google"):
        text = (REAL / name).read_text("utf-8")
        rows = (
            document(name)["benchmarks"]
            if "json" in name
            else csv.DictReader(text[text.index("name,") :].splitlines())
        )
        return [
            float(r["real_time"]) * factors[r["time_unit"]]
            for r in rows
            if r["name"].endswith("_median")
        ]
    found = document(name).get("results") or document(name)["benchmarks"]
    if name.startswith("pyperf"):
        workers = (
            [statistics.median(r["values"]) for r in b["runs"] if "values" in r] for b in found
        )
        return list(map(statistics.geometric_mean, workers))
    return [each.get("stats", each)["median"] for each in found]


@pytest.mark.parametrize(
    "name",
    [
        "hyperfine-ok.json",
        "pytest-ok.json",
        "pytest-saved.json",
        "pyperf.json",
        "pyperf-suite.json",
        "google-ok.json",
        "google-ok.csv",
        "criterion",
        "go-ok.txt",
        "go-noisy.txt",
    ],
)
def test_real_files_give_the_tools_own_medians(name, lines):
    _, rows = lines(REAL / name, REAL / name)
    found = sorted(row["new"] for row in rows.values() if row["new"])
    assert found == pytest.approx(sorted(own_medians(name)), rel=1e-9)


def test_gos_change_is_the_ratio_of_medians_and_appended_calls_are_runs(lines, tmp_path):
    _, rows = lines(REAL / "go-slow.txt", REAL / "go-ok.txt")
    wanted = np.divide(own_medians("go-slow.txt"), own_medians("go-ok.txt"))
    assert rows["Repeat/size=10-2"]["estimate"] == pytest.approx(wanted[0])
    assert rows["geometric mean"]["estimate"] == pytest.approx(stats.gmean(wanted))
    assert rows["geometric mean"]["high"] is None  # one run a side
    for side in sides("go"):
        (tmp_path / side.name).write_text("".join(f.read_text() for f in side.iterdir()))
    status, rows = lines(tmp_path / "new", tmp_path / "old", *GATE)
    assert (status, rows["Emit-8"]["nruns_new"]) == (1, 3)


def test_jmhs_sampled_histograms(lines, tmp_path):
    fork = [[[3.0, 1], [1.0, 2], [9.0, 1]], [[2.0, 5], [7.0, 1]], [[5.0, 1]]]
    metric = {"scoreUnit": "us/op", "rawDataHistogram": [fork, fork]}
    result = {"benchmark": "a.B.c", "mode": "sample", "threads": 4, "primaryMetric": metric}
    (path := tmp_path / "jmh.json").write_text(json.dumps([result]))
    row = lines(path, path)[1]["a.B.c (mode=sample, threads=4)"]
    assert (row["new"], row["nruns_new"]) == (pytest.approx(2e-6), 2)


def test_copies_of_criterions_folder_are_runs(lines, tmp_path):
    for run in "123":
        shutil.copytree(REAL / "criterion", tmp_path / run)
    _, rows = lines(tmp_path, tmp_path)
    assert rows["sum/range/1000"]["nruns_new"] == 3


def write_suite(folder, seconds):
    """From an array of sides, runs, benchmarks and timings."""
    for name, side in zip(("new", "old"), seconds, strict=True):
        (folder / name).mkdir()
        for k, run in enumerate(side.tolist()):
            results = [{"command": f"b{i}", "times": times} for i, times in enumerate(run)]
            (folder / name / f"{k}.json").write_text(json.dumps({"results": results}))
    return folder / "new", folder / "old"


@pytest.mark.parametrize("timings", [1, 40])
def test_intervals_are_students_over_paired_runs(timings, lines, rng, tmp_path):
    shape = 2, 5, 4, timings
    seconds = rng.lognormal(0, 0.001, shape) * rng.lognormal(0, 0.1, (*shape[:3], 1))
    _, rows = lines(*write_suite(tmp_path, seconds))
    new, old = np.log(np.median(seconds, axis=3))
    for name, gaps, level, end in [
        ("b2", (new - old)[:, 2], 0.95, "high"),
        ("b2", (new - old)[:, 2], 1 - 0.05 / 4, "simultaneous_high"),
        ("geometric mean", (new - old).mean(axis=1), 0.95, "high"),
    ]:
        wanted = stats.ttest_1samp(gaps, 0).confidence_interval(level).high
        assert rows[name][end] == pytest.approx(math.exp(wanted))
    if timings > 1:
        samples = (
            wilks.Sample(s[:, 2].ravel(), runs=np.repeat(range(5), timings)) for s in seconds
        )
        ends = wilks.quantile_diff(*samples, scale="ratio").confidence_interval()
        assert (rows["b2"]["low"], rows["b2"]["high"]) == pytest.approx(ends)


def test_a_row_passes_on_its_own_interval_and_fails_on_the_simultaneous_one(
    command, lines, tmp_path
):
    seconds = np.ones((2, 5, 20, 40)) * np.linspace(0.999, 1.001, 40)
    seconds[0] *= np.exp(0.02 * np.arange(-2, 3))[:, None, None]  # a half-width of 3.9%
    folders = write_suite(tmp_path, seconds)
    general = "diff", *folders, "--value", "times", "--runs", "file", "--within", "command"
    general += "--scale", "ratio"
    status, rows = lines(*folders, *GATE)
    assert rows["b0"]["high"] < 1.05 < rows["b0"]["simultaneous_high"]
    assert status == command(*general, "--simultaneous", *GATE)[0] == 0
    near = "--fail-above", "0.95", "--strict"  # only the pointwise intervals lie above this
    assert lines(*folders, *near)[0] == command(*general, "--simultaneous", *near)[0] == 3
    assert command(*general, *near)[0] == 1


def test_a_coarse_timer_does_not_pass(lines, tmp_path):
    assert lines(*write_suite(tmp_path, np.full((2, 5, 1, 40), 0.002)), *GATE)[0] == 3


def test_the_plot_draws_the_limit_and_the_guide_shows_the_report(command, tmp_path):
    _, out, _ = command("benchmarks", *sides("go"), *GATE, "--plot", tmp_path / "suite.svg")
    assert "Limit, +5.0%" in (tmp_path / "suite.svg").read_text("utf-8")
    guide = DATA.parents[1] / "docs" / "guides" / "benchmarks.md"
    assert "\n".join(out.splitlines()[1:5]) in guide.read_text("utf-8")


def test_names_stay_text_in_markdown():
    names = ["__init__", "a_b", "see https://example.org/x", "@team", "#12"]
    assert re.findall(r"\| (.*) \|", Table("", ["name"], [[n] for n in names]).markdown())[2:] == [
        r"\_\_init\_\_", "a_b", "see `https://example.org/x`", "`@team`", "`#12`",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--within command --within size", "--within was given twice"),
        ("--value mean", "--value was given twice"),
        ("--within command --alternative less --fail-above 5%", "no end that could fail"),
    ],
)
def test_flags_that_would_be_ignored(flags, cause, command):
    status, _, err = command(
        "diff", *sides("grown"), "--runs", "file", "--value", "times", *flags.split()
    )
    assert (status, cause in err) == (2, True)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
def test_a_report_that_cannot_be_written_is_no_slowdown():
    with open("/dev/full", "wb") as full:
        words = [sys.executable, "-m", "wilks", "benchmarks", *sides("grown")]
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, "cannot be written" in done.stderr) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="a process there is ended without notice")
def test_termination_leaves_no_streamed_data(tmp_path):
    (tmp_path / "a.csv").write_text("v\n" + "1\n2\n" * 50)
    (temporary := tmp_path / "temporary").mkdir()
    code = (
        "import sys, time, wilks._cli.commands as c; c._ask = lambda *_: time.sleep(60); "
        "sys.exit(sys.modules['wilks._cli'].main())"
    )
    words = [sys.executable, "-c", code, "quantile", tmp_path / "a.csv", "--stream"]
    with subprocess.Popen(words, env={**os.environ, "TMPDIR": str(temporary)}) as process:
        while not list(temporary.glob("wilks-*/*")) and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGTERM)
    assert (process.returncode, list(temporary.glob("wilks-*"))) == (143, [])


def test_a_log_with_a_column_of_units_is_no_benchmark(command, tmp_path):
    rows = (f"page {i % 3},{10 + i},ms,{'slow' * (i == 4)}" for i in range(60))
    (path := tmp_path / "log.csv").write_text(
        "\n".join(["name,time,time_unit,error_message", *rows])
    )
    assert command("quantile", path, "--value", "time", "--fail-above", "90ms")[0] == 0
