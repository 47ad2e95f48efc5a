"""Experiments that are read after every 1% of their plan, to three times the plan."""

import math
from typing import Any

import numpy as np
from scipy import optimize, special

import wilks
from wilks._support.troubles import collected_troubles

from ..report import table
from .designs import Floats
from .runner import Runner

_PS = [0.5, 0.9, 0.99]
_PROGRESS = np.arange(1, 301) / 100
_PLAN = 2000  # rows an arm
_USERS = 600  # likewise


def _values(shape: str, size: tuple[int, ...], rng: np.random.Generator) -> Floats:
    x = rng.lognormal(3, 0.5, size)
    if shape == "Two modes":  # with the gap just beyond p90
        return x * np.where(rng.random(size) < 0.09, 20, 1)
    return x.round() if shape == "Whole milliseconds" else x


def _least_pvalues(task: tuple[str, int, np.random.SeedSequence]) -> Floats:
    """Over all the looks of each experiment: with ``interim`` and without, at each p."""
    shape, count, seed = task
    rng, least = np.random.default_rng(seed), np.ones((2, len(_PS), count))
    if shape in ("Returning users", "Flights in order of date"):
        for i in range(count):
            for progress, x, y in _returning(rng) if shape == "Returning users" else _flights(rng):
                least[:, :, i] = np.minimum(least[:, :, i], _pvalues(x, y, progress))
        return least
    x, y = _values(shape, (2, count, 5 * _PLAN), rng)
    for progress in _PROGRESS:
        total = round(2 * _PLAN * progress)
        # A ramp gives the treatment 5% of the traffic, then 20%, and from 60% of the plan a half.
        shares = np.interp(progress, [0, 0.3, 0.6, 3], [0, 0.015, 0.075, 1.275]) / progress
        treated = max(round(total * (shares if shape.startswith("Traffic") else 0.5)), 2)
        counted = treated / _PLAN if shape.endswith("smaller arm") else progress
        found = _pvalues(x[:, :treated], y[:, : total - treated], counted, axis=1)
        least = np.minimum(least, found)
    return least


def _pvalues(x: Any, y: Any, progress: float, **options: Any) -> Floats:
    """Looks with fewer than 5 values beyond the quantile count too, though they warn."""
    with collected_troubles():
        result = wilks.quantile_diff(x, y, _PS, **options)
    fixed = result.pvalue
    # Only a look that a fixed study would reject can be an alarm.
    return np.array([result.interim(progress).pvalue if fixed.min() < 0.05 else fixed, fixed])


def _returning(rng: np.random.Generator) -> Any:
    """Users arrive steadily, and each keeps coming back at a rate of their own."""
    arrivals = np.sort(rng.uniform(0, 3, 6 * _USERS))
    visits = 1 + rng.poisson(rng.gamma(1, 2, len(arrivals)) * (3 - arrivals))
    users = np.arange(len(arrivals)).repeat(visits)
    is_first = np.append(True, users[1:] != users[:-1])
    times = np.where(is_first, arrivals[users], rng.uniform(arrivals[users], 3))
    ms = np.exp(3 + 0.4 * rng.normal(size=len(arrivals))[users] + 0.3 * rng.normal(size=len(users)))
    return _looks(times, ms, rng.integers(2, size=len(arrivals))[users], users)


def _flights(rng: np.random.Generator) -> Any:
    """One airline's flights, each put in an arm at random. The plan is a third of the year."""
    flights = wilks.datasets.flights()
    own = flights["carrier"] == "US"
    delays = flights["delay"][own][flights["date"][own].argsort(kind="stable")]
    return _looks(np.linspace(0, 3, len(delays)), delays, rng.integers(2, size=len(delays)), None)


def _looks(times: Floats, values: Floats, arms: Any, users: Any) -> Any:
    order = times.argsort(kind="stable")
    sides = [order[arms[order] == arm] for arm in (0, 1)]
    for progress in _PROGRESS:
        seen = [rows[: max(times[rows].searchsorted(progress, "right"), 2)] for rows in sides]
        yield (
            progress,
            *(
                values[r] if users is None else wilks.Sample(values[r], clusters=users[r])
                for r in seen
            ),
        )


