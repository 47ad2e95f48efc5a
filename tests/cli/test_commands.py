import contextlib
import csv
import gzip
import io
import json
import os
import subprocess
import sys

import numpy as np
import polars as pl
import pytest
import xlsxwriter

import wilks
from wilks._cli import main

RNG = np.random.default_rng(4)
VALUES = np.round(RNG.lognormal(7, 0.6, 80), 2)
LABELS = ["Müller", "Zoë"] * 40
ROWS = list(zip(LABELS, VALUES.tolist(), strict=True))
EXPECTED = wilks.quantile_diff(VALUES[::2], VALUES[1::2]).confidence_interval()
DIFF = ("--value", "pay", "--by", "team")


def text(delimiter=",", number=str, header=("team", "pay"), label=lambda i, name: name):
    lines = [header, *((label(i, name), number(value)) for i, (name, value) in enumerate(ROWS))]
    return "".join(delimiter.join(line) + "\n" for line in lines)


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


def workbook(sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(i, 1, row)
    return data.getvalue()


def parquet(columns):
    data = io.BytesIO()
    pl.DataFrame(columns).write_parquet(data)
    return data.getvalue()


SAVED = {
    "clean": text(),
    "bom": text().encode("utf-8-sig"),
    "utf-16": text("\t").encode("utf-16"),
    "utf-16 unmarked": text().encode("utf-16-be"),
    "windows-1252": text().encode("cp1252"),
    "crlf": text().replace("\n", "\r\n"),
    "cr": text().replace("\n", "\r"),
    "gzip": gzip.compress(text().encode("utf-16")),
    "decimal commas": text(";", lambda v: str(v).replace(".", ",")),
    "german thousands": text(";", german),
    "quoted german": text(",", lambda v: f'"{german(v)}"'),
    "english thousands": text(",", lambda v: f'"{v:,.2f}"'),
    "french thousands": text(";", lambda v: german(v).replace(".", "\u202f")),
    "pipes": text("|"),
    "padded": text(" , "),
    "padded quotes": text(", ", lambda v: f'"{v}"'),
    "header case": text(header=(" Team", "PAY ")),
    "label case": text(
        label=lambda i, name: [name, f" {name.upper()}", f"{name.lower()} "][i // 2 % 3]
    ),
    "title": 'Pay, by team\n"in euros"\n\n' + text(),
    "title that is a column": "pay\n" + text(";"),
    "sep line": "sep=;\n" + text(";"),
    "empty rows": "\n" + text().replace("\nZ", "\n\n,\n  \nZ", 3) + "\n,\n",
    "spare delimiters": text(number=lambda v: f"{v},"),
    "parquet": parquet(
        {"other": [[1]] * 80, "team": pl.Series(LABELS, dtype=pl.Categorical), "Pay": VALUES}
    ),
    "xlsx": workbook({"notes": [["read me"]], "data": [[], ["Title"], [], ["team", "pay"], *ROWS]}),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_files_as_people_save_them(content, run):
    status, out, err = run("diff", content, *DIFF, "--format", "json")
    assert status == 0, err
    (row,) = json.loads(out)
    assert ((row["low"], row["high"]), row["x"], row["y"]) == (EXPECTED, "Müller", "Zoë")
    assert "dropped" not in err


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (text() + "Zoë,oops\n", (), "row 82, column 'pay': 'oops' is not a number"),
        ("title\n\n" + text() + "\nZoë,12 ms\n", (), "row 85, column 'pay': '12 ms'"),
        (text() + "Zoë,1,5\n", (), "row 82 has 3 fields"),
        (text(";") + "Zoë;1,5\n", (), "row 82, column 'pay': '1,5' does not use the decimal mark"),
        (text().replace("Zoë", '"Zoë', 1), (), "row 3 has a quotation mark"),
        (text() + "Ann,1\n", (), "holds 3: 'Ann', 'Müller', 'Zoë'; pick two with --groups"),
        (text(), ("--groups", "Zoë", "Bob"), "no group 'Bob' in column 'team'; it holds 'Müller'"),
        (text(), ("--groups", "Zoë", "Zoë"), "two different groups"),
        (text(header=("team", "wage")), (), "no column 'pay'; the columns are 'team', 'wage'"),
        ("team,pay,pay\na,1,2\n", (), "columns 2 and 3 are both called 'pay'"),
        (text(";", lambda v: f"{v:,.0f}"), (), "give --decimal point or --decimal comma"),
        (text(";", lambda v: german(v)[:-3]), (), "give --decimal point or --decimal comma"),
        (workbook({"a": [["team", "pay"], *ROWS, ["Zoë", "oops"]]}), (), "row 82, column 'pay'"),
        (workbook(dict.fromkeys("ab", (["team", "pay"], *ROWS))), (), "pick one with --sheet"),
        (text().encode() + b"Zo\xeb,1\n", (), "line 82 has the byte 0xeb"),
        ("", (), "the file is empty"),
        ("team,pay\n", (), "no rows below its header"),
        ("team,pay\na,1\nb,2\n", (), "'a' has 1 complete row"),
        (gzip.compress(text().encode())[:99], (), "gzip file is damaged"),
        (b"PK\x03\x04junk", (), "workbook cannot be read"),
        (b"PAR1junk", (), "cannot be read"),
        (bytes(range(255, 0, -1)), (), "--encoding"),
        (text(), ("--p", 95), "for 95% use 0.95"),
        (text(), ("--level", 95), "--level must be"),
        (text(), ("--method", "best"), "invalid choice"),
        (text(), ("--plot", "figure.doc"), "--plot needs a file name"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_bad_input_gets_one_line(content, flags, message, run):
    status, out, err = run("diff", content, *DIFF, *flags)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_infinity_lies_beyond_a_quantile_but_has_no_mean(run, rows):
    content = text() + "Zoë,inf\n"
    assert rows("diff", content, *DIFF)[0]["nobs_y"] == 41
    assert "row 82, column 'pay': 'inf' is not finite" in run("mean", content, "--value", "pay")[2]


def test_a_missing_file(capsys, tmp_path):
    assert main(["quantile", str(tmp_path / "absent.csv"), "--value", "a"]) == 2
    assert "absent.csv: No such file" in capsys.readouterr().err


def test_flags_settle_what_is_ambiguous(rows):
    whole = np.round(VALUES)
    expected = wilks.quantile(whole).estimate
    for mark, number in (
        ("point", lambda v: f"{round(v):,}"),
        ("comma", lambda v: german(round(v))[:-3]),
    ):
        assert (
            rows("quantile", text(";", number), "--value", "pay", "--decimal", mark)[0]["estimate"]
            == expected
        )
    book = workbook({"a": [["team", "pay"]], "b": [["team", "pay"], *ROWS]})
    assert rows("diff", book, *DIFF, "--sheet", "B")[0]["low"] == EXPECTED.low
    czech = text().replace("Zoë", "Žák").encode("cp1250")
    assert rows("diff", czech, *DIFF, "--encoding", "cp1250")[0]["y"] == "Žák"


def test_a_total_is_not_an_observation(run, rows):
    content = text() + "Total,99999\n\n"
    assert "row 82 looks like a summary" in run("quantile", content, "--value", "pay")[2]
    for skipped in (0, 1):
        assert (
            rows("quantile", content, "--value", "pay", "--skip-footer", skipped)[0]["nobs"]
            == 81 - skipped
        )


def test_missing_values_are_dropped_and_counted(run):
    content = text() + "Zoë,\nZoë,NA\n\nMüller,NaN\n,5\nZoë,-999\nAnn,\n"
    status, out, err = run(
        "diff", content, *DIFF, "--groups", "müller", "ZOË", "--missing", "-999", "--format", "json"
    )
    assert (status, err) == (
        0,
        "wilks: left out 1 row without any content\n"
        "wilks: left out 1 row of other groups\n"
        "wilks: dropped 5 rows with missing values\n",
    )
    assert json.loads(out)[0]["low"] == EXPECTED.low


def test_one_column_with_decimal_commas(rows):
    content = "pay\n" + "\n".join(str(value).replace(".", ",") for value in VALUES)
    assert (
        rows("quantile", content, "--value", "pay")[0]["estimate"]
        == wilks.quantile(VALUES).estimate
    )


def test_late_surprises_in_a_long_file(run, rows):
    content = "team;pay\n" + "a;1\nb;2\n" * 20_000
    assert rows("diff", content + "a;1,5\n", *DIFF)[0]["nobs_x"] == 20_001
    assert "holds 3" in run("diff", content + "c;1\n" + "a;1\n" * 7, *DIFF)[2]
    assert "'é'" in run("diff", (content + "é;1\n").encode("cp1252"), *DIFF)[2]


@pytest.mark.parametrize("order", ["mixed", "sorted"])
@pytest.mark.parametrize("stray", ["b", " B", "", "NA", "c"])
def test_a_label_that_the_ends_of_the_file_do_not_show(stray, order, run):
    values = np.random.default_rng(1).normal(size=2000)
    labels = np.array(["a", "b"] * 1000 if order == "mixed" else ["a"] * 700 + ["b"] * 1300, "U2")
    labels[1001] = stray
    content = "team,pay\n" + "".join(f"{a},{b}\n" for a, b in zip(labels, values, strict=True))
    _, out, err = run("diff", content, *DIFF, "--groups", "a", "b", "--format", "json")
    expected = wilks.quantile_diff(values[labels == "a"], values[np.isin(labels, ["b", " B"])])
    assert json.loads(out) == expected.with_labels("a", "b").to_dicts()
    assert ("dropped 1 row" in err) == (stray == "")


def test_workbook_numbers_keep_their_digits(rows):
    tiny = (VALUES * 1e-13).tolist()
    for extra in ([], [["NA"]]):
        book = workbook({"a": [["v"], *([value] for value in tiny), *extra]})
        assert rows("quantile", book, "--value", "v")[0]["estimate"] == pytest.approx(
            wilks.quantile(tiny).estimate, rel=1e-12, abs=0
        )


def test_each_command_is_its_function(rows):
    x, y = wilks.datasets.gdp()
    with open(wilks.datasets.path("gdp"), "rb") as file:
        gdp = file.read()
    paired = wilks.paired_quantile_diff(y, x, [0.25, 0.5], scale="ratio").with_labels(
        "gdp_1990", "gdp_1970"
    )
    flags = "--x gdp_1990 --y gdp_1970 --p 0.25 0.5 --scale ratio --level 0.9 --simultaneous"
    assert rows("paired", gdp, *flags.split()) == paired.to_dicts(0.9, simultaneous=True)
    income = wilks.low_income_proportion(VALUES, 0.7, method="bca", rng=3)
    flags = "--value pay --fraction 0.7 --method bca --seed 3"
    assert rows("low-income", text(), *flags.split()) == income.to_dicts()
    counted = "v,n\n" + "".join(f"{v},{i % 3}\n" for i, v in enumerate(VALUES))
    assert (
        rows("quantile", counted, "--value", "v", "--counts", "n")
        == wilks.quantile(np.repeat(VALUES, np.arange(80) % 3)).to_dicts()
    )


def test_means(run, rows):
    matrix = np.round(RNG.normal(size=(40, 3)), 4)
    content = "id,g,a,b,c\n" + "".join(
        f"{i},{'uv'[i % 2]},{a},{b},{c}\n" for i, (a, b, c) in enumerate(matrix)
    )
    assert "looks like row names" in run("means", content, "--by", "g")[2]
    (row,) = rows("means", content, "--by", "g", "--exclude", "id")
    assert row["pvalue"] == pytest.approx(wilks.mean_vector_test(matrix[::2], matrix[1::2]).pvalue)


def test_the_table_says_what_is_subtracted(run):
    assert "Zoë minus Müller" in run("diff", text(), *DIFF, "--groups", "Zoë", "Müller")[1]


def test_labels_stay_text(run, tmp_path):
    labels = {"Müller": '"=HYPERLINK(""x""); DROP TABLE"', "Zoë": "^$5\\frac{$"}
    content = text(label=lambda i, name: labels[name], header=("^te.*$", "*"))
    figure = tmp_path / "figure.svg"
    status, out, _ = run(
        "diff", content, "--value", "*", "--by", "^te.*$", "--format", "csv", "--plot", figure
    )
    (row,) = csv.DictReader(io.StringIO(out))
    assert (status, row["x"], row["y"]) == (0, '\'=HYPERLINK("x"); DROP TABLE', "^$5\\frac{$")
    assert float(row["low"]) == EXPECTED.low
    assert "^$5\\frac{$" in figure.read_text("utf-8")


def test_an_unbounded_end_is_null_with_a_warning(run):
    _, out, err = run("quantile", text(), "--value", "pay", "--p", 0.999, "--format", "json")
    assert json.loads(out)[0]["high"] is None
    assert err.startswith("wilks: warning: fewer than 5")


def test_standard_input():
    command = [sys.executable, "-m", "wilks", "diff", "-", *DIFF, "--format", "json"]
    done = subprocess.run(command, input=SAVED["gzip"], capture_output=True, check=True)
    assert (json.loads(done.stdout)[0]["low"], done.stderr) == (EXPECTED.low, b"")


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_progress_on_a_terminal():
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "wilks", "diff", "-", *DIFF]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=theirs
    ) as child:
        os.close(theirs)
        shown = os.read(ours, 100)  # the command is waiting for its input
        assert b"minus" in child.communicate(text().encode(), timeout=60)[0]
    os.close(ours)
    assert b"wilks: reading" in shown


def test_output_can_go_to_a_stream_of_text():
    with contextlib.redirect_stdout(text := io.StringIO()):
        assert main(["quantile", str(wilks.datasets.path("flights")), "--value", "delay"]) == 0
    assert "estimate" in text.getvalue()
