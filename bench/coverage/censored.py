"""Quantiles of censored times, their differences, and the share that outlives a time."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

import wilks
from wilks._support.errors import collected_warnings

from ..report import table
from .designs import Floats
from .runner import Runner


class Trial(NamedTuple):
    """Weibull times with a median of 1, and exponential censoring at the given rate in each arm."""

    name: str
    p: float
    rates: tuple[float, float]
    end: float = math.inf  # of follow-up
    shape: float = 1.0
    days: float = 0.0  # in the median, if times are whole days
    design: str = ""


TRIALS = (
    Trial("None censored", 0.5, (0, 0)),
    Trial("30% censored", 0.5, (0.3, 0.3)),
    Trial("50% censored", 0.5, (0.7, 0.7)),
    Trial("50% censored, p25", 0.25, (0.7, 0.7)),
    Trial("70% censored", 0.5, (1.6, 1.6)),
    Trial("70% censored, p25", 0.25, (1.6, 1.6)),
    Trial("30% censored, p75", 0.75, (0.3, 0.3), shape=1.5),
    Trial("Falling hazard", 0.5, (0.3, 0.3), shape=0.6),
    Trial("Follow-up ends at p75", 0.5, (0.1, 0.1), end=2.0),
    Trial("Follow-up ends at p55", 0.5, (0.1, 0.1), end=1.15),
    Trial("10% and 60% censored", 0.5, (0.08, 1.0)),
    Trial("Clusters of 4", 0.5, (0.3, 0.3), design="clusters"),
    Trial("Weights", 0.5, (0.3, 0.3), design="weights"),
    Trial("Whole days, median 30", 0.5, (0.3, 0.3), days=30.4),
)
SIZES = (25, 60, 200, 1000, 5000)


def _arm(trial: Trial, arm: int, n: int, rng: np.random.Generator) -> wilks.Sample:
    z, design = rng.normal(size=n), dict[str, Any]()
    if trial.design == "clusters":
        design["clusters"] = labels = np.arange(n) // 4 + arm * n
        z = 0.7 * rng.normal(size=n)[labels - arm * n] + math.sqrt(0.51) * z
    elif trial.design:
        design["weights"] = rng.lognormal(0, 0.5, n)
    times = (special.log_ndtr(z) / -math.log(2)) ** (1 / trial.shape) * (1.0, 0.8)[arm]
    stops = np.minimum(rng.exponential(size=n) / max(trial.rates[arm], 1e-99), trial.end)
    if trial.days:
        times, stops = np.ceil(times * trial.days), np.ceil(stops * trial.days)
    return wilks.Sample(np.minimum(times, stops), events=times <= stops, **design)


def _cells(task: tuple[Trial, int, int, np.random.SeedSequence]) -> Floats:
    """Coverage and the share that warned: of one quantile, of a difference, and of a share."""
    trial, n, count, seed = task
    quantile = math.log2(1 / (1 - trial.p)) ** (1 / trial.shape)
    x, y, time = quantile, 0.8 * quantile, 0.5
    outlive = 0.5 ** (time**trial.shape)
    if trial.days:
        x, y, time, outlive = (
            math.ceil(x * trial.days),
            math.ceil(y * trial.days),
            15,
            0.5 ** (15 / trial.days),
        )
    rng, outcomes = np.random.default_rng(seed), np.zeros((count, 3, 2))
    for row in outcomes:
        first, second = (_arm(trial, arm, n, rng) for arm in (0, 1))
        questions: list[tuple[Any, float]] = [
            (partial(wilks.quantile, first, trial.p), x),
            (partial(wilks.quantile_diff, first, second, trial.p), x - y),
            (partial(wilks.proportion, first, above=time), outlive),
        ]
        for k, (ask, truth) in enumerate(questions):
            with collected_warnings() as warnings:
                low, high = ask().confidence_interval()
            row[k] = low <= truth <= high, bool(warnings)
    return np.asarray(outcomes.mean(axis=0))


def censored(runner: Runner) -> str:
    places = [(trial, n) for trial in TRIALS for n in SIZES]
    tasks = [
        (*at, runner.samples(3000 if at[1] < 1000 else 1500), runner.seed_for(at)) for at in places
    ]
    found = np.reshape(list(runner.map(_cells, tasks)), (len(TRIALS), len(SIZES), 3, 2))
    tables = [
        table(
            [title, *(f"n = {n:,}" for n in SIZES)],
            (
                [t.name, *(runner.record(*c) for c in own[:, k])]
                for t, own in zip(TRIALS, found, strict=True)
            ),
        )
        for k, title in enumerate(
            ["One quantile", "A difference", "The share that outlives half the median"]
        )
    ]
    return "\n\n".join(tables)
