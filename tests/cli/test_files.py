"""Files that users really have: read rightly, or refused with the cause."""

import bz2
import datetime
import gzip
import io
import json
import lzma
import os
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

import wilks
from wilks._cli import main

CASES = Path(__file__).parents[1] / "data" / "cases"
V = ("--value", "v")


def case(name):
    return (CASES / name).read_bytes()


@pytest.mark.parametrize(
    ("name", "flags", "median", "unit"),
    [
        *(
            (name, V, 21, None)
            for name in (
                "unused-interval.parquet",
                "squares.csv",
                "spaces.txt",
                "r-table.tsv",
                "zipped.zip",
                "survey.dta",
                "non-detects.csv",
            )
        ),
        *(
            (name, (*V, "--summary-rows", "drop"), 21, None)
            for name in ("summary-rows.csv", "subtotals.csv", "unlabelled-total.csv")
        ),
        ("float32-code.parquet", (*V, "--missing", "-999.9"), 21, None),
        ("no-header.txt", (), 21, None),
        ("no-header.txt", ("--value", "1"), 21, None),
        ("requests.jsonl", ("--value", "timing.v"), 21, None),
        ("units.csv", V, 2.1, "s"),
        ("durations.xlsx", V, 21 * 60, "s"),
        ("durations.parquet", V, 0.021, "s"),
        ("currency.csv", V, 21_000, "$"),
    ],
)
def test_the_right_result(name, flags, median, unit, rows):
    (row,) = rows("quantile", case(name), *flags)
    assert (row["nobs"], row["estimate"], row.get("unit")) == (41, median, unit)
    assert row["low"] / median == pytest.approx(
        wilks.quantile(range(1, 42)).confidence_interval().low / 21
    )


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("uncalculated.xlsx", "row 2, .* never calculated"),
        ("hidden-sheet.xlsx", r"the columns are 'v \(ms\)'$"),
        ("error-cells.xlsx", "'#DIV/0!' is not a number; .* --missing"),
        ("stray-quotes.csv", "row 12 has a quotation mark"),
        ("summary-rows.csv", "rows 43, 44 look like summaries .* --summary-rows"),
        ("subtotals.csv", "rows 22, 44 look like summaries"),
        ("unlabelled-total.csv", "row 43 looks like a summary"),
    ],
)
def test_the_right_error(name, message, run):
    status, _, err = run("quantile", case(name), *V)
    assert status == 2
    assert re.search(message, err), err


def test_the_other_cases(rows):
    def one(command, name, *flags):
        return rows(command, case(name), *flags)[0]

    mixed = one("quantile", "mixed-cells.xlsx", *V)
    assert (mixed["nobs"], mixed["estimate"]) == (42, 20.625)
    assert one("quantile", "hidden-sheet.xlsx", *V, "--sheet", "old")["estimate"] == 1015
    assert one("quantile", "error-cells.xlsx", *V, "--missing", "#DIV/0!")["nobs"] == 29
    merged = one("diff", "merged-labels.xlsx", *V, "--by", "g")
    assert (merged["nobs_x"], merged["nobs_y"]) == (20, 21)
    assert (
        round(one("means", "pandas-index.parquet", "--by", "g", "--method", "jel")["pvalue"], 4)
        == 0.4893
    )
    assert one("diff", "decimal-times.parquet", *V, "--by", "g")["estimate"] == 7
    low = one("quantile", "non-detects.csv", *V, "--p", 0.1)
    assert (low["estimate"], low["low"], low["high"]) == (None, None, 9.5)


def lines(header, cells):
    return "\n".join([header, *cells]) + "\n"


NUMBERS = range(1, 42)


