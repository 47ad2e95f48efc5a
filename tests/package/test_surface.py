"""What a released version offered, every later one offers.

``python tests/package/test_surface.py NAME`` records the installed version's surface as
``data/surface-NAME.json``. Never replace an older file.
"""

import argparse
import inspect
import json
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import wilks
from wilks._cli.arguments import parser

DATA = Path(__file__).parents[1] / "data"


def parameters(function):
    """Each parameter's position (None if keyword-only) and default."""
    return {
        name: [None if each.kind is each.KEYWORD_ONLY else i, repr(each.default)]
        for i, (name, each) in enumerate(inspect.signature(function).parameters.items())
    }


def members(owner, names):
    found = {}
    for name in names:
        member = getattr(owner, name, None)
        found[name] = parameters(member) if inspect.isfunction(member) else {}
        if inspect.isclass(member):
            public = {*dir(member), *getattr(member, "__dataclass_fields__", ())}
            found[name] = members(member, sorted(n for n in public if not n.startswith("_")))
    return found


def flags():
    (commands,) = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: {
            flag: dict.fromkeys(action.choices or (), True)
            for action in command._actions
            for flag in action.option_strings
        }
        for name, command in commands.choices.items()
    }


def output_fields():
    x, y = np.random.default_rng(0).lognormal(size=(2, 200))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wilks.ReliabilityWarning)
        results = {
            "quantile": wilks.quantile(x),
            "quantile_diff": wilks.quantile_diff(x, y),
            "paired_quantile_diff": wilks.paired_quantile_diff(x, y),
            "low_income_proportion": wilks.low_income_proportion(x),
            "mean": wilks.mean(x),
            "jackknife": wilks.jackknife(np.mean, x),
            "empirical_likelihood": wilks.empirical_likelihood(x - 1),
            "mean_vector_test": wilks.mean_vector_test(x.reshape(50, 4), y.reshape(50, 4)),
            "simulate_coverage": wilks.simulate_coverage(x, wilks.mean, n_simulations=2),
            "quantile_range": wilks.quantile_range(x),
            "compare": wilks.compare(wilks.mean(x), wilks.mean(y)),
            "design": wilks.quantile_diff(wilks.Sample(x, weights=y), y),
            "batch": wilks.quantile_diff([x, y], y, axis=1),
            "table": wilks.Frame({"v": x, "g": y > 1}).quantile_diff("v", by="g"),
            "table with a design": wilks.Frame({"v": x, "g": y > 1, "w": y}, weights="w").mean(
                "v", by="g"
            ),
        }
    # Positions count, because a program may read CSV columns by number.
    return {n: {field: i for i, field in enumerate(r.to_dicts()[0])} for n, r in results.items()}


def surface():
    return {
        "names": members(wilks, wilks.__all__),
        "Sample": parameters(wilks.Sample),
        "Frame": parameters(wilks.Frame),
        "datasets": members(wilks.datasets, wilks.datasets.__all__),
        "flags": flags(),
        "fields": output_fields(),
    }


def losses(old, new, path=()):
    if path[-1:] == ("options",) and new and "_empty" in new[1]:  # **options has no position
        return []
    if path[1:2] == ("Frame",) and path[3:] == ("options",):  # see the next test
        return []
    if not isinstance(old, dict):
        return [] if old == new else [(*path, old, new)]
    if not isinstance(new, dict):
        return [path]
    return [loss for key in old for loss in losses(old[key], new.get(key), (*path, key))]


@pytest.mark.parametrize("release", ["2649d11", "3de60c0", "5329d56"])
def test_a_released_surface_is_kept(release):
    assert losses(json.loads((DATA / f"surface-{release}.json").read_text()), surface()) == []


@pytest.mark.parametrize(
    "name", [n for n in wilks.__all__ if n[0] != "_" and hasattr(wilks.Frame, n)]
)
def test_a_frames_method_takes_each_keyword_of_its_function(name):
    function = inspect.signature(getattr(wilks, name)).parameters
    method = inspect.signature(getattr(wilks.Frame, name)).parameters
    for keyword in set(function) - {"x", "y", "pilot", "axis", "scale"}:
        assert method[keyword].default == function[keyword].default
    assert name == "plan" or {"scale", "control", "baseline"} <= set(method)


def test_a_loss_is_noticed():
    assert losses({"f": {"p": [1, "0.5"]}, "g": {}}, {"f": {"p": [2, "0.5"]}}) == [
        ("f", "p", [1, "0.5"], [2, "0.5"]),
        ("g",),
    ]


def test_the_folder_shows_nothing_else_as_public():
    shown = {path.stem for path in Path(wilks.__file__).parent.iterdir()}
    assert {name for name in shown if not name.startswith("_")} == {
        "data",
        "datasets",
        "emplike",
        "py",
    }


if __name__ == "__main__":
    with open(DATA / f"surface-{sys.argv[1]}.json", "x") as file:
        file.write(json.dumps(surface()) + "\n")
