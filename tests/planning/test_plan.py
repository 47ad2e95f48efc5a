import numpy as np
import pytest
from scipy import stats

import wilks
from optional import needs

NORMAL = stats.norm.ppf((np.arange(100_000) + 0.5) / 100_000)
SHIFT = stats.norm.ppf(0.975) + stats.norm.ppf(0.8)


def textbook_size(p, effect, allocation=1.0):
    density = stats.norm.pdf(stats.norm.ppf(p))
    return SHIFT**2 * p * (1 - p) * (1 + 1 / allocation) / (density * effect) ** 2


@pytest.mark.parametrize(
    ("p", "effect", "allocation"), [(0.5, 0.1, 1), (0.9, -0.1, 1), (0.5, 0.05, 3)]
)
def test_a_smooth_pilot_gives_the_textbook_size(p, effect, allocation, backend):
    plan = wilks.plan(NORMAL, p, effect=effect, power=0.8, allocation=allocation, backend=backend)
    assert plan.size == pytest.approx(textbook_size(p, effect, allocation), rel=0.01)
    assert plan.range[0] < plan.size < plan.range[1]


def test_any_two_give_the_third():
    pilot, options = np.exp(NORMAL), {"p": [0.5, 0.95], "scale": "ratio"}
    effects = wilks.plan(pilot, size=4000, power=0.9, **options).effect
    assert wilks.plan(pilot, size=4000, effect=effects, **options).power == pytest.approx(
        0.9, abs=1e-3
    )
    assert wilks.plan(pilot, power=0.9, effect=effects, **options).size == pytest.approx(
        4000, abs=5
    )
    assert wilks.plan(pilot, size=4000, power=0.9, alternative="less", **options).effect.max() < 1


def test_what_makes_a_study_larger_or_smaller(rng):
    def size(pilot=NORMAL, **options):
        return wilks.plan(pilot, effect=0.1, power=0.8, **options).size

    assert size(interim=True) / size() == pytest.approx(((2.506 + 0.8416) / SHIFT) ** 2, rel=0.01)
    # Copies add nothing, so as many clusters are needed as rows were.
    copies = wilks.Sample(NORMAL.repeat(3), clusters=np.arange(300_000) // 3)
    assert size(copies) == pytest.approx(size(), rel=0.01)
    after = 0.8 * NORMAL + 0.6 * rng.normal(size=len(NORMAL))
    left = 1 - 2 / np.pi * np.arcsin(0.8)  # of the variance of two normal medians' difference
    assert size((after, NORMAL), paired=True) / size() == pytest.approx(left, rel=0.08)


def test_runs_are_a_t_test(rng):
    from statsmodels.stats.power import TTestIndPower

    values = rng.normal(0, 1, (80, 1)) + rng.normal(0, 0.01, (80, 51))
    pilot = wilks.Sample(values.ravel(), runs=np.arange(80).repeat(51))
    effect = 1.2 / np.median(values, axis=1).std(ddof=1)
    expected = TTestIndPower().power(effect, 9, 0.05)
    assert wilks.plan(pilot, effect=1.2, size=9).power == pytest.approx(expected, abs=1e-4)


def test_the_power_on_ties_is_that_of_draws(rng):
    pilot = rng.lognormal(3, 0.5, 20_000).round()
    plan = wilks.plan(pilot, effect=3, power=0.8)
    draws = rng.choice(pilot, (400, 2, plan.size))
    assert 0.74 < np.mean([wilks.quantile_diff(x + 3, y).pvalue < 0.05 for x, y in draws]) < 0.87


@pytest.mark.parametrize(
    ("pilot", "effect", "message"),
    [(NORMAL[::1000], 0.05, "too small"), (NORMAL.round(), 1, "too tied")],
)
def test_a_pilot_that_cannot_tell(pilot, effect, message):
    with pytest.warns(wilks.ReliabilityWarning, match=message):
        wilks.plan(pilot, effect=effect, size=5000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"power": 0.8}, "give two"),
        ({"power": 0.8, "effect": 1, "scale": "ratio"}, "other than 1"),
        ({"power": 80, "effect": 1}, r"use 0\.8"),
        ({"power": 0.8, "effect": 1, "alternative": "less"}, "does not test"),
        ({"power": 0.8, "effect": 1, "paired": True}, "tuple"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        wilks.plan(NORMAL + 9, **options)


@needs("polars")
def test_a_frame_and_the_command_agree(capsys, tmp_path):
    import json

    from wilks._cli import main

    data = wilks.Frame(wilks.datasets.flights(), clusters="date").where(carrier="AA")
    flags = "--value delay --clusters date --where carrier=AA --p 0.9 --effect 20 --power 0.8"
    words = ["plan", str(wilks.datasets.path("flights")), *flags.split(), "--format", "json"]
    assert main([*words, "--plot", str(tmp_path / "p.png")]) == 0
    assert (
        json.loads(capsys.readouterr().out)
        == data.plan("delay", 0.9, effect=20, power=0.8).to_dicts()
    )
    assert (tmp_path / "p.png").stat().st_size > 5000
