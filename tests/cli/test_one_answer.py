"""A file gives one answer, whether it is loaded or streamed."""

import gzip
import json
import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from untidy_files import check

import wilks
from wilks._cli import main, streaming

CASES = Path(__file__).parents[1] / "data" / "cases"
WAYS = ("--no-stream", "--stream")
PLAIN = wilks.quantile(range(1, 42)).confidence_interval()


@pytest.fixture
def ask(capsys):
    def call(path, flags, command="quantile"):
        status = main([command, str(CASES / path), *flags.split(), "--format", "json"])
        out, err = capsys.readouterr()
        return json.loads(out) if status == 0 else err

    return call


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("name", "flags", "groups"),
    [
        ("numbered-rows.csv", "--value 3", 1),
        ("no-header-with-text.csv", "--value 2", 1),
        ("polars-folder", "--value v", 1),
        ("versions", "--value v --where g=1.1", 1),
        ("grown", "--value v", 1),
        ("clock-change.parquet", "--value v --by g", 2),
        ("trailing-commas.csv", "--value v", 1),
        ("old-line-ends.csv", "--value v", 1),
        ("nan.parquet", "--value v", 1),
    ],
)
def test_the_right_result(name, flags, groups, way, ask):
    found = [(r["nobs"], r["estimate"], r["low"], r["high"]) for r in ask(name, f"{flags} {way}")]
    assert found == [(41, 21, *PLAIN)] * groups


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("long-durations.sav", "--value v", {"estimate": 151_200, "unit": "s"}),
        ("float-code.dta", "--value v --missing=-999.9", {"estimate": 21}),
        ("large-ids.json", "--value v --clusters c", {"estimate": 21, "nclusters": 41}),
        ("comment-first.jsonl", "--value v", {"estimate": 21}),
        ("nested-times.json", "--value times", {"estimate": 21}),
        ("nested-times.json", "--value results.times", {"estimate": 21}),
        ("aggregates.json", "--value real_time", {"estimate": 21, "unit": "us"}),
    ],
)
def test_formats_that_are_only_loaded(name, flags, expected, ask, monkeypatch):
    assert "--no-stream" in ask(name, f"{flags} --stream")
    monkeypatch.setattr(streaming, "available_memory", lambda: 1)
    (row,) = ask(name, flags)
    assert {name: row[name] for name in ("nobs", *expected)} == {"nobs": 41, **expected}


@pytest.mark.parametrize("way", WAYS)
def test_the_other_cases(way, ask):
    assert ask("padded-clusters.csv", f"--value v --clusters c {way}")[0]["nclusters"] == 11
    assert "row 4, column 'c': it is empty" in ask(
        "missing-clusters.csv", f"--value v --clusters c {way}"
    )
    buckets = f"--value le --counts count {way}"
    assert re.search("look cumulative.*--buckets", ask("cumulative-buckets.csv", buckets))
    for name, flags in (
        ("cumulative-buckets.csv", f"{buckets} --buckets cumulative"),
        ("brackets.csv", f"--value v --counts n {way}"),
    ):
        (row,) = ask(name, flags)
        assert (row["nobs"], row["estimate"], row["low"]) == (41, 25, 10)
    middles = np.arange(1, 42)
    with pytest.warns(wilks.ReliabilityWarning, match="ranges"):
        expected = wilks.quantile(wilks.Sample.between(middles - 0.5, middles + 0.5)).to_dicts()
    assert ask("bounds.csv", f"--value low high {way}") == expected


def test_two_files_in_two_units_of_a_benchmark(ask):
    flags = f"{CASES / 'nanoseconds.json'} --value real_time --scale ratio"
    assert ask("aggregates.json", flags, "diff")[0]["estimate"] == 1


def test_files_may_follow_the_value(tmp_path):
    path = str(CASES / "trailing-commas.csv")
    assert (
        main(["quantile", "--value", "v", path]) == main(["diff", "--value", "v", path, path]) == 0
    )


@pytest.mark.parametrize("way", WAYS)
def test_only_the_folders_inside_are_partitions(way, ask, tmp_path):
    for day in ("2024-01-01", "2024-01-02"):
        table = pl.DataFrame({"v": range(1, 42), "day": np.datetime64(day).item(), "ok": True})
        table.write_parquet(tmp_path / "g=1" / "data", partition_by=["day", "ok"])
    assert [row["nobs"] for row in ask(tmp_path / "g=1" / "data", f"--value v --by day {way}")] == [
        41,
        41,
    ]
    assert "no column 'g'" in ask(tmp_path / "g=1" / "data", f"--value v --by g {way}")


