"""Every feature beside every other. ``python -m bench.crossing`` is the long mode."""

from dataclasses import replace
from inspect import signature
from pathlib import Path

import pytest
from bench.crossing import features, laws, matrix, routes
from bench.crossing.routes import Combination

import wilks
from wilks._catalogue import QUESTIONS


@pytest.mark.parametrize("first", range(0, 240, 20))
def test_each_combination_keeps_the_laws_or_is_refused_by_name(first):
    outcomes = [laws.check(laws.drawn(seed)) for seed in range(first, first + 20)]
    assert outcomes.count("kept") >= 8


def test_every_keyword_is_crossed():
    crossed = {name for each in features.DESIGNS.values() for name in each}
    crossed |= {name for each in features.KINDS.values() for name in each.keywords}
    taken = {*signature(wilks.Sample).parameters, *signature(wilks.Frame).parameters}
    assert taken - crossed <= {"values", "frame", "units", "expected_split"}
    for question in (each for each in QUESTIONS if not each.takes_matrices):
        asked = [each.options for each in features.ASKED.values() if each.question is question]
        assert asked
        assert set(question.columns) <= {name for options in asked for name in options}


def test_a_broken_law_is_noticed(monkeypatch):
    """Here the worst cases of ranges are taken as errors again."""
    monkeypatch.setattr("wilks._results.summary.Summary.has_cases", False)
    with pytest.raises(laws.Broken, match="does not hold"):
        laws.check(Combination("mean", "runs", "ranges"))


def test_the_docs_say_what_goes_together():
    page = Path(__file__).parents[2] / "docs" / "combinations.md"
    assert matrix.what_goes_together() in page.read_text("utf-8")


@pytest.mark.parametrize(
    ("asked", "kind"),
    [("paired_quantile_diff", "step"), ("mean, cap", "events"), ("mean, cap", "entry")],
)
def test_a_subgroup_of_independent_rows_is_those_rows_alone(asked, kind):
    """These questions score their rows, which must not then count the rows outside."""
    case = Combination(asked, "covariates", kind, "alone")
    subgroup = routes.in_a_function(case, case.table())
    alone = routes.in_a_function(replace(case, design="independent"), case.table())
    assert subgroup.confidence_interval() == pytest.approx(alone.confidence_interval(), rel=1e-9)
