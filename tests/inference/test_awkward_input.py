import math

import numpy as np
import pytest

import fuzz
import wilks
from cases import CASES, QUANTILE_CASES, summary

pytestmark = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
every_case = pytest.mark.parametrize("case", CASES, ids=str)
AUTOMATIC = [
    c for c in QUANTILE_CASES if c.options == {"method": "auto"} and "low" not in c.function
]
automatic = pytest.mark.parametrize("case", AUTOMATIC, ids=str)


@pytest.mark.parametrize(
    ("backend", "seeds"),
    [
        ("cpp", range(1500)),
        ("python", range(50)),
        pytest.param("python", range(50, 250), marks=pytest.mark.slow),
    ],
)
def test_generated_calls(backend, seeds):
    answered = sum(fuzz.one_call(seed, backend) for seed in seeds)
    assert answered > 0.6 * len(seeds)


@automatic
@pytest.mark.parametrize("n", [2, 3])
def test_two_or_three_rows_cannot_bound_an_upper_quartile(case, n, backend):
    result = case([1, 5, 2][:n], [4, 0, 9][:n], p=0.75, backend=backend)
    assert result.confidence_interval().high == math.inf


@automatic
def test_constant_samples(case, backend):
    expected = 7 if case.samples == 1 else 0
    assert summary(case([7] * 7, [7] * 7, backend=backend)).tolist() == [expected] * 3


def test_constant_mean(backend):
    assert summary(wilks.mean([0.1] * 7, backend=backend)).tolist() == [0.1] * 3


@automatic
@pytest.mark.parametrize("n", [1000, 50_000])
def test_mostly_zeros(case, n, backend, rng):
    x, y = rng.exponential(size=(2, n)) * (rng.random((2, n)) < 0.02)
    assert summary(case(x, y, p=0.9, backend=backend)).tolist() == [0, 0, 0]


@pytest.mark.parametrize("case", [c for c in CASES if c.samples == 2], ids=str)
def test_disjoint_samples(case, backend, rng):
    x, y = rng.random((2, 120))
    result = case(x + 100, y, backend=backend)
    assert result.pvalue < 0.01
    assert summary(result) - 100 == pytest.approx(summary(case(x, y)), abs=1e-5)


@pytest.mark.parametrize("case", [c for c in QUANTILE_CASES if "harrell" not in str(c)], ids=str)
def test_an_outliers_size_is_irrelevant(case, backend, rng):
    x, y = rng.lognormal(size=(2, 150))
    x[0] = 1e3
    expected = summary(case(x, y))
    x[0] = 1e300
    assert summary(case(x, y, backend=backend)) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("case", [c for c in CASES if c.samples == 2], ids=str)
@pytest.mark.parametrize("dtype", [np.int64, np.uint64])
def test_nanosecond_timestamps_keep_every_digit(case, dtype, rng):
    x, y = rng.integers(0, 200, size=(2, 90))
    stamps = [(sample + 1_700_000_000_123_456_789).astype(dtype) for sample in (x, y)]
    assert summary(case(*stamps)) == pytest.approx(summary(case(x, y)), abs=1e-4)


def test_a_timestamps_quantile_is_rounded_only_once():
    stamps = np.arange(0, 10**6, 1000) + 1_700_000_000_123_456_789
    result = wilks.quantile(stamps, method="binomial")
    assert result.estimate == float(stamps[499] + 500)
    assert result.test(result.confidence_interval().low).pvalue >= 0.05


@every_case
def test_layouts_and_dtypes(case, rng):
    x, y = rng.lognormal(size=(2, 70)).astype(np.float32)
    expected = summary(case(x.astype(float), y.astype(float)))
    frozen = x.astype(float)
    frozen.flags.writeable = False
    for a in (x, frozen, x.astype(">f8"), x[::-1].astype(float)[::-1], x.astype(np.longdouble)):
        assert (summary(case(a, y)) == expected).all()


@automatic
@pytest.mark.parametrize("p", [1e-9, 1 - 1e-9])
def test_a_quantile_beyond_the_data_is_unbounded(case, p, backend, rng):
    low, high = case(*rng.normal(size=(2, 500)), p=p, backend=backend).confidence_interval()
    assert math.isinf(low if p < 0.5 else high)
