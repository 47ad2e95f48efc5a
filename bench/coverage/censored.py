"""Quantiles of censored times, their differences, and the share that outlives a time."""

import math
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

import wilks
from wilks._support.troubles import collected_troubles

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
            with collected_troubles() as warnings:
                low, high = ask().confidence_interval()
            row[k] = low <= truth <= high, bool(warnings)
    return np.asarray(outcomes.mean(axis=0))


def censored(runner: Runner) -> str:
    places = [(trial, n) for trial in TRIALS for n in SIZES]
    tasks = [
        (*at, runner.samples(1500 if at[1] < 1000 else 800), runner.seed_for(at)) for at in places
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


class FollowUp(NamedTuple):
    """Exponential times with this median, unless a share is ``cured``."""

    median: float
    until: float = math.inf  # follow-up is uniform up to this
    dropout: float = math.inf  # or exponential with this mean
    cured: float = 0.0
    entry: float = 0.0  # half enter at once, and the rest uniformly up to this
    cap: float = 18.0

    def survival(self, time: float, pace: float = 1.0) -> float:
        return float(self.cured + (1 - self.cured) * 0.5 ** (time * pace / self.median))

    def true_median(self) -> float:
        return self.median * math.log2((1 - self.cured) / (0.5 - self.cured))

    def area(self, pace: float) -> float:
        rate = math.log(2) * pace / self.median
        return self.cured * self.cap - (1 - self.cured) * math.expm1(-rate * self.cap) / rate

    def drawn(self, n: int, pace: float, rng: np.random.Generator) -> wilks.Sample:
        entry = rng.uniform(-self.entry, self.entry, n).clip(0)
        times = entry + rng.exponential(self.median / pace / math.log(2), n)
        times[rng.random(n) < self.cured] = math.inf
        is_uniform = math.isfinite(self.until)
        stops = entry + (
            rng.uniform(0, self.until, n) if is_uniform else rng.exponential(self.dropout, n)
        )
        return wilks.Sample(
            np.minimum(times, stops), events=times <= stops, entry=entry if self.entry else None
        )


FOLLOW_UPS = {
    "Median 24; follow-up uniform to 24": FollowUp(24, until=24),
    "Median 60; dropping out with mean 12": FollowUp(60, dropout=12),
    "45% never have the event": FollowUp(6, until=60, cured=0.45),
    "Median 12; follow-up uniform to 60": FollowUp(12, until=60),
    "The same, with delayed entry": FollowUp(12, until=60, entry=12),
}
_PACE = 1.25  # the second arm's hazard over the first's
_FOLLOWED_SIZES = (30, 100, 300)


def _followed(task: tuple[FollowUp, int, int, np.random.SeedSequence]) -> Floats:
    """Coverage, among the samples that can answer each of five questions."""
    design, n, count, seed = task
    rng, median, areas = (
        np.random.default_rng(seed),
        design.true_median(),
        [design.area(1), design.area(_PACE)],
    )
    truths = (
        median,
        median * (1 - 1 / _PACE),
        design.survival(design.cap),
        areas[0],
        areas[0] - areas[1],
    )
    outcomes = np.full((count, len(truths)), np.nan)
    for row in outcomes:
        x, y = design.drawn(n, 1.0, rng), design.drawn(n, _PACE, rng)
        restricted = partial(wilks.mean, cap=design.cap)
        questions: list[Any] = [
            partial(wilks.quantile, x),
            partial(wilks.quantile_diff, x, y),
            partial(wilks.proportion, x, above=design.cap),
            partial(restricted, x),
            partial(
                lambda *arms: wilks.compare(*(wilks.mean(a, cap=design.cap) for a in arms)), x, y
            ),
        ]
        for k, (ask, truth) in enumerate(zip(questions, truths, strict=True)):
            with collected_troubles(), suppress(ValueError):  # follow-up may end before the cap
                low, high = ask().confidence_interval()
                row[k] = low <= truth <= high
    return np.asarray(np.nanmean(outcomes, axis=0))


def follow_up(runner: Runner) -> str:
    places = [(design, n) for design in FOLLOW_UPS.values() for n in _FOLLOWED_SIZES]
    tasks = [(*at, runner.samples(4000), runner.seed_for(at)) for at in places]
    found = np.reshape(
        list(runner.map(_followed, tasks)), (len(FOLLOW_UPS), len(_FOLLOWED_SIZES), -1)
    )
    header = [
        "n = 30, 100, 300",
        "Median",
        "Difference of medians",
        "Share at 18",
        "Restricted mean to 18",
        "Its difference",
    ]
    rows = [
        [name, *(", ".join(f"{each:.3f}" for each in column) for column in figures.T)]
        for name, figures in zip(FOLLOW_UPS, found, strict=True)
    ]
    return table(header, rows)
