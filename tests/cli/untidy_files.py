"""Seeded untidy files, which must give one outcome whether they are loaded or streamed.

``python tests/cli/untidy_files.py FIRST LAST`` prints the seeds on which they do not.
"""

import contextlib
import gzip
import io
import json
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import polars as pl
import pytest

from wilks._cli import main


def spelled_values(rng, x):
    forms = [
        lambda v: f"{v:.3f}",
        lambda v: f"{v:.0f}",
        lambda v: f" {v:.2f} ",
        lambda v: f"{v:.1f}ms",
        lambda v: f"{v:.1f}ms" if v < 40 else f"{v / 1000:.4f}s",
        lambda v: ">60" if v > 60 else f"{v:.2f}",
        lambda v: "inf" if v > 80 else f"{v:.2f}",
        lambda v: f"${100 * v:,.0f}",
        lambda v: f"{v:.2f}".replace(".", ","),
        lambda v: "under 10" if v < 10 else f"{v // 2 * 2:.0f}-{v // 2 * 2 + 2:.0f}",
    ]
    return list(map(forms[rng.integers(len(forms))], x))


def columns_of(rng, n):
    def untidy(cells, others, rate):
        rate *= rng.random() < 0.5
        return [str(rng.choice(others)) if rng.random() < rate else cell for cell in cells]

    x = rng.lognormal(3, 0.7, n)
    x = np.sort(x) if rng.random() < 0.3 else x  # so that the parts differ in their forms
    kinds = rng.choice(["keep", "other"], n, p=[0.8, 0.2])
    values = untidy(spelled_values(rng, x), ["", "NA", "null"], 0.05)
    groups = untidy(rng.choice(["a", "b"], n).tolist(), ["A", " b", "", "a "], 0.2)
    columns = {"v": values, "g": groups, "kind": kinds.tolist()}
    columns["c"] = untidy(
        [f"{c}{' ' * (c % 2)}" for c in rng.integers(50, size=n)], ["NA", "7 "], 0.002
    )
    columns["n"] = untidy(list(map(str, rng.integers(4, size=n))), [""], 0.02)
    columns["note"] = untidy(["ok"] * n, ["two\nlines", 'say "x"', "a, b; c"], 0.1)
    return columns


def write(rng, columns, folder):
    table, path = pl.DataFrame(columns), Path(folder) / "data"
    if (form := int(rng.integers(6))) == 0:
        with contextlib.suppress(pl.exceptions.PolarsError):
            table = table.with_columns(pl.col("v").cast(pl.Float32))
        table.write_parquet(path, row_group_size=50)
        return path
    end = str(rng.choice(["\n", "\r\n", "\r"]))
    text = table.write_csv(separator=str(rng.choice([",", ";", "\t"])), line_terminator=end)
    data = ("A title" + end) * (form == 1) + text
    data = data.encode("utf-16" if form == 2 else "utf-8-sig" if form == 3 else "utf-8")
    path.write_bytes(gzip.compress(data) if form == 4 else data)
    return path


def outcome(words):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(words)
    return status, json.loads(out.getvalue() or "[]"), err.getvalue()


def check(seed, folder):
    """Returns whether both ways gave an answer."""
    rng = np.random.default_rng(seed)
    path = write(rng, columns_of(rng, int(rng.choice([60, 700]))), folder)
    words = [
        str(rng.choice(["quantile", "diff", "range", "low-income"])),
        str(path),
        "--value",
        "v",
    ]
    words += ["--by", "g", "--format", "json"]
    for flags in (
        ["--where", "kind=KEEP"],
        ["--clusters", "c"],
        ["--counts", "n"],
        ["--missing", "20"],
    ):
        words += flags * bool(rng.random() < 0.3)
    loaded = outcome([*words, "--no-stream"])
    with (
        mock.patch("wilks._cli.files.source.PART_BYTES", 2500),
        mock.patch("wilks._cli.files.reading._PART_ROWS", 150),
    ):
        streamed = outcome([*words, "--stream"])
    if loaded[0] or "--no-stream" in streamed[2]:
        assert streamed[0] == 2, (words, loaded, streamed)
        return False
    assert streamed[0] == 0, (words, streamed)
    for mine, theirs in zip(streamed[1], loaded[1], strict=True):
        far = (theirs.get("statistic") or 0) > 30  # there an engine gives a bound
        same = {n: theirs[n] for n in theirs if not (far and n.startswith(("statistic", "pvalue")))}
        close = {n: pytest.approx(v, 1e-5) if isinstance(v, float) else v for n, v in same.items()}
        assert {n: mine[n] for n in same} == close, (words, mine, theirs)

    def counted(err):
        return sorted(line for line in err.splitlines() if "left out" in line or "dropped" in line)

    assert counted(streamed[2]) == counted(loaded[2]), (words, streamed[2], loaded[2])
    return True


if __name__ == "__main__":
    answered = 0
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(int(sys.argv[1]), int(sys.argv[2])):
            try:
                answered += check(number, scratch)
            except Exception as failure:
                print(number, repr(failure)[:900], flush=True)
    print(answered, "were answered both ways")