@pytest.mark.parametrize(
    "content",
    [
        lines("shop,v", [f"{'Total Wine' if i % 3 else 'Other'},{i}" for i in NUMBERS]),
        lines("shop,v", [f"{'Total Wine' if i == 41 else f'Shop {i}'},{i}" for i in NUMBERS]),
        lines(
            "state,v", [f"{'SD' if i == 41 else 'Max' if i == 9 else 'NY'},{i}" for i in NUMBERS]
        ),
        lines("note,v", [f'"Dear sir,\nthank you,\nbye",{i}' for i in NUMBERS]),
        lines("pipe,v", [f'{i}" wide,{i}' for i in NUMBERS]),
        lines("v", [f"0:00:{i:02}" for i in NUMBERS]),
        lines("v", [f"0m{i}s" for i in NUMBERS]),
        lines("v;w", [f"{i},00 \u20ac;x" for i in NUMBERS]),
        lines("v", [f">{i}" if i > 38 else "inf" if i == 38 else f"{i}" for i in NUMBERS]),
        json.dumps({"meta": {"n": 41}, "data": [{"v": i} for i in NUMBERS]}),
        json.dumps({"v": [str(i) if i % 2 else i for i in NUMBERS]}),
    ],
    ids=range(11),
)
def test_lookalikes_are_data(content, rows):
    (row,) = rows("quantile", content, *V)
    assert (row["nobs"], row["estimate"]) == (41, 21)


@pytest.mark.parametrize(
    ("last", "message", "advises_missing"),
    [
        ("\u20ac5", "another unit or currency than '$'", False),
        ("5", "has no unit", False),
        ("timeout", "as in <0.28 or >30000", False),
        ("$1x2", "is not a number", False),
        ("unknown", "is not a number", True),
        ("--", "is not a number", True),
    ],
)
def test_advice_fits_the_cell(last, message, advises_missing, run):
    status, _, err = run("quantile", lines("v", [*(f"${i}" for i in NUMBERS), last]), *V)
    assert (status, "row 43" in err, message in err, "--missing" in err) == (
        2,
        True,
        True,
        advises_missing,
    )


def saved_forms(frame, folder):
    def written(name, write):
        write(str(folder / name))
        return (folder / name).read_bytes()

    text, nested = (
        frame.to_csv(index=False).encode(),
        [{"g": g, "v": v, "x": {"y": [1]}} for g, v in frame.to_numpy().tolist()],
    )
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as zipped:
        zipped.writestr("README.txt", "about")
        zipped.writestr("data/t.csv.gz", gzip.compress(text))
    coded, labels = (
        frame.assign(g=1.0 + (frame.g == "b")),
        {"variable_value_labels": {"g": {1: "a", 2: "b"}}},
    )
    unanswered = pd.concat([coded, pd.DataFrame({"g": [1.0], "v": [-9.0]})])
    return [
        text,
        bz2.compress(text),
        lzma.compress(text),
        pa.compress(text, "zstd", asbytes=True),
        archive.getvalue(),
        frame.to_csv(sep=";", decimal=",").encode("utf-16"),
        frame.to_csv(sep="\t", index_label=False, quoting=2).encode(),
        frame.to_string(index=False).encode(),
        json.dumps(nested, indent=1).encode("utf-16"),
        gzip.compress("\n".join(map(json.dumps, nested)).encode()),
        written("t.parquet", frame.astype({"g": "category"}).to_parquet),
        written("t.xlsx", frame.to_excel),
        written("t.dta", lambda path: pyreadstat.write_dta(coded, path, **labels)),
        written(
            "t.sav",
            lambda path: pyreadstat.write_sav(
                unanswered, path, missing_ranges={"v": [-9.0]}, **labels
            ),
        ),
        written("t.xpt", lambda path: pyreadstat.write_xport(frame, path)),
    ]


@pytest.mark.parametrize("seed", range(3))
def test_one_table_in_every_format_gives_one_result(seed, rows, tmp_path, capsys):
    rng = np.random.default_rng(seed)
    values = (rng.lognormal(size=90) * 10.0 ** rng.integers(4) - rng.random()).round(
        rng.choice([1, 2, 5])
    )
    frame = pd.DataFrame({"g": rng.choice(["a", "b"], 90), "v": values})
    expected = (
        wilks.quantile_diff(values[frame.g == "a"], values[frame.g == "b"])
        .with_labels("a", "b")
        .to_dicts()
    )
    for content in saved_forms(frame, tmp_path):
        assert rows("diff", content, *V, "--by", "g") == expected
    frame.to_parquet(tmp_path / "parts", partition_cols=["g"])
    for how in ("--stream", "--no-stream"):
        assert (
            main(["diff", str(tmp_path / "parts"), *V, "--by", "g", "--format", "json", how]) == 0
        )
        assert json.loads(capsys.readouterr().out) == [pytest.approx(expected[0])]


