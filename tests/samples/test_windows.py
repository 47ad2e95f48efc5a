"""Samples of a few thousand values, of which only those near the quantile are sorted."""

import pickle

import numpy as np
import pytest

import wilks

pytestmark = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")

SHAPES = {
    "smooth": lambda x: x,
    "a few ties": lambda x: x.round(3),
    "ties across the window's ends": lambda x: x.round(1),
    "one tie fills the window": lambda x: np.where(np.abs(x) < 2.5, 0.0, x),
    "ascending": np.sort,
    "descending": lambda x: np.sort(x)[::-1],
}


def answers(result, far):
    ends = [result.confidence_interval(level) for level in (0.95, 1 - 1e-12)]
    return result.method, result.estimate, ends, result.test(far).statistic


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("p", [0.0001, 0.01, 0.3, 0.5, 0.95, 0.9999])
def test_an_array_gives_what_its_sorted_counts_give(shape, p, backend):
    rng = np.random.default_rng(7)
    x, y = (SHAPES[shape](rng.normal(size=n)) for n in (3001, 12_345))
    counted = [wilks.Sample(*np.unique(each, return_counts=True)) for each in (x, y)]
    for function, size in ((wilks.quantile, 1), (wilks.quantile_diff, 2)):
        result = function(*(x, y)[:size], p, backend=backend)
        expected = answers(function(*counted[:size], p, backend=backend), 0.4)
        assert answers(pickle.loads(pickle.dumps(result)), 0.4) == expected
        assert answers(result, 0.4) == expected


@pytest.mark.parametrize("p", [0.0001, 0.1, 0.9, 0.9999])
def test_a_value_far_from_the_window_is_still_checked(p):
    x = np.random.default_rng(1).normal(size=5000)
    x[1234] = np.nan
    with pytest.raises(ValueError, match="missing"):
        wilks.quantile(x, p)
    for infinity in (-np.inf, np.inf):
        x[1234] = infinity
        assert answers(wilks.quantile(x, p), 0.4) == answers(wilks.quantile(x.tolist(), p), 0.4)


def test_the_callers_array_is_neither_reordered_nor_kept():
    x = np.random.default_rng(2).normal(size=5000)
    original = x.copy()
    result = wilks.quantile(x)
    assert (x == original).all()
    x[:] = 0
    assert answers(result, 1.0) == answers(wilks.quantile(original), 1.0)
