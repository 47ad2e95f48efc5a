"""Estimating equations, against the profile written out with SciPy's optimisers."""

import numpy as np
import pytest
from scipy import optimize, stats

import wilks
from cases import two_moments

LIMIT = stats.chi2.ppf(0.95, 1)


def literal_statistic(g):
    """Twice the greatest sum of log(1 + lambda'g), with the logarithm continued below 1/n."""
    n, g = len(g), g / g.std(axis=0)

    def loss(multiplier):
        z = 1 + g @ multiplier
        safe = np.maximum(z, 1 / n)
        excess = (z - safe) * n
        return -np.sum(np.log(safe) + excess - excess**2 / 2), -g.T @ (1 / safe - excess * n)

    return -2 * optimize.minimize(loss, np.zeros(g.shape[1]), jac=True, tol=1e-10).fun


def least(function, start):
    options = {"xatol": 1e-7, "fatol": 1e-10}
    return optimize.minimize(function, start, method="Nelder-Mead", options=options)


def instrumented(theta, y, x, z):
    return np.column_stack([np.ones(len(y)), z]) * (y - theta[0] - theta[1] * x)[:, None]


def instrument_data(n=200):
    rng = np.random.default_rng(5)
    z, hidden = rng.normal(size=(n, 3)), rng.normal(size=n)
    x = z @ [0.8, 0.5, 0.3] + hidden + rng.normal(size=n)
    return (1 + 2 * x + hidden + rng.normal(size=n)).round(3), x.round(3), z.round(3)


def fit_instrumented(*data, **options):
    return wilks.estimating_equations(instrumented, *data, start={"a": 0, "b": 0}, **options)


@pytest.mark.parametrize("backend", ["cpp", "python"])
def test_estimates_intervals_and_tests_are_the_literal_ones(backend):
    data = instrument_data()
    fit = fit_instrumented(*data, backend=backend)
    best = least(lambda theta: literal_statistic(instrumented(theta, *data)), [1, 2])
    assert list(fit.estimates.values()) == pytest.approx(best.x, abs=1e-5)
    assert fit.overidentification == pytest.approx((best.fun, stats.chi2.sf(best.fun, 2), 2))
    for end in fit["b"].confidence_interval():
        profile = least(lambda a, b=end: literal_statistic(instrumented([*a, b], *data)), [1])
        assert profile.fun - best.fun == pytest.approx(LIMIT, abs=1e-4)
        assert fit["b"].test(end).pvalue == pytest.approx(0.05, abs=1e-5)
    joint = literal_statistic(instrumented([1, 2], *data)) - best.fun
    assert fit.test({"a": 1, "b": 2}) == pytest.approx((joint, stats.chi2.sf(joint, 2), 2))
    assert fit.weights.sum() == pytest.approx(1)
    assert fit.weights @ instrumented(best.x, *data) == pytest.approx(np.zeros(4), abs=1e-4)


def test_r_gmm_agrees():
    """gmm 1.7's ``gel(y ~ x, ~ z, type = "EL")``, and its ``specTest``."""
    fit = fit_instrumented(*instrument_data())
    assert list(fit.estimates.values()) == pytest.approx([1.22424725, 1.78589705], abs=1e-7)
    assert fit.overidentification.statistic == pytest.approx(1.90196354, abs=1e-7)


def test_counts_are_repeated_rows_and_clusters_are_sums():
    data, rng = instrument_data(), np.random.default_rng(0)
    counts, labels = rng.integers(0, 4, 200), rng.integers(0, 90, 200)
    for adjusted in (False, True):
        for clusters in (None, labels):
            counted = fit_instrumented(*data, counts=counts, clusters=clusters, adjusted=adjusted)
            repeated = fit_instrumented(
                *(np.repeat(each, counts, axis=0) for each in data),
                clusters=None if clusters is None else np.repeat(clusters, counts),
                adjusted=adjusted,
            )
            assert counted["b"].confidence_interval() == pytest.approx(
                repeated["b"].confidence_interval()
            )
    fit, members = fit_instrumented(*data, clusters=labels), np.unique(labels)[:, None] == labels
    assert fit.test({"a": 1, "b": 2}).statistic + fit.overidentification.statistic == pytest.approx(
        literal_statistic(members @ instrumented([1, 2], *data))
    )


@pytest.mark.parametrize("adjusted", [False, True])
def test_a_mean_is_the_mean(adjusted):
    x = np.random.default_rng(1).lognormal(0, 0.5, 80)
    fit = wilks.estimating_equations(lambda t, x: x - t, x, start=[50], adjusted=adjusted)
    ends = wilks.mean(x, adjusted=adjusted).confidence_interval()
    assert fit[0].confidence_interval() == pytest.approx(ends)
    assert fit.overidentification is None


@pytest.mark.parametrize("unit", [1e-6, 1, 1e7])
def test_units_and_a_far_start_do_not_matter(unit):
    x = np.random.default_rng(2).gamma(4, size=300)
    fit = wilks.estimating_equations(two_moments, unit * x, start=[0, 1])
    ends = np.array(fit[1].confidence_interval()) / unit**2
    assert ends == pytest.approx(wilks.emplike.DescStat(x).ci_var(), rel=1e-5)


@pytest.mark.parametrize(
    ("function", "start", "error", "cause"),
    [
        (lambda t, x: np.log(x - t[0]), [3], ValueError, "returned nan in row"),
        (lambda t, x: np.array([x - t[0], x * x - t[1]]), [0, 1], ValueError, "column_stack"),
        (lambda t, x: (x - t[0]).mean(), [0], ValueError, "a row for each"),
        (lambda t, x: x[x > t[0]] - t[0] - 1, [2], ValueError, "shape|steps"),
        (lambda t, x: x - t[0], [0, 1], ValueError, "cannot identify 2"),
        (lambda t, x: two_moments([t.sum(), 4], x), [1, 1], ValueError, "not identify 0, 1"),
        (lambda t, x: two_moments([t[0], 4], x), [1, 1], ValueError, "not identify 1"),
        (lambda t, x: (x <= t[0]) - 0.5, [3], ValueError, "moves in steps"),
        (lambda t, x: x + np.exp(t[0]), [0], wilks.ConvergenceError, "no solution"),
    ],
)
def test_bad_equations_are_named(function, start, error, cause):
    with pytest.raises(error, match=cause):
        wilks.estimating_equations(
            function, np.random.default_rng(3).gamma(4, size=99), start=start
        )


def test_the_region_is_drawn_where_the_joint_test_is_at_its_level():
    pytest.importorskip("matplotlib").use("agg")
    fit = fit_instrumented(*instrument_data())
    ax = fit.plot("a", "b", confidence_level=0.9)
    border = ax.patches[0].get_xy()
    for a, b in border[::7]:
        assert fit.test({"a": a, "b": b}).pvalue == pytest.approx(0.1, abs=2e-3)


@pytest.mark.parametrize("backend", ["cpp", "python"])
def test_real_weights_multiply_the_terms(backend):
    rng = np.random.default_rng(4)
    g, weights = rng.normal(0.2, 1, (60, 2)), rng.uniform(0.05, 2, 60)
    found = wilks.empirical_likelihood(g, weights=weights, backend=backend)
    best = least(lambda m: -2 * weights @ np.log(np.maximum(1 + g @ m, 1e-300)), [0, 0])
    assert found.statistic == pytest.approx(-best.fun)
    assert found.weights @ g == pytest.approx([0, 0], abs=1e-9)
    assert found.weights.sum() == pytest.approx(1)
