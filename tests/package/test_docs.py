"""Every Python example in the docstrings, the README and the docs runs, as do their commands."""

import doctest
import importlib
import inspect
import re
import runpy
import shlex
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

import wilks
from optional import needs
from wilks._cli import main

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MODULES = sorted(
    {getattr(wilks, name).__module__ for name in wilks.__all__ if callable(getattr(wilks, name))}
    | {wilks.emplike.DescStat.__module__}
)


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize("module", MODULES)
def test_docstrings(module):
    assert doctest.testmod(importlib.import_module(module)).failed == 0


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda page: page.name
)
def test_python_examples(page, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    for name in ("polars", "duckdb"):
        if re.search(rf"import .*{name}", "".join(blocks(page, "pycon"))):
            pytest.importorskip(name)
    test = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert outcome.failed == 0 < outcome.attempted


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_no_unchecked_python(page):
    assert not blocks(page, "python")
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists()


@needs("polars")
def test_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    commands = [
        match
        for page in PAGES
        for block in blocks(page, "sh")
        for match in re.findall(
            r"(?:^|bin/)wilks ([a-z-]+ python/wilks/data/.*)", block, re.MULTILINE
        )
    ]
    assert len(commands) >= 5
    for command in commands:
        assert main([str(ROOT / w) if ".csv" in w else w for w in shlex.split(command)]) == 0
    assert blocks(PAGES[0], "text")[0] in capsys.readouterr().out


def test_the_library_gives_the_readmes_table():
    """Without the command, which cannot run everywhere."""
    flights = pd.read_csv(ROOT / "python" / "wilks" / "data" / "flights.csv.gz")
    frame = wilks.Frame(flights, clusters="date", step=1)
    table = frame.quantile_diff(
        "delay", [0.5, 0.95], by="carrier", baseline="AA", nan_policy="omit"
    )
    assert repr(table).splitlines()[:8] == blocks(PAGES[0], "text")[0].splitlines()[:8]


def test_gdp_example(capsys):
    runpy.run_path(str(ROOT / "examples" / "gdp.py"))
    assert "Paired difference of quantiles: 1970 minus 1990" in capsys.readouterr().out


@pytest.mark.parametrize("paper", ["yang_zhao", "liu", "zhou_jing", "luo_qin", "wang_peng_qi"])
def test_a_papers_example_prints_its_table(paper, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{paper}.py"))["main"](samples=3)
    assert len(re.findall(r"\b[01]\.\d{3}\b", capsys.readouterr().out)) >= 12


def test_every_public_name_is_in_the_reference():
    listed = re.findall(r"wilks\.(\w+)", (ROOT / "docs" / "reference.md").read_text("utf-8"))
    assert sorted(listed) == sorted(wilks.__all__)


@pytest.mark.parametrize(
    "guide", sorted((ROOT / "docs" / "guides").iterdir()), ids=lambda page: page.name
)
def test_a_newcomers_pages_take_ten_minutes(guide):
    pages = ROOT / "README.md", ROOT / "docs" / "index.md", guide
    words = sum(len(re.findall(r"\S*\w\S*", page.read_text("utf-8"))) for page in pages)
    assert words <= 10 * 180


def own_members(owner):
    bases = (base for base in owner.__mro__ if base.__module__.startswith("wilks"))
    return sorted({name for base in bases for name in vars(base)})


def public_functions():
    for name in wilks.__all__:
        owner = getattr(wilks, name)
        if inspect.isfunction(owner):
            yield pytest.param(owner, True, id=name)
        elif inspect.isclass(owner):
            for member in (m for m in own_members(owner) if not m.startswith("_")):
                if inspect.isroutine(method := getattr(owner, member)):
                    yield pytest.param(method, False, id=f"{name}.{member}")


@pytest.mark.parametrize(("function", "needs_an_example"), list(public_functions()))
def test_a_docstring_stands_alone(function, needs_an_example):
    text, parameters = inspect.getdoc(function), inspect.signature(function).parameters
    names = {name for name in parameters if name != "self" and not name.startswith("_")}
    section = text.partition("Parameters\n---")[2]
    headings = re.findall(r"^\**(\w[\w, ]*?)(?: :.*)?$", section, re.MULTILINE)
    assert names <= {name for heading in headings for name in heading.split(", ")}
    assert "Returns\n---" in text or not names
    assert ">>>" in text or not needs_an_example
