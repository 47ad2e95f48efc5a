import copy
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wilks
from cases import CASES, summary
from wilks._inference.simultaneous import simultaneous_limit

DECILES = np.arange(1, 10) / 10


@pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
@pytest.mark.parametrize("case", CASES, ids=str)
def test_results_own_their_data(case, backend, rng):
    x, y = rng.lognormal(size=(2, 90))
    original = x.copy(), y.copy()
    result = case(x, y, backend=backend)
    assert np.array_equal([x, y], original)
    x[:] = y[:] = 0
    assert result.to_dicts() == case(*original, backend=backend).to_dicts()
    assert (summary(copy.deepcopy(result)) == summary(result)).all()
    json.dumps(result.to_dicts())


def test_a_large_result_owns_the_data_outside_its_window(backend, rng):
    x, y = rng.normal(size=(2, 40_000))
    expected = wilks.quantile_diff(x, y, backend=backend).deviance(1.0)
    result = wilks.quantile_diff(x, y, backend=backend)
    x[:] = y[:] = 0
    assert result.deviance(1.0) == expected


def test_results_are_immutable(rng):
    result = wilks.quantile_diff(*rng.normal(size=(2, 60)), [0.4, 0.6])
    for name in ("estimate", "pvalue", "method", "anything"):
        with pytest.raises(AttributeError):
            setattr(result, name, 0)
    for array in (result.pvalue, wilks.empirical_likelihood([-1, 1, 2]).weights):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_members_for_several_quantiles(rng):
    result = wilks.paired_quantile_diff(*rng.normal(size=(2, 60)), [0.3, 0.5, 0.7])
    assert result.bandwidth.shape == (3, 2)
    assert result.deviance([[0.0, 0.1]]).shape == (3, 1, 2)
    assert result.test(result.estimate).pvalue.tolist() == [1, 1, 1]
    frame = pd.DataFrame(result.to_dicts(0.9))
    assert frame.low.tolist() == result.confidence_interval(0.9).low.tolist()
    assert frame.pvalue.tolist() == result.pvalue.tolist()
    with pytest.raises(ValueError, match="one for each p"):
        result.test([0, 1])


@pytest.mark.parametrize(
    "call",
    [
        lambda r: r.confidence_interval(95),
        lambda r: r.confidence_interval(0.9, "bigger"),
        lambda r: r.test(np.nan),
        lambda r: r.test(-1),
        lambda r: r.with_labels("one"),
    ],
)
def test_bad_questions(call, rng):
    with pytest.raises(ValueError, match="must"):
        call(wilks.quantile_diff(*rng.lognormal(size=(2, 30)), scale="ratio"))


def test_the_band_limit_is_a_tight_bound_for_a_brownian_bridge(rng):
    covariance = np.minimum.outer(DECILES, DECILES) - np.outer(DECILES, DECILES)
    scores = rng.multivariate_normal(np.zeros(9), covariance, 200_000) / np.sqrt(
        covariance.diagonal()
    )
    limit = simultaneous_limit(DECILES.tolist(), 1.959964, 0.025, bridge=True)
    assert 0.95 < np.mean(np.abs(scores).max(axis=1) < limit) < 0.958
    independent = simultaneous_limit(DECILES.tolist(), 1.959964, 0.025, bridge=False)
    assert independent == pytest.approx(stats.norm.isf(0.025 / 9), abs=0.002)


def test_text_display():
    spam, other = wilks.datasets.spambase()
    assert repr(wilks.quantile_diff(spam, other, [0.5, 0.7]).with_labels("spam", "other")) == (
        "Difference of quantiles: spam minus other\n"
        "  p  estimate   low  high    pvalue   method  quantile_x  quantile_y\n"
        "0.5         0     0     0         1  profile           0           0\n"
        "0.7      0.18  0.12  0.22  5.94e-12  profile        0.18           0\n"
        "95% pointwise intervals; n = 1,813 and 2,788\n"
        "an interval has collapsed onto a grid with a step of 0.03; if the values were rounded, "
        "the truth can lie up to a step outside it, so give step=0.03 (--step 0.03)"
    )


def test_display_tells_close_ends_apart(rng):
    cells = repr(wilks.mean(1e6 + rng.normal(size=10_000))).splitlines()[2].split()
    assert float(cells[1]) < float(cells[0]) < float(cells[2])


def test_labels_stay_text(rng):
    x, y = (pd.Series(rng.normal(size=30), name=name) for name in ("<script>&", "\x1b[2J"))
    result = wilks.quantile_diff(x, y)
    assert "&lt;script&gt;&amp;" in result._repr_html_()
    assert "<script>" not in result._repr_html_()
    assert "<script>& minus \\x1b[2J" in repr(result)
    assert wilks.quantile_diff(x, x + 1).labels == ("x", "y")
