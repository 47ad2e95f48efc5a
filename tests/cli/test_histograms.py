"""Histograms, as monitoring systems write them."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest

CASES = Path(__file__).parents[1] / "data" / "cases"
BUCKETS = "--value", "le", "--counts", "count", "--buckets", "cumulative"
# Edges, running counts, and what histogram_quantile gives in promtool 2.42.
PS = 0.1, 0.25, 0.5, 0.9, 0.95
PROMETHEUS = [
    (
        [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, "+Inf"],
        [12, 80, 410, 2050, 6100, 9020, 9710, 9940, 9992, 10000],
        [
            0.03399390243902439,
            0.05555555555555556,
            0.08641975308641975,
            0.24897260273972602,
            0.42391304347826086,
        ],
    ),
    ([1, 2, 4, 8, "+Inf"], [50, 50, 50, 100, 100], [0.2, 0.5, 1.0, 7.2, 7.6]),
    (
        [-5, -1, 0, 3, "+Inf"],
        [1, 40, 55, 98, 100],
        [
            -4.076923076923077,
            -2.5384615384615383,
            -0.33333333333333337,
            2.441860465116279,
            2.7906976744186047,
        ],
    ),
    ([0, 10, 100, "+Inf"], [30, 70, 100, 100], [0.0, 0.0, 5.0, 70.0, 85.0]),
    (
        [250, "+Inf"],
        [997, 1000],
        [
            25.075225677031096,
            62.688064192577734,
            125.37612838515547,
            225.67703109327982,
            238.2146439317954,
        ],
    ),
]


def case(name):
    return (CASES / name).read_text("utf-8")


def exposition(edges, counts, labels=""):
    pairs = zip(edges, counts, strict=True)
    return "".join(f'h_bucket{{{labels}le="{edge}"}} {count}\n' for edge, count in pairs)


@pytest.mark.parametrize(("edges", "counts", "expected"), PROMETHEUS)
def test_estimates_are_prometheuss(rows, edges, counts, expected):
    found = rows("quantile", exposition(edges, counts), "--interpolate", "--p", *PS)
    assert [row["estimate"] for row in found] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("limit-on-edge.csv", BUCKETS),
        ("metrics.prom", ("--value", "request_seconds")),
        ("metrics.prom", ("--where", "route=/cart")),
    ],
)
def test_a_limit_on_an_edge(run, name, flags):
    status, out, error = run(
        "proportion", case(name), *flags, "--above", 1, "--fail-above", 0.05, "--format", "json"
    )
    (row,) = json.loads(out)
    assert [row["estimate"], row["low"], row["high"]] == pytest.approx(
        [0.08, 0.075, 0.085], abs=5e-4
    )
    assert status == 1
    assert "warning" not in error


def test_each_series_keeps_its_edges(rows):
    header, *lines = case("other-edges.csv").splitlines()
    for order in (lines, sorted(lines, key=lambda line: line.split(",")[1])):
        assert rows("quantile", "\n".join([header, *order]), *BUCKETS)[0]["high"] == 0.5


def test_a_rows_own_figure_tells_no_series_apart(rows):
    text = "le,count,share,kind\n1,50,0.5,fast\n2,80,0.8,fast\n4,100,1,slow\n+Inf,100,1,slow\n"
    assert rows("quantile", text, *BUCKETS, "--interpolate", "--p", 0.9)[0][
        "estimate"
    ] == pytest.approx(3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (case("scrapes.csv"), "3 series were added, which differ in 'time'"),
        (case("scrapes.csv"), "--where time=12:02"),
        (case("no-last-bucket.csv"), "nothing above 2.5 was counted"),
        ("le,count\n1,40.3\n2,90.6\n+Inf,100.2\n", "fractional counts"),
    ],
)
def test_notes(run, text, words):
    status, _, error = run("quantile", text, *BUCKETS)
    assert status == 0
    assert words in error


def test_the_last_scrape_alone_needs_no_note(run):
    _, out, error = run("quantile", case("scrapes.csv"), *BUCKETS, "--where", "time=12:02")
    assert "n = 300" in out
    assert "added" not in error


def test_prometheus_scrapes_labels_and_openmetrics(rows, run):
    edges = [1, 2, "+Inf"]
    first, last = (exposition(edges, [40 * k, 90 * k, 100 * k], 'a="x\\"y",') for k in (1, 3))
    other = exposition(edges, [10, 20, 20], 'a="z",')
    found = rows("quantile", gzip.compress((first + last + other).encode()), "--by", "a")
    assert [(row["group"], row["nobs"]) for row in found] == [('x"y', 300), ("z", 20)]
    open_metrics = "# TYPE h histogram\n" + other.replace("10\n", '10 # {id="1"} 0.5\n')
    assert (
        rows("quantile", open_metrics + 'h_count{a="z"} 20\nh_sum{a="z"} 9\n# EOF\n')[0]["nobs"]
        == 20
    )
    assert "the histograms are 'h'" in run("quantile", other, "--value", "g")[2]


def test_opentelemetrys_overflow_bucket(rows):
    (row,) = rows("proportion", case("overflow.json"), "--above", 100)
    assert (row["nobs"], row["estimate"]) == (100, 0.4)


def exported(kind, temporality, *points):
    attributes = [{"key": "route", "value": {"stringValue": "/"}}]
    points = [{"attributes": attributes, "timeUnixNano": str(i), **p} for i, p in enumerate(points)]
    metric = {
        "name": "http.duration",
        "unit": "ms",
        kind: {"aggregationTemporality": temporality, "dataPoints": points},
    }
    return json.dumps(
        {"resourceMetrics": [{"resource": {}, "scopeMetrics": [{"metrics": [metric]}]}]}
    )


@pytest.mark.parametrize(("temporality", "count"), [(1, 90), (2, 60)])
def test_opentelemetrys_readings_add_up_only_as_deltas(rows, temporality, count):
    points = (
        {"explicitBounds": [10, 20], "bucketCounts": [str(10 * k), str(20 * k), "0"]}
        for k in (1, 2)
    )
    text = exported("histogram", temporality, *points)
    (row,) = rows("quantile", text, "--value", "http.duration", "--by", "route", "--interpolate")
    assert (row["nobs"], row["estimate"], row["unit"]) == (count, 12.5, "ms")


def test_opentelemetrys_exponential_buckets(rows):
    point = {
        "count": "100",
        "scale": 1,
        "zeroCount": "20",
        "positive": {"offset": 2, "bucketCounts": ["40", "40"]},
    }
    found = rows(
        "quantile",
        exported("exponentialHistogram", 2, point),
        "--interpolate",
        "--p",
        0.1,
        0.4,
        0.8,
    )
    expected = [0, (2 + 2**1.5) / 2, (2**1.5 + 4) / 2]
    assert [row["estimate"] for row in found] == pytest.approx(expected)


def test_a_strict_gate_on_whole_milliseconds_can_pass(run, rng):
    ms = np.round(rng.lognormal(3, 0.3, (10, 2000)) * rng.lognormal(0, 0.003, (10, 1))).astype(int)
    text = "side,run,ms\n" + "".join(f"{i % 2},{i},{v}\n" for i in range(10) for v in ms[i])
    flags = "--value", "ms", "--by", "side", "--runs", "run", "--fail-above", "3%", "--strict"
    assert run("diff", text, *flags)[0] == 3
    assert run("diff", text, *flags, "--step", 1)[0] == 0


def test_a_step_with_a_unit_or_from_a_column(rows):
    text = "t,s\n" + "".join(f"{5 * (i % 7)}ms,5ms\n" for i in range(700))
    for step in ("5", "0.005s", "s"):
        (row,) = rows("quantile", text, "--value", "t", "--step", step, "--rounding", "down")
        assert row["estimate"] == pytest.approx(17.5)
