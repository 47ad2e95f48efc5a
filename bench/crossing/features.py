"""The features that are crossed, and a table that has a column for each.

A test fails if a keyword of ``Sample``, ``Frame`` or a question's columns is in none of them.
"""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from wilks._catalogue import QUESTIONS
from wilks._driver.question import Question
from wilks._support.types import Scale

Options = dict[str, Any]
REPLICATES = [f"r{i}" for i in range(20)]
ORIGIN = 1_700_000_000_000_000_000  # nanoseconds since 1970


class Asked(NamedTuple):
    question: Question
    options: Options


class Kind(NamedTuple):
    """``value`` is one column, or the two ends of ranges."""

    value: tuple[str, ...]
    keywords: Options


def _questions() -> Iterator[tuple[str, Asked]]:
    variants: dict[str, dict[str, Options]] = {
        "quantile": {"": {"p": [0.5, 0.8]}},
        "proportion": {"": {"above": 24}, "several limits": {"at_most": [16, 24]}},
        "mean": {"": {}, "per": {"per": "sessions"}, "cap": {"cap": 26}},
        "trimmed_mean": {"": {"p": (0.1, 0.9)}},
        "lorenz": {"": {"p": 0.5}},
        "poverty_gap": {"": {"fraction": 0.8}, "kind": {"fraction": 0.8, "kind": "median"}},
        "low_income_proportion": {"": {"fraction": 0.8}, "line": {"line": 18}},
    }
    for question in (each for each in QUESTIONS if not each.takes_matrices):
        for keyword, options in variants.get(question.name, {"": {}}).items():
            yield f"{question.name}, {keyword}".rstrip(", "), Asked(question, options)


ASKED = dict(_questions())
DESIGNS: dict[str, Options] = {
    "independent": {},
    "counts": {"counts": "n"},
    "weights": {"weights": "w"},
    "clusters": {"clusters": "user"},
    "shared clusters": {"clusters": "day"},
    "strata": {"clusters": "user", "strata": "region", "weights": "w"},
    "df": {"clusters": "user", "df": 12},
    "sampling_fraction": {"strata": "region", "sampling_fraction": 0.001},
    "replicate_weights": {"weights": "w", "replicate_weights": REPLICATES, "replicate_scale": 0.2},
    "runs": {"runs": "run"},
    "covariates": {"covariates": ["history", "device"]},
    "covariates of clusters": {"clusters": "user", "weights": "w", "covariates": ["history"]},
}
KINDS = {
    "exact": Kind(("exact",), {}),
    "tied": Kind(("whole",), {}),
    "large integers": Kind(("large",), {}),
    "infinite": Kind(("timed_out",), {}),
    "step": Kind(("whole",), {"step": 1}),
    "step by row": Kind(("mixed",), {"step": "steps", "rounding": "down"}),
    "ranges": Kind(("low", "high"), {}),
    "interpolate": Kind(("low", "high"), {"interpolate": True, "closed": "right"}),
    "events": Kind(("time",), {"events": "ended"}),
    "entry": Kind(("time",), {"censored": "cnsr", "entry": "joined"}),
}
ROUTES = ("function", "engine", "command")  # each of which is held against a Frame in memory
CONTRASTS = ("alone", "baseline", "compare", "control", "interim", "combine")
SCALES: tuple[Scale, ...] = ("difference", "ratio")
USERS = (24, 60, 150)  # in an arm


def one_of_each(rng: np.random.Generator, *lists: Collection[Any]) -> list[Any]:
    return [list(each)[rng.integers(len(each))] for each in lists]


def columns(rng: np.random.Generator, users: int, design: str) -> dict[str, Any]:
    """Arms a and b and segments s and t, all of one population. Each user has four rows."""
    user = np.arange(2 * users).repeat(4)
    n, keywords = len(user), DESIGNS[design]
    day, run = np.arange(n) // 8 % (users // 2), user % 12
    arm = np.array(["a", "b"])[user % 2]
    grouping = str(keywords.get("clusters", keywords.get("runs")))
    group = {"user": user, "day": day, "run": run}.get(grouping)
    # Rows are alike only within what the design names.
    shared = rng.normal(size=n) if group is None else rng.normal(size=n)[group]
    shared *= 0.05 if design == "runs" else 0.25
    exact = np.exp(3 + shared + 0.4 * rng.normal(size=n))
    habit = rng.normal(size=n) if group is None else rng.normal(size=n)[group]
    if design == "covariates":
        shared, exact = 2 * shared, exact * np.exp(shared)
    history = np.where(habit > 1, np.nan, np.exp(shared + 0.1 * habit))
    steps, stop = rng.choice([1.0, 2.0], n), rng.exponential(150, n)
    weights = rng.uniform(1, 3, n)
    table = {
        "arm": arm,
        "segment": np.array(["s", "t"])[np.arange(n) // 2 % 2],
        "user": user,
        "day": day,
        "run": run,
        "region": user // 2 % 3,
        "w": weights,
        "history": history,
        "device": np.array(["phone", "tablet", "desk"])[rng.integers(3, size=n)],
        "sessions": 1 + rng.poisson(1, n),
        "exact": exact,
        "whole": exact.round().astype(np.int64),
        "large": exact.round().astype(np.int64) + ORIGIN,
        "timed_out": np.where(exact > 60, np.inf, exact),
        "steps": steps,
        "mixed": np.floor(exact / steps) * steps,
        "low": np.floor(exact / 2) * 2,
        "high": np.floor(exact / 2) * 2 + 2,
        "time": np.minimum(exact, stop),
        "ended": (exact <= stop).astype(np.int64),
        "cnsr": np.where(exact <= stop, 0, 2),
        "joined": np.minimum(rng.uniform(-20, 10, n).clip(0), stop / 2).clip(max=exact / 2),
        "before": np.exp(3 + shared + 0.4 * rng.normal(size=n)) // 2 * 2,
    }
    if design == "counts":  # of independent draws, from rows that are the population of both arms
        for name in set(table) - {"arm", "user"}:
            table[name][arm == "b"] = table[name][arm == "a"]
        table["n"] = rng.poisson(1.5, n)
    if design == "replicate_weights":  # Fay's method, on halves that are drawn at random
        table |= {name: weights * rng.choice([0.5, 1.5], n) for name in REPLICATES}
    return table
