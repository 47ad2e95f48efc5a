"""Choices of exact values within ranges, from the natural to the contrived."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.stats import rankdata

from .routes import Combination, Table, figures_of, in_a_frame

_JUST_INSIDE = 0.02  # of a range: room for its values to differ, so that they are no tie


def with_width(table: Table, width: float) -> Table:
    low = np.floor(table["exact"] / width) * width
    return {**table, "low": low, "high": low + width}


def raising_rows(case: Combination, table: Table) -> Any:
    """Those with whose values the estimate rises, if arms are compared."""
    is_a = table["arm"] == "a"
    return is_a == (table["segment"] == "s") if case.contrast == "control" else is_a


def natural(case: Combination, table: Table) -> Iterator[Any]:
    """The values that were binned, and others drawn evenly within the ranges."""
    yield table["exact"]
    yield _at(table, np.random.default_rng([case.seed, 1]).random(len(table["low"])))


def contrived(case: Combination, table: Table) -> Iterator[Any]:
    """Ordered so as to upset the estimate of the error: by cluster, covariate or replicate."""
    rng, n = np.random.default_rng([case.seed, 2]), len(table["low"])
    grouping = case.keywords.get("clusters", case.keywords.get("runs"))
    group = np.arange(n) if grouping is None else table[grouping]
    logarithms, rises = np.log(table["exact"]), raising_rows(case, table)
    levels, gaps = (np.bincount(group, logarithms * sign)[group] for sign in (1, 2 * rises - 1))
    history = np.nan_to_num(table["history"], nan=1.0)
    keys = [levels, -levels, gaps * (2 * rises - 1), history, -history]
    if "r0" in table:
        keys.append(table["r0"] / table["w"])
    places = [rankdata(key + 1e-6 * rng.random(n)) / (n + 1) for key in keys]
    for each in (*places, rng.integers(2, size=n)):
        yield _at(table, each)
    for is_high in (rises, ~rises):
        yield _at(table, _JUST_INSIDE * places[0] + (1 - _JUST_INSIDE) * is_high)


def _at(table: Table, places: Any) -> Any:
    return table["low"] + places * (table["high"] - table["low"])


def overshoot(case: Combination, table: Table, choices: Iterator[Any]) -> float:
    """How far their intervals pass that of the ranges, as a share of its length, up to 1."""
    ours, most = figures_of(in_a_frame(case, table))[:, 1:], 0.0
    for values in choices:
        exact = figures_of(in_a_frame(replace(case, kind="exact"), {**table, "exact": values}))
        with np.errstate(all="ignore"):
            beyond = (ours - exact[:, 1:]) * [1, -1]
            shares = beyond / np.maximum(np.diff(ours), beyond)
        most = max(most, float(np.nan_to_num(shares[beyond > 1e-9], nan=1.0).max(initial=0.0)))
    return most
