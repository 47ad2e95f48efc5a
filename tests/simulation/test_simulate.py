import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import wilks
from optional import needs

ROOT = Path(__file__).resolve().parents[2]


def normal_sample(rng):
    return rng.normal(size=20)


def test_coverage_matches_an_exact_calculation():
    study = wilks.simulate_coverage(
        normal_sample, wilks.quantile, 0.0, options={"method": "binomial"},
        confidence_level=0.8, n_simulations=1500, rng=1,
    )  # fmt: skip
    exact = 1 - 2 * stats.binom.cdf(6, 20, 0.5)
    assert abs(study.coverage - exact) < 3.5 * study.standard_error
    assert study.standard_error == pytest.approx((exact * (1 - exact) / 1500) ** 0.5, rel=0.15)
    assert study.coverage + study.too_low + study.too_high == pytest.approx(1)
    assert study.mean_length == pytest.approx(study.lengths.mean())


def resampling_study(workers):
    x, y = wilks.datasets.gdp()
    options = {"method": "harrell-davis", "n_resamples": 99}
    return wilks.simulate_coverage(
        (x, y),
        wilks.quantile_diff,
        size=25,
        options=options,
        n_simulations=30,
        rng=2,
        workers=workers,
    )


@pytest.mark.parametrize("workers", [2, -1, map, lambda f, tasks: [f(t) for t in reversed(tasks)]])
def test_one_seed_gives_one_result(workers):
    assert np.array_equal(resampling_study(workers).lows, resampling_study(1).lows)


def test_a_lambda_with_several_workers():
    run = partial(
        wilks.simulate_coverage,
        lambda rng: rng.normal(size=9),
        wilks.mean,
        0,
        n_simulations=20,
        rng=3,
    )
    assert run(workers=2).to_dicts() == run().to_dicts()


@needs("distributed")
def test_on_a_dask_cluster():
    from dask.distributed import Client, LocalCluster

    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        LocalCluster(**settings, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        Client(cluster) as client,
    ):
        assert np.array_equal(resampling_study(client.map).highs, resampling_study(1).highs)


def test_data_as_the_population():
    run = partial(wilks.simulate_coverage, n_simulations=20, rng=0)
    x = np.arange(1, 201)
    assert run(x, partial(wilks.quantile, p=0.25)).true_value == 50
    assert run(x, wilks.low_income_proportion, size=300).true_value == 0.3
    assert run(wilks.Sample([1, 5], counts=[3 * 10**9, 10**9]), wilks.mean).true_value == 2
    assert (
        run((3 * x, x), wilks.quantile_diff, size=(40, 50), options={"scale": "ratio"}).true_value
        == 3
    )
    paired = run((x + 0.5, x), wilks.paired_quantile_diff, size=30)
    assert (paired.true_value, paired.coverage) == (0.5, 1)
    assert paired.mean_length < 1e-3
    band = run(x, wilks.quantile, options={"p": [0.3, 0.6]}, simultaneous=True)
    assert (band.true_value.tolist(), band.lows.shape) == ([60, 120], (20, 2))


def test_other_libraries_intervals():
    run = partial(wilks.simulate_coverage, normal_sample, true_value=0, n_simulations=30, rng=0)
    plain = run(lambda x: stats.t.interval(0.95, 19, x.mean(), stats.sem(x)))
    assert run(lambda x: stats.ttest_1samp(x, 0)).lows == pytest.approx(plain.lows)


def test_warnings_are_counted_and_progress_shown(capsys):
    study = wilks.simulate_coverage(
        normal_sample, wilks.quantile, 2.33, options={"p": 0.99}, n_simulations=10, progress=True
    )
    assert (study.warned, study.unbounded, study.mean_length) == (1, 1, np.inf)
    assert "simulated 10 of 10" in capsys.readouterr().err


def test_the_true_value_is_needed():
    with pytest.raises(ValueError, match="true_value is needed"):
        wilks.simulate_coverage(normal_sample, wilks.quantile)


@pytest.mark.parametrize(
    ("function", "samples", "size", "p"),
    [
        (wilks.quantile_diff, 2, 50, 0.1),
        (wilks.quantile_diff, 2, 200, 0.5),
        (wilks.paired_quantile_diff, 2, 30, 0.75),
        (wilks.quantile, 1, 50, 0.9),
        (wilks.low_income_proportion, 1, 501, 0.5),
    ],
)
def test_defaults_cover_skewed_data(function, samples, size, p):
    truth = {wilks.quantile: -np.log(1 - p), wilks.low_income_proportion: 1 - (1 - p) ** 0.6}
    study = wilks.simulate_coverage(
        lambda rng: tuple(rng.exponential(size=(samples, size))),
        function, truth.get(function, 0.0), options={"p": p}, n_simulations=1000, rng=11,
    )  # fmt: skip
    assert 0.92 < study.coverage < 0.975


@needs("polars")
def test_the_coverage_command_runs():
    command = [
        sys.executable,
        "-m",
        "bench.coverage",
        "one-sample",
        "yang-zhao",
        "--effort",
        "0.001",
    ]
    output = subprocess.run(
        command, cwd=ROOT, capture_output=True, check=True, env={**os.environ, "PYTHONUTF8": "1"}
    ).stdout
    assert b"Over these 35 cells" in output


@needs("polars", "joblib")
def test_workers_take_polars_and_functions_from_a_notebook():
    """Forking after Polars has run hangs, and a spawned process cannot import ``__main__``."""
    code = (
        "import multiprocessing, polars as pl, wilks\n"
        "multiprocessing.set_start_method('spawn')\n"
        "def draw(rng): return pl.DataFrame({'v': rng.normal(size=50)}).sort('v')['v']\n"
        "def study(n): return wilks.simulate_coverage(\n"
        "    draw, wilks.quantile, 0, n_simulations=9, rng=1, workers=n)\n"
        "assert study(1).to_dicts() == study(2).to_dicts()"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=100).returncode == 0


def test_workers_without_joblib(monkeypatch):
    monkeypatch.setitem(sys.modules, "joblib", None)
    assert np.array_equal(resampling_study(2).lows, resampling_study(1).lows)
