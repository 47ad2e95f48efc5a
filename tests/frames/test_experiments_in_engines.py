"""Covariates, rates, caps and limits in an engine give what they give in memory."""

import numpy as np
import pytest

import wilks
from optional import pa

pytestmark = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
SLOW = [pytest.param(name, marks=pytest.mark.slow) for name in ("dask", "ibis", "spark")]
KNOWN = ["before", "device"]


@pytest.fixture
def table(rng):
    habit, user = rng.normal(size=1200), np.arange(1200).repeat(3)
    before = np.where(habit > 1.2, np.nan, np.exp(habit).round(1))
    return pa.table(
        {
            "user": user,
            "arm": user % 2,
            "v": np.exp(0.5 * habit[user] + 0.3 * rng.normal(size=3600)),
            "sessions": 1 + rng.poisson(1, 3600),
            "before": before[user],
            "device": rng.choice(["phone", "desk", None], 1200)[user],
        }
    )


@pytest.mark.parametrize("engine", ["duckdb", "polars", *SLOW])
@pytest.mark.parametrize(
    ("design", "question", "options"),
    [
        ({"covariates": KNOWN}, "mean", {"scale": "ratio"}),
        ({"covariates": KNOWN, "clusters": "user"}, "mean", {"per": "sessions"}),
        ({"covariates": "before", "clusters": "user"}, "proportion", {"above": [1, 2]}),
        ({"weights": "sessions", "expected_split": {0: 1, 1: 2}}, "mean", {"cap": 2}),
    ],
)
def test_one_answer(lazily, table, design, question, options):
    expected, found = (
        getattr(wilks.Frame(each, **design), question)("v", by="arm", baseline=0, **options)
        for each in (table, lazily(table))
    )
    assert found.notes[0] == expected.notes[0]
    for row, other in zip(found.to_dicts(), expected.to_dicts(), strict=True):
        for name in ("estimate", "low", "high"):
            assert row[name] == pytest.approx(other[name], abs=1e-4 * other["standard_error"])


@pytest.mark.parametrize("engine", ["duckdb", "polars"])
def test_what_needs_the_rows_says_so(lazily, table):
    data = wilks.Frame(lazily(table), covariates="before")
    with pytest.raises(
        ValueError, match="quantile_diff with covariates is not available on a lazy"
    ):
        data.quantile_diff("v", by="arm")
    assert "were not adjusted" in repr(wilks.compare(*data.mean("v", by="arm").values()))
    with pytest.raises(ValueError, match="'sessions' varies within one"):
        wilks.Frame(lazily(table), clusters="user", covariates="sessions").mean(
            "v", by="arm", baseline=0
        )
