import io
import json
import sys

import pytest

from wilks._cli import main

LOG = "ms,status,day,wait\n" + "".join(
    f"{i},{500 if i % 4 == 0 else 200},2024-03-{i % 10 + 1:02},{i}ms\n" for i in range(1, 101)
)


@pytest.mark.parametrize("stream", ["--stream", "--no-stream"])
@pytest.mark.parametrize(
    ("conditions", "count"),
    [
        (["ms>40"], 60),
        (["ms>=40"], 61),
        (["ms<40"], 39),
        (["ms <= 40"], 40),
        (["status!=500"], 75),
        (["status!=404"], 100),
        (["ms>=11", "ms<=90", "status=200"], 60),
        (["day>=2024-03-06"], 50),
        (["wait>0.07s"], 30),
    ],
)
def test_comparisons(rows, conditions, count, stream):
    flags = [word for condition in conditions for word in ("--where", condition)]
    assert rows("quantile", LOG, "--value", "ms", stream, *flags)[0]["nobs"] == count


@pytest.mark.parametrize(("condition", "count"), [("a>=1", 30), ("a=>1", 20), ("a!=1", 40)])
def test_an_equality_keeps_its_meaning(rows, condition, count):
    lines = (f"{i},{'>1' if i < 20 else 5},{int(i < 30)},{int(i < 40)}\n" for i in range(100))
    found = rows("quantile", "v,a,a>,a!\n" + "".join(lines), "--value", "v", "--where", condition)
    assert found[0]["nobs"] == count


def test_standard_input_is_read_once(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(LOG.encode())))
    assert main(["quantile", "-", "--value", "ms", "--where", "ms>=40", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)[0]["nobs"] == 61


@pytest.mark.parametrize(
    ("condition", "words"),
    [("ms", "COLUMN=VALUE"), ("size>=3", "no column 'size'"), ("ms>few", "must be a number")],
)
def test_bad_conditions(run, condition, words):
    status, _, error = run("quantile", LOG, "--value", "ms", "--where", condition)
    assert status == 2
    assert words in error