@pytest.mark.parametrize(
    ("first", "flags", "outcome"),
    [
        ("dose,1,2", "--value 2", 2),  # a header that counts its columns
        ("dose,1990,2000", "--value 2000", 2),
        ("someone,7,8", "--value 2", 1),
        ("someone,3,8", "--value 3", "--header-row"),
        ("name,low,high", "--value 2", "no column '2'"),
    ],
)
def test_a_row_of_data_is_never_the_header(first, flags, outcome, ask, tmp_path):
    (tmp_path / "t").write_text("\n".join([first, *(f"id{i},1,2" for i in range(41))]))
    found = ask(tmp_path / "t", flags)
    assert outcome in found if isinstance(outcome, str) else found[0]["estimate"] == outcome


@pytest.mark.parametrize(
    ("cell", "ends"),
    [
        ("10-20", (10, 20)),
        ("10 \u2013 20ms", (10, 20)),
        ('"$10,000 to $14,999"', (10_000, 14_999)),
        ('"(0.5, 1.5]"', (0.5, 1.5)),
        ("-5 to -2", (-5, -2)),
        ("30+", (30, None)),
        ("Less than 1e-3", (None, 0.001)),
        ("$5 or more", (5, None)),
    ],
)
def test_brackets_as_people_write_them(cell, ends, ask, tmp_path):
    (tmp_path / "t").write_text(f"v,n\n{cell},50\n")
    (row,) = ask(tmp_path / "t", "--value v --counts n --decimal point")
    assert (row["low"], row["high"]) == ends


def test_histograms_by_group(ask, tmp_path):
    rows = [
        (g, le, n)
        for g, counts in (("a", (5, 50, 60)), ("b", (40, 50, 60)))
        for le, n in zip(("1", "2", "+Inf"), counts, strict=True)
    ]
    (tmp_path / "t").write_text("g,le,n\n" + "".join(f"{g},{le},{n}\n" for g, le, n in rows * 2))
    found = ask(tmp_path / "t", "--value le --counts n --by g --buckets cumulative")
    assert [(r["nobs"], r["low"], r["high"]) for r in found] == [(120, 1, 2), (120, None, 1)]
    assert ask(tmp_path / "t", "--value le --counts n --buckets separate")[0]["nobs"] == 530


@pytest.mark.parametrize("way", WAYS)
def test_cells_that_streaming_once_refused(way, ask, tmp_path):
    cells = [f"{'>200ms' if i > 39 else f'{i}ms'},a" for i in range(1, 42)] + ["oops,b"]
    (tmp_path / "t").write_bytes(gzip.compress("\n".join(["v,g", *cells]).encode()))
    (row,) = ask(tmp_path / "t", f"--value v --where g=a {way}")
    assert (row["nobs"], row["estimate"], row["unit"]) == (41, 21, "ms")
    seconds = pl.Series([*range(1, 42), -9]).cast(pl.Int64) * 1000
    pl.DataFrame({"v": seconds.cast(pl.Duration("ms"))}).write_parquet(tmp_path / "d")
    assert ask(tmp_path / "d", f"--value v --missing=-9 {way}")[0]["nobs"] == 41


def test_untidy_files(tmp_path):
    assert sum(check(seed, tmp_path) for seed in range(50)) >= 25


@pytest.mark.parametrize("way", WAYS)
def test_a_code_for_missing_is_the_number_as_written(way, ask, tmp_path):
    (tmp_path / "t").write_text("v,g\n" + "999ms,a\n999000ms,a\n5s,a\n" * 10)
    assert ask(tmp_path / "t", f"--value v --missing 999 {way}")[0]["nobs"] == 20


@pytest.mark.parametrize("way", WAYS)
def test_truths_are_numbers_only_among_themselves(way, ask, tmp_path):
    (tmp_path / "t").write_text("ok,v\n" + "TRUE,1\nfalse,2\nNA,3\nFalse,true\nno,4\n" * 10)
    assert ask(tmp_path / "t", f"--value ok {way}", "proportion")[0]["estimate"] == 0.25
    assert "'true' is not a number" in ask(tmp_path / "t", f"--value v {way}")
