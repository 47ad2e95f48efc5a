"""Rounded values and buckets in an engine give what they give in memory."""

import numpy as np
import pytest

import wilks
from optional import pa

pytestmark = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
SLOW = [pytest.param(name, marks=pytest.mark.slow) for name in ("dask", "ibis", "spark")]


@pytest.mark.parametrize("engine", ["duckdb", "polars", *SLOW])
@pytest.mark.parametrize(
    ("design", "question", "options"),
    [
        ({"step": 1}, "quantile_diff", {"p": [0.5, 0.9], "scale": "ratio"}),
        ({"step": 1, "clusters": "c", "rounding": "down"}, "quantile_diff", {"p": [0.5, 0.9]}),
        ({"step": 1, "weights": "w"}, "proportion", {"above": 20.2, "baseline": 0}),
        ({"step": 1, "clusters": "c", "rounding": "up"}, "mean", {"baseline": 0}),
        ({"step": 1, "clusters": "c"}, "quantile_range", {}),
        ({"step": 1, "runs": "run"}, "quantile", {}),
        ({"step": 1, "clusters": "c"}, "trimmed_mean", {"baseline": 0}),
        ({"step": 1}, "low_income_proportion", {}),
        ({"step": "s", "counts": "run"}, "quantile_diff", {}),
        ({"interpolate": True, "clusters": "c"}, "quantile_diff", {}),
    ],
)
def test_one_answer(lazily, rng, design, question, options):
    values = np.round(rng.lognormal(3, 0.4, 4000))
    columns = {
        name: rng.integers(0, most, 4000) for name, most in (("g", 2), ("c", 300), ("run", 4))
    }
    columns |= {"v": values, "top": values + 2, "w": rng.random(4000), "s": 1.0 * (values > 12)}
    table, value = pa.table(columns), ("v", "top") if "interpolate" in design else "v"
    expected, found = (
        getattr(wilks.Frame(each, **design), question)(value, by="g", **options).to_dicts()
        for each in (table, lazily(table))
    )
    for row, other in zip(found, expected, strict=True):
        for name in ("estimate", "low", "high"):
            assert row[name] == pytest.approx(other[name], rel=1e-6)
