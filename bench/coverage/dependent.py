"""Coverage with weights, clusters and strata."""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import special

import wilks

from ..report import table
from .designs import Floats
from .runner import Runner
from .surveys import Survey

SURVEYS = [
    Survey(15, 40, 0.1),
    Survey(30, 20, 0.3, sizes=0.7),
    Survey(60, 5, 0.8),
    Survey(100, 30, 0.02, sizes=1.5),
    Survey(200, 20, 0.3, sizes=1.0, link=0.5),
    Survey(300, 3, 0.6, weights=0.5),
    Survey(1000, 1, 0.8, weights=1.0, link=0.5),
    Survey(2000, 8, 0.3, sizes=1.5),
    Survey(2000, 8, 0.5, sizes=1.2, link=0.6),
    Survey(60, 25, 0.3, weights=0.5, kind="strata"),
    Survey(200, 10, 0.3, weights=0.5, kind="subgroup"),
    Survey(400, 4, 0.5, weights=0.5, kind="replicates"),
]
HELD_OUT = [
    Survey(24, 100, 0.05, sizes=0.4),
    Survey(500, 12, 0.7, sizes=0.9, link=-0.5),
    Survey(1500, 4, 0.4, sizes=0.8, weights=0.6, link=0.4),
    Survey(20, 60, 0.15, kind="strata"),
    Survey(800, 3, 0.6, sizes=0.5, kind="subgroup"),
    Survey(120, 15, 0.2, sizes=0.6, weights=0.3, kind="replicates"),
]

# A job gives a result and the true value, and perhaps whether Woodruff's interval covers.
Job = Callable[[Survey, np.random.Generator], tuple[Any, ...]]


def _one(p: float, survey: Survey, rng: np.random.Generator) -> tuple[Any, ...]:
    (rows,), truth = survey.draw(rng), survey.quantile(p)
    low, high = survey.woodruff(rows, p)
    return wilks.quantile(survey.sample(rows), p), truth, low <= truth <= high


def _shared(p: float, survey: Survey, rng: np.random.Generator) -> tuple[Any, ...]:
    x, y = map(survey.sample, survey.draw(rng, 2))
    return wilks.quantile_diff(x, y, p), 0.0


def _recorded(
    record: Callable[[Survey, Any], Any],
    p: float,
    samples: int,
    survey: Survey,
    rng: np.random.Generator,
) -> tuple[Any, ...]:
    """Of values that an increasing function ties. It takes the true quantile along with them."""
    drawn = [survey.draw(rng)[0] for _ in range(samples)]
    x, *y = (
        survey.sample(rows._replace(values=record(survey, rows.values)), first)
        for rows, first in zip(drawn, (0, 10**6 + 7), strict=False)
    )
    if y:
        return wilks.quantile_diff(x, y[0], p), 0.0
    return wilks.quantile(x, p), record(survey, survey.quantile(p))


def _exactly(_: Survey, values: Any) -> Any:
    return values


def _whole(units: float, _: Survey, values: Any) -> Any:
    return np.ceil(units * values)


def _timed_out(share: float, survey: Survey, values: Any) -> Any:
    return np.where(values > survey.quantile(1 - share), 1000.0, values)


def _range(survey: Survey, rng: np.random.Generator) -> tuple[Any, ...]:
    truth = survey.quantile(0.75) - survey.quantile(0.25)
    return wilks.quantile_range(survey.sample(survey.draw(rng)[0])), truth


def _poverty(survey: Survey, rng: np.random.Generator) -> tuple[Any, ...]:
    truth = special.ndtr(math.log(0.6) / 0.6)
    return wilks.low_income_proportion(survey.sample(survey.draw(rng)[0])), truth


def _mean(survey: Survey, rng: np.random.Generator) -> tuple[Any, ...]:
    return wilks.mean(survey.sample(survey.draw(rng)[0])), math.exp(0.6 * survey.shift + 0.18)


def _compare(survey: Survey, rng: np.random.Generator) -> tuple[Any, ...]:
    rates = (wilks.low_income_proportion(survey.sample(rows)) for rows in survey.draw(rng, 2))
    return wilks.compare(*rates), 0.0


