"""Pseudo-values as users see them, and what they show about a statistic."""

import warnings

import numpy as np
import pytest
from scipy import special

import wilks

X, Y = np.random.default_rng(0).lognormal(0, 0.4, (2, 120))


def test_they_are_the_definition_in_the_rows_order():
    wanted = [120 * X.var() - 119 * np.delete(X, i).var() for i in range(120)]
    assert wilks.jackknife(np.var, X).pseudo_values() == pytest.approx(wanted)


@pytest.mark.parametrize(
    "ask",
    [
        lambda x, **k: wilks.quantile_diff(x, Y, method="jel", **k),
        lambda x, **k: wilks.quantile_diff(x, Y, method="jel", reference="y", **k),
        lambda x, **k: wilks.quantile_diff(x, Y, method="jel", reference="x", **k),
        lambda x, **k: wilks.low_income_proportion(x, method="jel", **k),
        lambda x, **k: wilks.low_income_proportion(x, method="jel-centered", **k),
    ],
)
@pytest.mark.parametrize("backend", ["cpp", "python"])
def test_a_papers_statistic_is_the_likelihood_of_its_pseudo_values(ask, backend):
    result = ask(X, backend=backend)
    for end in result.confidence_interval():
        found = wilks.empirical_likelihood(result.pseudo_values(end))
        assert found.statistic == pytest.approx(result.test(end).statistic, rel=1e-5)
    backwards = ask(X[::-1], backend=backend).pseudo_values()
    assert backwards[:120] == pytest.approx(result.pseudo_values()[:120][::-1])


def test_a_mean_vectors_too():
    result = wilks.mean_vector_test(*np.random.default_rng(1).normal(size=(2, 40, 30)))
    found = wilks.empirical_likelihood(result.pseudo_values())
    assert found.statistic == pytest.approx(result.statistic)


def test_other_methods_have_none():
    with pytest.raises(ValueError, match="have pseudo-values"):
        wilks.quantile(X).pseudo_values()


def warns(statistic, x, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        wilks.jackknife(statistic, x, **options)
    return any("not valid" in str(each.message) for each in caught)


def test_a_hidden_quantile_is_noticed_and_smooth_statistics_are_not():
    def share(x):
        return special.ndtr((0.6 * np.median(x) - x) / 0.1).mean()

    samples = np.random.default_rng(2).lognormal(size=(30, 201))
    assert sum(warns(share, x) for x in samples) >= 27
    for smooth in (np.mean, np.std, lambda x: np.log(x).var()):
        assert not any(warns(smooth, x) for x in samples[:12])


def test_groups_take_few_calls_and_give_the_interval_of_rows():
    x, calls = np.random.default_rng(3).gamma(4, size=20_000), []

    def variance(x):
        calls.append(len(x))
        return x.var()

    low, high = wilks.jackknife(variance, x, groups=200).confidence_interval()
    wanted = wilks.emplike.DescStat(x).ci_var()
    assert len(calls) < 250
    assert (low, high) == pytest.approx(wanted, abs=0.1 * (wanted[1] - wanted[0]))
