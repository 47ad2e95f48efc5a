"""Real benchmarks, each compared with other runs of itself."""

import itertools
from typing import Any

import numpy as np

import wilks
from wilks._support.errors import collected_warnings

from ..report import SHARED, table
from .designs import Floats
from .runner import Runner

_PS = [0.5, 0.95]
_SLOWDOWN = 1.05


def _benchmarks() -> Floats:
    """Seconds, by benchmark, run and iteration."""
    return np.asarray(np.load(SHARED / "benchmarks.npz")["seconds"], np.float64)


def _side(seconds: Floats, runs: Any, named: bool) -> Any:
    values = seconds[runs].ravel()
    return wilks.Sample(values, runs=np.repeat(runs, seconds.shape[1])) if named else values


def _has_the_note(result: wilks.Result) -> bool:
    return any("not independent" in note for note in result.notes)


def _splits(task: tuple[int, int, np.random.SeedSequence]) -> Floats:
    """The shares of false alarms and of slowdowns found at each p, and of results with a note."""
    count, repeats, seed = task
    rng, outcomes = np.random.default_rng(seed), []
    for seconds, _ in itertools.product(_benchmarks(), range(repeats)):
        order = rng.permutation(len(seconds))
        x, y = (_side(seconds, order[k * count : (k + 1) * count], count > 1) for k in (0, 1))
        with collected_warnings():
            result = wilks.quantile_diff(x, y, _PS, scale="ratio")
        # Slowing x down multiplies the interval by the same factor.
        low, high = result.confidence_interval()
        noted = _has_the_note(result)
        outcomes.append([*((low > 1) | (high < 1)), *(low * _SLOWDOWN > 1), noted])
    return np.asarray(np.mean(outcomes, axis=0))


def repeated_runs(runner: Runner) -> str:
    tasks = [(count, runner.samples(20), runner.seed_for("runs", count)) for count in (1, 2, 3, 5)]
    found = list(runner.map(_splits, tasks))
    rows = [
        [
            "1, without `runs`" if count == 1 else count,
            *(f"{rate:.1%}" for rate in rates[:2]),
            *(f"{rate:.0%}" if count > 1 else "" for rate in rates[2:4]),
        ]
        for (count, *_), rates in zip(tasks, found, strict=True)
    ]
    header = ["Runs a side", "False alarms, p50", "p95", "A 5% slowdown is found, p50", "p95"]
    independent = np.mean(
        list(
            runner.map(
                _noted,
                [
                    (runner.samples(2000), runner.seed_for("order", n), n)
                    for n in (100, 150, 500, 5000, 30_000)
                ],
            )
        )
    )
    return (
        f"{table(header, rows)}\n\nThe note on the rows' order appears for {found[0][4]:.0%} of "
        f"the pairs of single runs, and for {independent:.3%} of independent samples."
    )


def _noted(task: tuple[int, np.random.SeedSequence, int]) -> float:
    count, seed, n = task
    rng = np.random.default_rng(seed)
    draws = (each for _ in range(count) for each in (rng.lognormal(size=n), rng.poisson(0.4, n)))
    return float(np.mean([_has_the_note(wilks.quantile(values)) for values in draws]))
