"""The compiled passes over whole samples agree with NumPy's, at every block boundary."""

import numpy as np
import pytest

from wilks import _backends

CPP, PLAIN = _backends.load("cpp"), _backends.load("python")
sizes = pytest.mark.parametrize("n", [0, 1, 63, 64, 65, 3001], ids="cpp-{}".format)


@sizes
@pytest.mark.parametrize("span", [3, 40_000, 2**63 - 1])
def test_labels(n, span, rng):
    labels = rng.choice(rng.integers(-span, span, 900), n)
    codes, distinct = CPP.encode_labels(labels)
    assert (distinct[codes] == labels).all()
    assert sorted(distinct) == sorted(set(labels))


@sizes
def test_totals_splits_and_sorts(n, rng):
    values, weights = rng.normal(size=n).round(1), rng.random(n)
    codes = rng.integers(7, size=n, dtype=np.int32)
    for name, arguments in (
        ("cluster_totals", (values, weights, codes, 9, 0.2, False)),
        ("cluster_totals", (values, None, codes, 7, 0.2, True)),
        ("split_weighted", (values, weights, -0.3, 0.5)),
        ("split", (values, -0.3, 0.5, None)),
        ("sort_by_code", (None, codes - 1, 8)),
        ("sort_by_code", (values.view(np.int64), codes, 7)),
    ):
        for found, expected in zip(
            *(getattr(b, name)(*arguments) for b in (CPP, PLAIN)), strict=True
        ):
            assert found == pytest.approx(expected)
