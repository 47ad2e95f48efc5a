"""The measure that docs/architecture.md adds, taken from that page."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import wilks
from optional import pl
from wilks import _catalogue
from wilks._cli import arguments, main

PAGE = Path(__file__).parents[2] / "docs" / "architecture.md"


@pytest.fixture
def theil(monkeypatch):
    module = {}
    exec(re.search(r"```py\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1], module)

    def method(self, value, *, by=None, baseline=None, within=None, nan_policy="raise"):
        arguments = {name: given for name, given in locals().items() if name != "module"}
        return self._ask(module["THEIL"], arguments)

    monkeypatch.setattr(wilks.Frame, "theil", method, raising=False)
    monkeypatch.setattr(arguments, "QUESTIONS", [*_catalogue.QUESTIONS, module["THEIL"]])
    return module["theil"]


def literal(x, w=None):
    mean = np.average(x, weights=w)
    return np.average(x / mean * np.log(x / mean), weights=w)


@pytest.fixture
def x(rng):
    return rng.lognormal(0, 0.4, 3000)


def test_clusters(theil, x):
    labels = np.arange(len(x)) % 200
    result = theil(wilks.Sample(x, clusters=labels))
    left_out = [literal(x[labels != k]) for k in range(200)]
    assert result.estimate == pytest.approx(literal(x))
    assert result.standard_error == pytest.approx(np.std(left_out) * 199**0.5, rel=0.01)


def test_replicates(theil, x, rng):
    replicates = rng.poisson(1, (len(x), 60))
    ones = np.ones(len(x))
    sample = wilks.Sample(x, weights=ones, replicate_weights=replicates, replicate_scale=1 / 60)
    departures = [literal(x, column) - literal(x) for column in replicates.T]
    error = np.sqrt(np.mean(np.square(departures)))
    assert theil(sample).standard_error == pytest.approx(error, rel=0.02)


def test_runs(theil, x):
    result = theil(wilks.Sample(x, runs=np.arange(len(x)) // 500))
    assert result.nruns == 6
    assert result.estimate == pytest.approx(
        np.mean([literal(r) for r in x.reshape(6, -1)]), rel=0.01
    )


def test_tables_and_the_command(theil, x, tmp_path, capsys):
    table = pl.DataFrame({"v": x, "g": ["a", "b"] * 1500})
    result = wilks.Frame(table).theil("v", by="g", baseline="a")["b"]
    assert result.estimate == pytest.approx(literal(x[1::2]) - literal(x[::2]))
    table.write_csv(path := tmp_path / "incomes.csv")
    flags = ["--value", "v", "--by", "g", "--baseline", "a", "--format", "json"]
    assert main(["theil", str(path), *flags]) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert (row["low"], row["high"]) == pytest.approx(result.confidence_interval())


def test_what_it_does_not_declare_is_refused(theil, x):
    with pytest.raises(ValueError, match="only within ranges"):
        theil(wilks.Sample.between(x, x + 1))
    with pytest.raises(ValueError, match="theil is not available on a lazy table"):
        wilks.Frame(pl.LazyFrame({"v": x})).theil("v")
