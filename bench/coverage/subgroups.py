"""Small subgroups under replicate weights, and ``compare`` on results that share rows."""

import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, special

import wilks
from wilks._support.troubles import collected_troubles

from ..report import table
from .designs import Floats
from .runner import Runner

_STRATA, _ROWS = 40, 30  # of two clusters each, and in a cluster
_POVERTY = float(special.ndtr(math.log(0.6) / 0.6))


def _factors(kind: str, rng: np.random.Generator) -> tuple[Floats, float]:
    """Each cluster's factor in each replicate, and the replicates' scale."""
    halves = np.tile([1.0, -1.0], _STRATA)[:, None]
    if kind == "jackknife":
        return 1 - np.kron(np.eye(_STRATA), [[1, -1], [-1, 1]]), 0.5
    if kind == "bootstrap":
        return 1 + halves * rng.choice([-1, 1], (_STRATA, 200)).repeat(2, axis=0), 1 / 200
    step = 0.5 if kind == "Fay" else 1.0
    signs = linalg.hadamard(64)[1 : _STRATA + 1].repeat(2, axis=0)
    return 1 + step * halves * signs, 1 / (64 * step**2)


def _in_few_clusters(kind: str, count: int, rng: np.random.Generator) -> list[Any]:
    clusters = np.arange(2 * _STRATA).repeat(_ROWS)
    scores = 0.45 * rng.normal(size=2 * _STRATA)[clusters] + 0.893 * rng.normal(size=len(clusters))
    weights, (factors, scale) = rng.uniform(0.6, 1.6, len(clusters)), _factors(kind, rng)
    replicates = weights[:, None] * factors[clusters]
    whole = wilks.Sample(
        np.exp(0.6 * scores), weights=weights, replicate_weights=replicates, replicate_scale=scale
    )
    order = rng.permutation(2 * _STRATA)
    x, y = (whole.where(np.isin(clusters, order[k * count : (k + 1) * count])) for k in (0, 1))
    return [
        (partial(wilks.mean, x), math.exp(0.18)),
        (partial(wilks.quantile, x), 1.0),
        (partial(wilks.quantile_diff, x, y), 0.0),
        (partial(wilks.low_income_proportion, x), _POVERTY),
    ]


def _cells(task: tuple[Callable[..., list[Any]], int, np.random.SeedSequence]) -> Floats:
    """For each question, the shares of samples that are covered and that warn."""
    draw, samples, seed = task
    rng, outcomes = np.random.default_rng(seed), []
    for _ in range(samples):
        row = []
        for ask, truth in draw(rng):
            with collected_troubles() as messages:
                low, high = ask().confidence_interval()
            row.append((low <= truth <= high, bool(messages)))
        outcomes.append(row)
    return np.asarray(np.mean(outcomes, axis=0))


def _table(runner: Runner, header: list[str], draws: dict[Any, Any], samples: int) -> str:
    tasks = [(draw, runner.samples(samples), runner.seed_for(key)) for key, draw in draws.items()]
    found = zip(draws, runner.map(_cells, tasks), strict=True)
    return table(header, [[*key, *(runner.record(*cell) for cell in row)] for key, row in found])


def replicate_subgroups(runner: Runner) -> str:
    kinds, counts = ("Fay", "BRR", "jackknife", "bootstrap"), (1, 2, 4, 6, 10, 20)
    draws = {key: partial(_in_few_clusters, *key) for key in itertools.product(kinds, counts)}
    header = ["Replicates", "Clusters", "Mean", "Median", "Difference", "Low-income"]
    return _table(runner, header, draws, 1000)


def _nested(share: float, n: int, clustered: bool, rng: np.random.Generator) -> list[Any]:
    clusters = np.arange(n) // 5
    scores = rng.normal(size=n) * (0.8 if clustered else 1)
    scores += 0.6 * rng.normal(size=n)[clusters] * clustered
    whole = wilks.Sample(np.exp(0.6 * scores), clusters=clusters if clustered else None)
    part = whole.where(rng.random(n) < share)

    def against_whole(ask: Callable[..., wilks.Result]) -> wilks.Result:
        return wilks.compare(ask(part), ask(whole))

    asks = wilks.mean, wilks.quantile, partial(wilks.quantile, p=0.9), wilks.low_income_proportion
    return [(partial(against_whole, ask), 0.0) for ask in asks]


def compare_nested(runner: Runner) -> str:
    cases = itertools.product((0.3, 0.7, 0.9, 0.98), (400, 4000), (False, True))
    draws = {
        (f"{share:.0%}", n, "of 5" if clustered else "none"): partial(_nested, share, n, clustered)
        for share, n, clustered in cases
    }
    header = ["Subgroup", "n", "Clusters", "Mean", "Median", "p = 0.9", "Low-income"]
    return _table(runner, header, draws, 1000)


def _visits(n: int, correlation: float, rng: np.random.Generator) -> list[Any]:
    scores = math.sqrt(correlation) * rng.normal(size=n)
    values = np.exp(0.4 * (scores + math.sqrt(1 - correlation) * rng.normal(size=(3, n))))
    wide = wilks.Frame(dict(zip("abc", values, strict=True)))
    rows = {"v": values.ravel(), "visit": np.repeat([0, 1, 2], n), "id": np.tile(np.arange(n), 3)}
    kept = rng.random(3 * n) > 0.04
    long = wilks.Frame({name: column[kept] for name, column in rows.items()})

    def changes() -> wilks.Result:
        found = long.paired_quantile_diff("v", by="visit", baseline=0, subject="id")
        return wilks.compare(found[2], found[1])

    def columns(question: str) -> wilks.Result:
        return wilks.compare(*(getattr(wide, question)(name)[name] for name in "ab"))

    return [(changes, 0.0), (partial(columns, "quantile"), 0.0), (partial(columns, "mean"), 0.0)]


def compare_visits(runner: Runner) -> str:
    cases = itertools.product((30, 100, 1000), (0.5, 0.8, 0.95))
    draws = {(n, str(rho)): partial(_visits, n, rho) for n, rho in cases}
    header = ["Subjects", "Correlation", "Two changes from one baseline", "Two columns' medians"]
    return _table(runner, [*header, "Their means"], draws, 1000)