def test_every_row_is_accounted_for(run):
    cells = [f"{'abc'[i % 3]},{'mn'[i % 5 == 0]},{i if i % 7 else 'NA'}" for i in range(300)]
    content = "Title\n" + lines("g,metric,v", [*cells, ",m,4", ",,", "a,m,1", "the end,,"])
    flags = (
        "--by",
        "g",
        "--groups",
        "a",
        "b",
        "--where",
        "metric=m",
        "--skip-footer",
        1,
        "--format",
        "json",
    )
    _, out, err = run("diff", content, *V, *flags)
    (row,) = json.loads(out)
    counted = sum(map(int, re.findall(r"(\d+) row", err)))
    assert row["nobs_x"] + row["nobs_y"] + counted == content.count("\n") - 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: gzip.compress(bytes(1 << 24), 9) * 400, "expands past the limit of 256 MB"),
        (lambda: b"[" * 10**6, "nested past the limit of 100"),
        (
            lambda: b'{"v": 1, "w": ' + b"[" * 150 + b"]" * 150 + b"}",
            "nested past the limit of 100",
        ),
        (lambda: b'{"v": 1}\n{"v": \n', "is not valid JSON"),
    ],
)
def test_limits(content, message, run):
    assert message in run("quantile", content(), *V)[2]


def test_unusual_column_types(rows):
    def saved(table):
        pq.write_table(table, file := io.BytesIO())
        return file.getvalue()

    months = pd.DataFrame(
        {"g": pd.PeriodIndex(["2024-01", "2024-02"] * 20, freq="M"), "v": range(40)}
    )
    assert rows("diff", saved(pa.Table.from_pandas(months)), *V, "--by", "g")[0]["x"] == "2024-01"
    assert (
        rows("diff", saved(pa.table({"g": [b"a", b"\xff"] * 20, "v": range(40)})), *V, "--by", "g")[
            0
        ]["x"]
        == "\\xff"
    )
    pl.DataFrame({"v": pl.Series(NUMBERS, dtype=pl.Int128)}).write_parquet(file := io.BytesIO())
    assert rows("quantile", file.getvalue(), *V)[0]["estimate"] == 21


def test_an_error_on_another_sheet_is_harmless(rows):
    book = openpyxl.Workbook()
    book.active.append(["#SPILL!", "#REF!"])
    book.active["A1"].data_type = "e"
    sheet = book.create_sheet("data")
    for row in [["v"], *([datetime.time(0, i)] for i in NUMBERS)]:
        sheet.append(row)
    book.save(file := io.BytesIO())
    assert rows("quantile", file.getvalue(), *V)[0]["estimate"] == 21 * 60


@pytest.mark.skipif(
    os.uname().sysname != "Linux" if hasattr(os, "uname") else True, reason="needs bytes in names"
)
@pytest.mark.parametrize("name", ["squares.csv", "durations.parquet", "survey.dta"])
def test_a_latin_1_file_name(name, tmp_path, capsys):
    path = tmp_path / os.fsdecode(b"caf\xe9")
    path.write_bytes(case(name))
    assert main(["quantile", str(path), *V]) == 0
    assert "n = 41" in capsys.readouterr().out


def test_a_figure_that_cannot_be_written(run, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (figure := tmp_path / "x.pgf").write_text("earlier")
    status, _, err = run("quantile", case("squares.csv"), *V, "--plot", figure)
    assert (status, "--plot cannot write" in err, figure.read_text()) == (2, True, "earlier")