def early_looks(runner: Runner) -> str:
    shapes = {
        "Smooth": 2000, "Whole milliseconds": 2000, "Two modes": 2000,
        "Traffic ramps up, with progress by the smaller arm": 2000, "Traffic ramps up": 2000,
        "Returning users": 800, "Flights in order of date": 1000,
    }  # fmt: skip
    rows = []
    for shape, full in shapes.items():
        tasks = [(shape, runner.samples(full // 4), runner.seed_for(shape, k)) for k in range(4)]
        early, fixed = np.concatenate(list(runner.map(_least_pvalues, tasks)), axis=2)
        cells = [f"{np.mean(own < 0.05):.1%}; {np.mean(own < 0.01):.1%}" for own in early]
        rows.append(
            [shape, f"{early.shape[1]:,}", *cells, f"{np.mean(fixed < 0.05, axis=1).max():.0%}"]
        )
    return table(
        [
            "False alarms at 5%; at 1%",
            "Experiments",
            "p50",
            "p90",
            "p99",
            "Without `interim`, at 5%",
        ],
        rows,
    )


def _mixture_limit(progress: Floats) -> Floats:
    """The normal mixture's (Robbins 1970) at the 5% level, tuned to be shortest at the plan."""

    def limit(f: Any, weight: float) -> Any:
        return np.sqrt((1 + 1 / (weight * f)) * (np.log1p(weight * f) - 2 * math.log(0.05)))

    best = optimize.minimize_scalar(lambda weight: limit(1.0, weight), bounds=(0.1, 100)).x
    return np.asarray(limit(progress, best))


def _stops(task: tuple[float, int, np.random.SeedSequence]) -> Floats:
    """The progress at which each rule first finds the effect, in each experiment."""
    effect, count, seed = task
    x, y = np.random.default_rng(seed).lognormal(3, 0.5, (2, count, 3 * _PLAN))
    stops = np.full((2, count), np.inf)
    for progress, limit in zip(_PROGRESS, _mixture_limit(_PROGRESS), strict=True):
        n, going = round(_PLAN * progress), np.isinf(stops).any(axis=0)
        if going.any():
            result = wilks.quantile_diff(effect * x[going, :n], y[going, :n], axis=1)
            found = np.array([result.interim(progress).pvalue < 0.05, result.statistic > limit**2])
            stops[:, going] = np.minimum(stops[:, going], np.where(found, progress, np.inf))
    return stops


def early_power(runner: Runner) -> str:
    error = 0.5 * math.sqrt(math.pi / _PLAN)  # of the log of a ratio of lognormal medians
    powers = (0.5, 0.8, 0.95, 0.999)
    effects = [math.exp(error * (1.96 + special.ndtri(power))) for power in powers]
    found = runner.map(_stops, [(e, runner.samples(1500), runner.seed_for(e)) for e in effects])
    rows = [
        [
            f"{power:.1%}".replace(".0", ""),
            *(
                f"{np.mean(s <= 1):.0%}; {np.mean(s <= 3):.0%}; {s.clip(max=3).mean():.2f}"
                for s in stops
            ),
        ]
        for power, stops in zip(powers, found, strict=True)
    ]
    rng, lengths = np.random.default_rng(runner.seed_for("lengths")), []
    for p in _PS:
        x, y = rng.lognormal(3, 0.5, (2, 100, 100_000))
        result = wilks.quantile_diff(x, y, p, axis=1)
        early, fixed = (np.subtract(*r.confidence_interval()) for r in (result.interim(1), result))
        lengths.append(f"{early.mean() / fixed.mean():.2f}")
    header = ["Power of a fixed study", "`interim`", "The normal mixture"]
    return (
        f"{table(header, rows)}\n\nAt the planned size, with 100,000 rows an arm, the interval is "
        f"{', '.join(lengths)} times the fixed one at p50, p90 and p99. The mixture's limit is "
        f"{_mixture_limit(np.ones(1))[0] / 1.96:.2f} times."
    )
