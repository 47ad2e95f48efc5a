"""What must hold for every method, on seeded random data with and without ties."""

import numpy as np
import pytest

from cases import CASES, QUANTILE_CASES, summary

pytestmark = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
every_case = pytest.mark.parametrize("case", CASES, ids=str)


@pytest.fixture(params=range(4))
def data(request):
    rng = np.random.default_rng([3, request.param])
    x = rng.lognormal(1, 0.6, size=[33, 140, 75, 220][request.param])
    y = x * rng.lognormal(0, 0.4, size=len(x))
    return (np.ceil(2 * x), np.ceil(2 * y)) if request.param >= 2 else (x, y)


def assert_close(found, expected):
    width = expected[2] - expected[1]
    assert found == pytest.approx(expected, rel=1e-9, abs=3e-6 * width + 1e-9)


@every_case
def test_backends_agree(case, data):
    compiled, plain = (case(*data, backend=backend) for backend in ("cpp", "python"))
    assert_close(summary(plain), summary(compiled))
    thetas = summary(compiled) * 1.0123
    assert plain.deviance(thetas) == pytest.approx(compiled.deviance(thetas), rel=1e-6, abs=1e-8)


@every_case
@pytest.mark.parametrize("unit", [1e-12, 0.1, 1e12])
def test_results_follow_units(case, unit, data):
    found = summary(case(*(unit * sample for sample in data)))
    assert_close(found / (1 if case.function.startswith("low") else unit), summary(case(*data)))


@pytest.mark.parametrize("case", [c for c in CASES if not c.function.startswith("low")], ids=str)
def test_results_follow_origin(case, data):
    found = summary(case(data[0] + 1e4, data[1] - 777.7))
    assert_close(found - (1e4 + 777.7 * (case.samples == 2)), summary(case(*data)))


@pytest.mark.parametrize("case", [c for c in CASES if c.samples == 2], ids=str)
def test_swapping_mirrors(case, data):
    forward, backward = case(*data), case(*data[::-1])
    assert_close(-summary(backward)[[0, 2, 1]], summary(forward))
    assert backward.pvalue == pytest.approx(forward.pvalue)


@every_case
def test_row_order_is_irrelevant(case, data, rng):
    order = rng.permutation(len(data[0]))
    assert_close(summary(case(*(sample[order] for sample in data))), summary(case(*data)))


@every_case
def test_levels_nest_around_the_estimate(case, data):
    result = case(*data)
    lows, highs = np.array(
        [result.confidence_interval(a) for a in (0.7, 0.9, 0.95, 0.99, 0.999999)]
    ).T
    ladder = [*lows[::-1], result.estimate, *highs]
    assert ladder == sorted(ladder)


@every_case
@pytest.mark.parametrize(
    ("alternative", "level"), [("two-sided", 0.95), ("less", 0.9), ("greater", 0.97), ("less", 0.3)]
)
def test_the_test_and_the_interval_agree(case, alternative, level, data):
    result = case(*data)
    low, high = result.confidence_interval(level, alternative)
    width = np.ptp(result.confidence_interval()) or 1.0
    # These two statistics can cross the limit more than once near an end.
    ragged = result.method == "zhou-jing" or (result.method == "jel" and case.samples == 2)
    for end, outward in ((low, -1), (high, 1)):
        if end in (-np.inf, np.inf) or (case.function.startswith("low") and end in (0, 1)):
            continue
        margin = width * (0.3 if result.method == "zhou-jing" else 0.02 if ragged else 1e-4)
        for distance in (margin, width / 3):
            assert result.test(end + outward * distance, alternative).pvalue < 1 - level
            if low <= end - outward * distance <= high and result.method != "zhou-jing":
                assert result.test(end - outward * distance, alternative).pvalue >= 1 - level
        if level > 0.5:
            assert result.test(end, alternative).pvalue >= 1 - level - 1e-9


@pytest.mark.parametrize("case", QUANTILE_CASES, ids=str)
def test_many_quantiles_equal_one_at_a_time(case, data):
    ps = [0.7, 0.35, 0.5]
    together = case(*data, p=ps)
    separate = [case(*data, p=p) for p in ps]
    assert pytest.approx(np.array(list(map(summary, separate))), rel=1e-12) == summary(together).T
    assert list(together.method) == [each.method for each in separate]
    pointwise, band = (together.confidence_interval(simultaneous=flag) for flag in (False, True))
    assert (band.low <= pointwise.low).all()
    assert (band.high >= pointwise.high).all()
