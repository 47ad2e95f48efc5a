"""Many comparisons at once, values known only in ranges, and quantile ranges."""

from functools import partial
from typing import Any

import numpy as np

import wilks

from ..report import table
from .designs import Floats, Independent, quantile
from .runner import Runner

_EDGES = np.array([0, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, np.inf])


def _experiments(task: tuple[int, int, np.random.SeedSequence]) -> Floats:
    size, count, seed = task
    rng, variants, alarms = np.random.default_rng(seed), np.arange(5).repeat(size), []
    for _ in range(count):
        data = wilks.Frame({"ms": rng.lognormal(size=5 * size), "variant": variants})
        result = data.quantile_diff("ms", [0.5, 0.9, 0.95], by="variant", baseline=0)
        apart, together = result.to_dicts(), result.to_dicts(simultaneous=True)
        alarms.append(
            [
                any(row["pvalue"] < 0.05 for row in apart),
                any(row["pvalue_holm"] < 0.05 for row in apart),
                any(not row["low"] <= 0 <= row["high"] for row in together),
            ]
        )
    rates: Floats = np.mean(alarms, axis=0)
    return rates


def many_comparisons(runner: Runner) -> str:
    tasks = [
        (size, runner.samples(2000), runner.seed_for("variants", size)) for size in (200, 2000)
    ]
    found = zip(tasks, runner.map(_experiments, tasks), strict=True)
    rows = [[f"{task[0]:,}", *(f"{rate:.1%}" for rate in rates)] for task, rates in found]
    return table(["Rows a variant", "Unadjusted", "`pvalue_holm`", "`simultaneous=True`"], rows)


def _histogram(values: Floats) -> wilks.Sample:
    return wilks.Sample.from_histogram(_EDGES, np.histogram(values, _EDGES)[0])


def _censored(values: Floats) -> wilks.Sample:
    low, high = (
        np.where(values < 0.9, 0, values.clip(None, 3)),
        np.where(values > 3, np.inf, values.clip(0.9)),
    )
    return wilks.Sample.between(low, high)


def _in_ranges(blur: Any, *samples: Floats, p: float) -> wilks.Result:
    function: Any = wilks.quantile if len(samples) == 1 else wilks.quantile_diff
    result: wilks.Result = function(*map(blur, samples), p)
    return result


def in_ranges(runner: Runner) -> str:
    rows = []
    for name, blur in (("Histogram", _histogram), ("Censored", _censored)):
        for n in (60, 1000):
            draws = [
                Independent(("lognormal(1)", "exponential")[:count], (n,) * count)
                for count in (1, 2)
            ]
            cells = [
                runner.cell(d, partial(_in_ranges, blur), 1000, p=p)
                for d in draws
                for p in (0.5, 0.9)
            ]
            rows.append([name, n, *(cell.coverage for cell in cells)])
    return table(
        ["Data", "n", "`quantile`, p = 0.5", "p = 0.9", "`quantile_diff`, p = 0.5", "p = 0.9"], rows
    )


def quantile_range(runner: Runner) -> str:
    rows, designs = (
        [],
        [(30, (0.25, 0.75)), (200, (0.25, 0.75)), (200, (0.1, 0.9)), (3000, (0.1, 0.9))],
    )
    for name in ("normal", "lognormal(1)", "Pareto(1.5)", "whole milliseconds"):
        cells = [
            wilks.simulate_coverage(
                Independent((name,), (n,)),
                wilks.quantile_range,
                np.ptp(quantile(name, ps)),
                options={"p": ps},
                n_simulations=runner.samples(1500),
                rng=runner.seed_for(name, n, ps),
                workers=runner.map,
            )
            for n, ps in designs
        ]
        rows.append([name, *(runner.record(cell.coverage, cell.warned) for cell in cells)])
    return table(
        ["Data", *(f"n = {n:,}, p = {low} and {high}" for n, (low, high) in designs)], rows
    )
