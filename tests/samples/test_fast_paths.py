"""Each shortcut for large or untidy data gives the answer of the long way round."""

import pickle

import numpy as np
import pandas as pd
import pytest

import wilks
from optional import pl
from wilks import _backends
from wilks._samples.reading import labels

pytestmark = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")


def numbers(result, names=("estimate", "low", "high")):
    return [row[name] for row in result.to_dicts() for name in names]


def as_counts(x):
    """Counts take the general steps."""
    return wilks.Sample(*np.unique(x[~np.isnan(x)], return_counts=True))


@pytest.mark.parametrize("scale", ["difference", "ratio"])
@pytest.mark.parametrize("odd", [[1.0], [np.inf], [np.nan], [0, np.inf, np.nan]], ids=str)
@pytest.mark.parametrize("digits", [0, 9])
def test_windows_come_before_logarithms_and_infinities(digits, odd, scale, rng, backend):
    x, y = rng.lognormal(4, 0.5, (2, 50_000)).round(digits)
    x[::77] = rng.choice(odd, len(x[::77]))
    options = {"p": [0.5, 0.9, 0.987], "scale": scale, "nan_policy": "omit", "backend": backend}
    found, expected = (
        wilks.quantile_diff(x, y, **options),
        wilks.quantile_diff(as_counts(x), as_counts(y), **options),
    )
    names = "estimate", "low", "high", "pvalue", "nobs_x"
    assert numbers(found, names) == pytest.approx(numbers(expected, names))
    assert found.test(3).pvalue == pytest.approx(expected.test(3).pvalue)
    assert numbers(pickle.loads(pickle.dumps(found)), names) == pytest.approx(numbers(found, names))


@pytest.mark.parametrize("scale", ["difference", "ratio"])
@pytest.mark.parametrize("design", ["", "weights", "clusters", "weights clusters", "counts"])
@pytest.mark.parametrize(("n", "digits"), [(60, 9), (3000, 0), (60_000, 9)])
def test_a_window_gives_the_same_intervals(n, digits, design, scale, rng):
    parts = {
        "weights": rng.uniform(1, 4, n),
        "clusters": np.arange(n) // 4,
        "counts": rng.integers(3, size=n),
    }
    values = rng.lognormal(4, 0.5, (2, n)).round(digits)
    x, y = (wilks.Sample(v, **{name: parts[name] for name in design.split()}) for v in values)
    whole, kept = (
        wilks.quantile_diff(x, y, [0.5, 0.9], scale=scale, keep=k) for k in ("all", "window")
    )
    assert kept.to_dicts() == [pytest.approx(row) for row in whole.to_dicts()]
    assert np.array(kept.confidence_interval(1 - 1e-8)) == pytest.approx(
        np.array(whole.confidence_interval(1 - 1e-8))
    )
    assert (kept.test(40).pvalue >= whole.test(40).pvalue * (1 - 1e-9)).all()


def test_a_window_holds_no_copy(rng):
    x = rng.lognormal(size=1_000_000)
    result, expected = wilks.quantile(x, keep="window"), wilks.quantile(x).confidence_interval()
    x[:] = 0
    assert result.confidence_interval() == expected
    assert len(pickle.dumps(result)) < x.nbytes / 30
    times = np.arange(50_000) + 2**60
    kept, whole = (wilks.quantile_diff(times + 3, times, keep=k) for k in ("window", "all"))
    assert numbers(kept) == pytest.approx(numbers(whole))
    with pytest.raises(ValueError, match="'normal' needs every value"):
        wilks.quantile(x, method="normal", keep="window")
    with pytest.raises(ValueError, match="runs, ranges, events, step or covariates"):
        wilks.quantile(wilks.Sample(x, events=x > 0), keep="window")


@pytest.mark.parametrize("scale", ["difference", "ratio"])
@pytest.mark.parametrize(("n", "step"), [(60, 1), (500, 1), (500, 0.1), (500, 8)])
def test_tied_rows_are_solved_together(n, step, scale, rng, backend):
    x, y = (rng.lognormal([[[3.1]], [[3]]], 0.5, (2, 40, n)) / step).round() * step + step
    x[::5, : n // 11] = 1e6
    options = {"p": [0.5, 0.9], "scale": scale, "backend": backend}
    batch = wilks.quantile_diff(x, y, axis=1, **options)
    assert not batch._others
    rows = [
        row
        for pair in zip(x, y, strict=True)
        for row in wilks.quantile_diff(*pair, **options).to_dicts()
    ]
    assert "profile" in batch.method
    for found, expected in zip(batch.to_dicts(), rows, strict=True):
        assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_labels_with_one_hash_stay_apart(monkeypatch):
    texts = pl.Series(["ann", "bo", None, "ann", "cy" * 20, "bo"])
    for _ in range(2):
        codes, distinct = labels.factorise(texts)
        assert [distinct[code] if code >= 0 else None for code in codes] == texts.to_list()
        monkeypatch.setattr(
            pl.Series, "hash", lambda self: pl.Series([7] * len(self), dtype=pl.UInt64)
        )


def test_small_columns(rng):
    x, y = rng.integers(1, 900, (2, 300))
    for scale in ("difference", "ratio"):
        found = wilks.quantile_diff(
            pd.Series(x, name="new"), pd.Series(y * 1.0, name="old"), scale=scale
        )
        assert numbers(found) == numbers(wilks.quantile_diff(list(x), list(y), scale=scale))
        assert found.labels == ("new", "old")


@pytest.mark.parametrize("rho", [-0.9, 0, 0.6, 0.98])
def test_an_end_is_where_the_cost_reaches_its_limit(rho, rng, backend):
    core = _backends.load(backend)
    for _ in range(30):
        up, down = np.sort(rng.lognormal(size=(2, 40)) * rng.lognormal(size=(2, 1)))
        r, s = np.sort(np.c_[rng.uniform(-4, 4, (2, 38)), [[-5, 5]] * 2])
        a, b = core.two_roots_end(up, r, down, s, rho, 2.0, True)
        grid = np.linspace(-np.pi, np.pi, 400_001)
        first, second = 2 * np.cos(grid), 2 * np.cos(grid + np.arccos(rho))
        assert a - b == pytest.approx(
            (np.interp(first, r, up) - np.interp(second, s, down)).max(), abs=2e-3
        )
        assert core.two_roots_cost(up, r, down, s, rho, a - b) == pytest.approx(4)
