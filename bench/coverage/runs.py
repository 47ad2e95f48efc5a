"""Real benchmarks, each compared with other runs of itself."""

import itertools
from typing import Any

import numpy as np
from scipy import special

import wilks
from wilks._cli.arguments import parse
from wilks._cli.request import CommandRequest
from wilks._cli.suite.reading import Identity, Side
from wilks._cli.suite.report import compare_sides
from wilks._support.troubles import collected_troubles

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
        with collected_troubles():
            result = wilks.quantile_diff(x, y, _PS, scale="ratio")
        # Slowing x down multiplies the interval by the same factor.
        low, high = result.confidence_interval()
        noted = _has_the_note(result)
        outcomes.append([*((low > 1) | (high < 1)), *(low * _SLOWDOWN > 1), noted])
    return np.asarray(np.mean(outcomes, axis=0))


def _suite(seconds: Floats, runs: Any, slowdowns: Floats) -> Side:
    side = Side("")
    for i, (each, factor) in enumerate(zip(seconds, slowdowns, strict=True)):
        side.runs[Identity("", str(i), "s")] = {
            str(k): (factor * each[run]).tolist() for k, run in enumerate(runs)
        }
    return side


def _suites(task: tuple[int, int, np.random.SeedSequence]) -> Floats:
    count, repeats, seed = task
    rng, seconds, outcomes = np.random.default_rng(seed), _benchmarks(), []
    request = CommandRequest.of(parse(["benchmarks", "new", "old", "--fail-above", "5%"]))
    for _ in range(repeats):
        chosen, order = seconds[rng.permutation(len(seconds))[:20]], rng.permutation(10)
        old = _suite(chosen, order[:count], np.ones(20))
        same, slower = (
            compare_sides(_suite(chosen, order[-count:], np.r_[first, np.ones(19)]), old, request)
            for first in (1, 1.5)
        )
        *rows, mean = same.rows
        is_found = any((row["benchmark"], row["verdict"]) == ("0", "fail") for row in slower.rows)
        passes = np.mean([row["verdict"] == "pass" for row in rows])
        outcomes.append(
            [same.status == 1, is_found, passes, mean["pvalue"] < 0.05, 1.03 * mean["low"] > 1]
        )
    return np.asarray(np.mean(outcomes, axis=0))


def suites(runner: Runner) -> str:
    tasks = [(count, runner.samples(1000), runner.seed_for("suites", count)) for count in (3, 5)]
    header = [
        "Runs a side",
        "An unchanged suite fails",
        "One line 50% slower fails",
        "Unchanged lines that pass",
        "Geometric mean: false alarms",
        "It shows a 3% slowdown",
    ]
    found = zip(tasks, runner.map(_suites, tasks), strict=True)
    return table(header, ([task[0], *map("{:.1%}".format, rates)] for task, rates in found))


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


def _short(
    task: tuple[str, float, tuple[int, ...], int, float, int, np.random.SeedSequence],
) -> Floats:
    """The shares of samples that cover the truth, that were widened, and that warned."""
    name, p, lengths, runs, sigma, count, seed = task
    rng, outcomes = np.random.default_rng(seed), []
    truth = {
        "quantile": np.exp(sigma * special.ndtri(p)),
        "gini": special.erf(sigma / 2),
        "trimmed_mean": np.exp(sigma**2 / 2) * special.ndtr(special.ndtri(p) - sigma) / p,
    }[name]
    options: Any = {"quantile": [p], "gini": [], "trimmed_mean": [(0, p)]}[name]
    for _ in range(count):
        with collected_troubles() as troubles:
            results = [
                getattr(wilks, name)(
                    wilks.Sample(
                        rng.lognormal(0, sigma, runs * n), runs=np.arange(runs).repeat(n) + i * runs
                    ),
                    *options,
                )
                for i, n in enumerate(lengths)
            ]
            result = wilks.compare(*results) if len(results) > 1 else results[0]
        low, high = result.confidence_interval()
        widened = any("short enough" in note for note in result.notes)
        outcomes.append([low <= truth * (len(results) == 1) <= high, widened, bool(troubles)])
    return np.asarray(np.mean(outcomes, axis=0))


def short_runs(runner: Runner) -> str:
    cells = [
        ("quantile", 0.5, (5,), 60, 1.0),
        ("quantile", 0.5, (4,), 200, 0.5),
        ("quantile", 0.5, (20,), 30, 1.5),
        ("quantile", 0.9, (60,), 40, 1.0),
        ("quantile", 0.5, (100,), 5, 1.0),
        ("gini", 0.5, (30,), 20, 1.0),
        ("trimmed_mean", 0.9, (8,), 50, 1.0),
        ("gini", 0.5, (10, 200), 30, 1.0),
        ("quantile", 0.5, (3, 50), 40, 1.0),
        ("quantile", 0.5, (5, 5), 60, 1.0),
    ]
    tasks = [(*cell, runner.samples(1000), runner.seed_for("short", cell)) for cell in cells]
    rows = [
        [
            f"`{name}`" + (f", {p}" if name != "gini" else ""),
            " against ".join(f"{runs} of {n}" for n in lengths),
            f"{sigma:g}",
            covered,
            f"{widened:.0%}",
            f"{warned:.0%}",
        ]
        for (name, p, lengths, runs, sigma), (covered, widened, warned) in zip(
            cells, runner.map(_short, tasks), strict=True
        )
    ]
    return table(["Question", "Runs", "Lognormal's sigma", "Coverage", "Widened", "Warned"], rows)
