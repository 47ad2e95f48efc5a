"""Threads, processes, interrupts, instruction sets and the fallback."""

import importlib.metadata
import multiprocessing
import os
import signal
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import wilks

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def python(code, **environment):
    env = {**os.environ, **environment}
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=env)


def large_results(workers):
    x, y = np.random.default_rng(0).lognormal(size=(2, 1_200_000))
    return [
        wilks.quantile_diff(x, y, workers=workers).to_dicts(),
        wilks.quantile_diff(
            x[:99_000], y[:99_000], np.arange(1, 10) / 10, workers=workers
        ).to_dicts(),
        wilks.paired_quantile_diff(x, y, workers=workers).to_dicts(),
        wilks.quantile(x, workers=workers).to_dicts(),
        wilks.low_income_proportion(x, workers=workers).to_dicts(),
        wilks.mean_vector_test(x.reshape(400, -1), y.reshape(400, -1), workers=workers).to_dicts(),
    ]


def test_results_do_not_depend_on_workers():
    assert large_results(1) == large_results(2) == large_results(5)


@posix
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_after_fork():
    expected = large_results(2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(large_results, (2,)).get(120) == expected


@pytest.mark.parametrize("function", [wilks.quantile_diff, wilks.paired_quantile_diff])
def test_many_threads_share_one_result(function, rng):
    x, y = rng.normal(size=(2, 30_000))
    thetas = rng.normal(0, 0.3, 40).tolist()
    expected = [function(x, y).deviance(theta) for theta in thetas]
    shared = function(x, y)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(shared.deviance, thetas)) == expected
        assert set(pool.map(lambda _: function(x, y).confidence_interval(), range(8))) == {
            shared.confidence_interval()
        }


@posix
@pytest.mark.parametrize(
    "call",
    [
        "wilks.paired_quantile_diff(x, y + 1, bandwidth=0.3).deviance([0, 0.1] * 99)",
        "wilks.paired_quantile_diff(x, y + 1, [0.4, 0.6], workers=2).deviance([0, 0.1] * 999)",
        "wilks.quantile_diff(x, y, method='harrell-davis')",
        "wilks.mean_vector_test(x.reshape(2000, -1), y.reshape(2000, -1), splits=9999)",
    ],
)
def test_ctrl_c_stops_a_long_call(call):
    """The process can exit only once its threads have stopped too."""
    code = (
        "import signal, numpy as np, wilks\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "x, y = np.random.default_rng(0).normal(size=(2, 3_000_000))\n"
        f"print(flush=True)\ntry: {call}\nexcept KeyboardInterrupt: print('stopped', flush=True)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as child:
        try:
            child.stdout.readline()
            time.sleep(1)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=20)[0] == "stopped\n"
        finally:
            child.kill()


def test_a_call_keeps_little_more_than_one_copy(rng):
    x, y = rng.normal(size=(2, 4_000_000))
    tracemalloc.start()
    wilks.quantile_diff(x, y, workers=1).confidence_interval()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.25 * (x.nbytes + y.nbytes)


@pytest.mark.parametrize("simd", wilks.show_config("dicts")["simd_available"])
def test_each_instruction_set_can_be_forced(simd):
    assert f"simd: {simd}\n" in python("import wilks; wilks.show_config()", WILKS_SIMD=simd).stdout
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        Path(__file__).with_name("test_reference.py"),
    ]
    run = subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, "WILKS_SIMD": simd}
    )
    assert run.returncode == 0, run.stdout


def test_an_unknown_instruction_set_is_an_error():
    assert (
        "WILKS_SIMD is 'mmx'" in python("import wilks; wilks.mean([1, 2])", WILKS_SIMD="mmx").stderr
    )


def test_without_the_extension():
    run = python(
        "import sys; sys.modules['wilks._backends._core'] = None\n"
        "import wilks; r = wilks.quantile_diff(*wilks.datasets.spambase(), 0.7)\n"
        "print(r.backend, *r.confidence_interval())"
    )
    assert run.stdout == "python 0.12 0.22\n"
    assert run.stderr.count("could not be loaded") == 1


def test_importing_loads_nothing_heavy():
    loaded = python("import sys; from wilks import *; print(*sys.modules)").stdout.split()
    assert "wilks" in loaded
    assert not {"scipy.stats", "scipy.optimize", "matplotlib", "pandas", "polars"} & set(loaded)


def test_the_usual_calls_do_not_wait_for_scipy():
    run = python(
        "import sys, wilks, numpy as np; x = np.sin(np.arange(500.0))\n"
        "str(wilks.quantile(x)), str(wilks.quantile_diff(x, x + 0.1))\n"
        "print('scipy.special' in sys.modules)"
    )
    assert run.stdout == "False\n"


def test_the_version_is_the_distributions():
    assert wilks.__version__ == importlib.metadata.version("wilks")
