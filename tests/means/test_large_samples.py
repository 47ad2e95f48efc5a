"""The shortcuts of long samples, against the full solver, which counts of 1 bring about."""

import numpy as np
import pytest

import wilks

N = 150_000
SHAPES = {
    "normal": lambda rng: rng.normal(1e6, 1, N),
    "mostly zeros": lambda rng: rng.lognormal(0, 1.5, N) * (rng.random(N) < 0.3),
    "two values": lambda rng: rng.integers(2, size=N),
    "rare ones": lambda rng: rng.random(N) < 2e-4,
    "three values": lambda rng: rng.integers(3, size=N) + 1e-7 * rng.normal(size=N),
    "no variance": lambda rng: rng.pareto(1.2, N),
    "an outlier": lambda rng: np.append(rng.normal(size=N), -1e9),
    "sorted and tiny": lambda rng: np.sort(rng.exponential(1e-20, N)),
}


@pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("adjusted", "backend"), [(False, "cpp"), (True, "cpp"), (False, "python")]
)
def test_a_long_mean_has_the_statistic_of_all_its_rows(shape, adjusted, backend, rng):
    x = SHAPES[shape](rng).astype(float)
    result = wilks.mean(x, adjusted=adjusted, backend=backend)
    assert result.estimate == pytest.approx(x.mean(), rel=1e-12)
    for null in x.mean() + x.std() / N**0.5 * np.array([-100, -9, -2, 0.1, 2, 30]):
        wanted = wilks.empirical_likelihood(x - null, adjusted=adjusted).statistic
        assert result.test(null).statistic == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize(("shift", "copied"), [(0, False), (0.01, False), (0.5, False), (0, True)])
def test_a_long_matrix_has_the_full_solvers_answer(order, shift, copied, rng):
    g = np.asarray(rng.exponential(size=(N, 5)) - 1 + shift, order=order)
    g[:, 4] = g[:, 0] if copied else 1e8 * g[:, 4]
    found, wanted = (wilks.empirical_likelihood(g, counts=c) for c in (None, np.ones(N, int)))
    assert (found.statistic, found.df) == (pytest.approx(wanted.statistic, rel=1e-9), 5 - copied)
    np.testing.assert_allclose(found.weights, wanted.weights, rtol=1e-7)
