"""The command as a shell over ``Frame``."""

import argparse
import json
import shlex

import numpy as np
import polars as pl
import pytest

import wilks
from wilks._cli import main, streaming
from wilks._cli.arguments import parser

RNG = np.random.default_rng(5)
LOG = pl.DataFrame(
    {
        "ms": RNG.lognormal(4, 0.5, 3000).round(3),
        "arm": RNG.choice(["a", "b", "c"], 3000),
        "site": RNG.choice(["x", "y"], 3000),
        "user": RNG.integers(300, size=3000),
        "w": RNG.random(3000).round(2) + 0.5,
    }
)
CSV = LOG.write_csv()


@pytest.mark.parametrize(
    ("flags", "ask"),
    [
        (
            "diff --by arm --baseline b --within site --p 0.5 0.9 --scale ratio",
            lambda d: d.quantile_diff(
                "ms", [0.5, 0.9], by="arm", baseline="b", within="site", scale="ratio"
            ),
        ),
        ("quantile --by arm --where site=x", lambda d: d.where(site="x").quantile("ms", by="arm")),
        ("range --by arm --p 0.1 0.9", lambda d: d.quantile_range("ms", (0.1, 0.9), by="arm")),
        (
            "low-income --by arm --where site=y",
            lambda d: d.where(site="y").low_income_proportion("ms", by="arm"),
        ),
        (
            "low-income --by arm --line 40",
            lambda d: d.low_income_proportion("ms", by="arm", line=40),
        ),
        ("mean --by arm", lambda d: d.mean("ms", by="arm")),
    ],
)
@pytest.mark.parametrize("how", ["", "--stream"])
def test_each_command_is_its_method(flags, ask, how, rows):
    command, *flags = (
        f"{flags} --value ms --clusters user --weights w --null 0.9 --alternative less".split()
    )
    expected = ask(wilks.Frame(LOG, clusters="user", weights="w")).to_dicts(
        alternative="less", null=0.9
    )
    found = rows(command, CSV, *flags, *[how] * bool(how and command != "mean"))
    for mine, theirs in zip(found, expected, strict=True):
        far = theirs["statistic"] > 20 and how
        for name in theirs.keys() - {
            "low",
            *(("statistic", "pvalue", "pvalue_holm") if far else ()),
        }:
            assert mine[name] == (
                pytest.approx(theirs[name]) if isinstance(theirs[name], float) else theirs[name]
            )


def test_a_file_too_large_for_memory_is_streamed(run, monkeypatch):
    flags = (
        "diff",
        CSV + "NA,a,x,1,1\n5,A ,x,1,1\n",
        "--value",
        "ms",
        "--by",
        "arm",
        "--groups",
        "a",
        "c",
    )
    loaded = run(*flags)
    monkeypatch.setattr(streaming, "available_memory", lambda: 1000)
    monkeypatch.setattr("wilks._cli.files.reading.read_text", None)
    streamed = run(*flags)
    assert (streamed[0], streamed[1].lower(), streamed[2]) == (0, loaded[1].lower(), loaded[2])


def test_two_files_in_two_units_and_a_failing_build(tmp_path, capsys):
    new, old = tmp_path / "new.csv", tmp_path / "old.csv"
    new.write_text("t\n" + "".join(f"{2 * i}ms\n" for i in range(100, 200)))
    old.write_text("t\n" + "".join(f"{i / 1000}s\n" for i in range(100, 200)))

    def status(*flags):
        return main(["diff", str(new), str(old), "--value", "t", "--format", "json", *flags])

    assert status("--scale", "ratio", "--fail-above", "1.05") == 1
    out, err = capsys.readouterr()
    assert (json.loads(out)[0]["estimate"], json.loads(out)[0]["x"]) == (2, "new.csv")
    assert "1 interval wholly above 1.05" in err
    limits = ("--fail-above", "0.1s"), ("--fail-above", "150"), ("--fail-below", "900")
    assert [status(*flags) for flags in limits] == [1, 0, 1]


def test_two_columns_of_any_lengths(rows):
    x, y = LOG["ms"][:60].to_list(), LOG["ms"][60:100].to_list()
    content = pl.DataFrame({"treated": x, "control": y + [None] * 20}).write_csv()
    expected = wilks.quantile_diff(x, y).with_labels("treated", "control").to_dicts()
    assert rows("diff", content, "--x", "treated", "--y", "control") == expected


def test_long_pairs(run):
    values = LOG["ms"][:80].to_numpy()
    content = pl.DataFrame(
        {"id": [*range(40)] * 2, "visit": ["pre"] * 40 + ["post"] * 40, "v": values}
    )[:-1].write_csv()
    _, out, err = run(
        "paired",
        content,
        "--value",
        "v",
        "--by",
        "visit",
        "--baseline",
        "pre",
        "--subject",
        "id",
        "--format",
        "json",
    )
    assert json.loads(out)[0]["low"] == pytest.approx(
        wilks.paired_quantile_diff(values[40:79], values[:39]).confidence_interval().low
    )
    assert "dropped 1 subject" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("diff --value ms", "say what to compare"),
        (
            "diff --value ms --by arm --baseline z",
            "no baseline 'z' in column 'arm'; it holds 'a', 'b', 'c'",
        ),
        ("quantile --value ms --where site=q", "no value 'q' in column 'site'; it holds 'x', 'y'"),
        ("quantile --value ms --where site", "COLUMN=VALUE"),
        ("quantile", "give --value; the columns are 'ms'"),
        ("paired --value ms --by site", "needs --subject"),
        ("low-income --value ms --fraction 60", "for 60% use 0.6"),
        ("quantile --value ms --weights w --replicate-weights w ms", "no safe default"),
    ],
)
def test_bad_flags(flags, message, run):
    command, *flags = flags.split()
    status, _, err = run(command, CSV, *flags)
    assert (status, message in err) == (2, True), err


def test_every_flag_has_help_and_every_command_an_example():
    (commands,) = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        assert all(action.help for action in command._actions)
        assert parser().parse_args(shlex.split(command.epilog)[2:]).command == name