QUANTILES: dict[str, Job] = {f"p = {p}": partial(_one, p) for p in (0.5, 0.9, 0.99)}
OTHERS: dict[str, Job] = {
    "Difference, p = 0.9": partial(_recorded, _exactly, 0.9, 2),
    "Shared clusters, p = 0.5": partial(_shared, 0.5),
    "Range": _range,
    "Low-income": _poverty,
    "Mean": _mean,
    "`compare`": _compare,
}
TIED: dict[str, Job] = {
    "Median near 100": partial(_recorded, partial(_whole, 100.5), 0.5, 1),
    "Median near 20": partial(_recorded, partial(_whole, 20.2), 0.5, 1),
    "p = 0.9 near 20": partial(_recorded, partial(_whole, 9.6), 0.9, 1),
    "Difference, p = 0.9 near 50": partial(_recorded, partial(_whole, 23.0), 0.9, 2),
    "p = 0.95, 4% time out": partial(_recorded, partial(_timed_out, 0.04), 0.95, 1),
    "p = 0.95, 6% time out": partial(_recorded, partial(_timed_out, 0.06), 0.95, 1),
}


def _cell(task: tuple[Job, Survey, int, np.random.SeedSequence]) -> Floats:
    """The shares of samples that are covered, that warn, and that the peer covers."""
    job, survey, samples, seed = task
    rng, outcomes = np.random.default_rng(seed), []
    for _ in range(samples):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result, truth, *peer = job(survey, rng)
        low, high = result.confidence_interval()
        outcomes.append((low <= truth <= high, bool(caught), *peer))
    shares: Floats = np.mean(outcomes, axis=0)
    return shares


def _study(runner: Runner, surveys: Sequence[Survey], jobs: dict[str, Job], samples: int) -> str:
    tasks = [
        (job, survey, runner.samples(samples), runner.seed_for(survey, name))
        for survey in surveys
        for name, job in jobs.items()
    ]
    cells = np.array(list(runner.map(_cell, tasks)))
    texts = [runner.record(*c[:2]) + "".join(f" / {peer:.3f}" for peer in c[2:]) for c in cells]
    rows = [[s, *texts[i * len(jobs) : (i + 1) * len(jobs)]] for i, s in enumerate(surveys)]
    quiet = cells[cells[:, 1] <= 0.5]

    def figures(coverages: Floats) -> str:
        error = np.abs(coverages - 0.95).mean()
        return f"from {coverages.min():.3f} to {coverages.max():.3f}, mean error {error:.4f}"

    summary = f"Over the {len(quiet)} cells where most samples do not warn: {figures(quiet[:, 0])}."
    if cells.shape[1] > 2:
        summary += f" Woodruff's: {figures(quiet[:, 2])}."
    return f"{table(['Clusters', *jobs], rows)}\n\n{summary}"


def design_quantile(runner: Runner) -> str:
    return _study(runner, SURVEYS, QUANTILES, 1500)


def design_quantile_held_out(runner: Runner) -> str:
    return _study(runner, HELD_OUT, QUANTILES, 1500)


def design_tied(runner: Runner) -> str:
    return _study(runner, HELD_OUT, TIED, 1000)


def design_others(runner: Runner) -> str:
    return _study(runner, SURVEYS, OTHERS, 600)


def design_others_held_out(runner: Runner) -> str:
    return _study(runner, HELD_OUT, OTHERS, 600)


def _split(task: tuple[int, np.random.SeedSequence]) -> Floats:
    flights, rng = wilks.datasets.flights(), np.random.default_rng(task[1])
    days, alarms = np.unique(flights["date"], return_inverse=True)[1], []
    for _ in range(task[0]):
        first = (rng.random(days.max() + 1) < 0.5)[days]
        plain = [flights["delay"][rows] for rows in (first, ~first)]
        by_day = [
            wilks.Sample(flights["delay"][rows], clusters=days[rows]) for rows in (first, ~first)
        ]
        alarms.append(
            [wilks.quantile_diff(x, y, [0.5, 0.95]).pvalue < 0.05 for x, y in (plain, by_day)]
        )
    shares: Floats = np.mean(alarms, axis=0)
    return shares


def flights_split(runner: Runner) -> str:
    tasks = [(runner.samples(500), runner.seed_for("flights", part)) for part in range(4)]
    rates = np.mean(list(runner.map(_split, tasks)), axis=0)
    names = "Rows taken as independent", "Days as clusters"
    rows = [
        [name, *(f"{rate:.1%}" for rate in row)] for name, row in zip(names, rates, strict=True)
    ]
    return table(["False alarms", "p = 0.5", "p = 0.95"], rows)
