"""A warning names the sample, or the group, that caused it."""

import numpy as np
import pytest

import wilks
from optional import pl


def said(call):
    with pytest.warns(wilks.ReliabilityWarning) as caught:
        call()
    return [str(each.message) for each in caught]


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("small", ["x", "y"])
def test_two_samples(rng, small, weighted):
    samples = {name: rng.normal(size=30 if name == small else 3000) for name in "xy"}
    if weighted:
        samples = {n: wilks.Sample(v, weights=np.ones(len(v))) for n, v in samples.items()}
    (message,) = said(lambda: wilks.quantile_diff(**samples, p=[0.5, 0.9, 0.95]))
    assert message.startswith(f"in {small}: ")
    assert "at p = 0.9, 0.95," in message


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("small", ["control", "b"])
@pytest.mark.parametrize(
    ("question", "options"),
    [
        ("quantile_diff", {"p": 0.95}),
        ("trimmed_mean", {"p": (0, 0.3)}),
        ("proportion", {"above": 2}),
    ],
)
def test_a_tables_warning_names_the_arm(rng, small, question, options, lazy):
    arms = np.repeat(names := ["a", "b", "control"], [30 if n == small else 3000 for n in names])
    table = pl.DataFrame({"arm": arms, "v": rng.normal(size=len(arms))})
    ask = getattr(wilks.Frame(table.lazy() if lazy else table), question)
    (message,) = said(lambda: ask("v", by="arm", baseline="control", **options))
    assert message.startswith(f"in 1 group ({small!r}): ")


def test_two_columns_are_named(rng):
    after = np.append(rng.normal(size=30), np.full(970, np.nan))
    data = wilks.Frame({"before": rng.normal(size=1000), "after": after})
    (message,) = said(lambda: data.quantile_diff("before", 0.9, against="after", nan_policy="omit"))
    assert message.startswith("in after: fewer than 5 of 30")


@pytest.mark.parametrize("design", [{}, {"clusters": np.arange(20_000) // 2}])
def test_a_mean_warns_of_a_heavy_tail(design):
    x = (1 - (np.arange(20_000) + 0.5) / 20_000).clip(1e-3) ** (-1 / 1.5)
    (message,) = said(lambda: wilks.mean(wilks.Sample(x, **design)))
    assert "too heavy to have a variance" in message


def test_a_tail_beside_zero_is_not_heavy_for_that(rng):
    results = [wilks.mean(rng.normal(-0.5, 1, 100)) for _ in range(100)]  # a warning is an error
    assert np.mean([each.estimate for each in results]) == pytest.approx(-0.5, abs=0.05)
