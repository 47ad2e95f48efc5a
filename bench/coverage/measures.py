"""Shares, tail means and inequality, beside the normal interval from the same standard error."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

import wilks
from wilks._support.troubles import collected_troubles

from ..report import SHARED, table
from .designs import Floats
from .runner import Runner

MEASURES: dict[str, tuple[Any, dict[str, Any]]] = {
    "Gini": (wilks.gini, {}),
    "S80/S20": (wilks.share_ratio, {}),
    "Lorenz, 0.5": (wilks.lorenz, {"p": 0.5}),
    "Top 5%": (wilks.trimmed_mean, {"p": (0.95, 1)}),
    "Lowest 99%": (wilks.trimmed_mean, {"p": (0, 0.99)}),
    "Share over p90": (wilks.proportion, {}),
    "Mean gap": (wilks.poverty_gap, {}),
    "Median gap": (wilks.poverty_gap, {"kind": "median"}),
}
SHAPES = (
    "uniform", "lognormal, 0.5", "lognormal, 1", "Pareto, 2.5", "Pareto, 1.5", "heaps", "zeros",
    "weights", "clusters",
)  # fmt: skip
HELD_OUT = ("gamma", "log-logistic", "Weibull", "two modes", "wages", "weights and clusters")


def _draw(shape: str, n: int, rng: np.random.Generator) -> tuple[Floats, dict[str, Any]]:
    """With clusters, n is their number, and they hold 1 to 5 rows."""
    design: dict[str, Any] = {}
    z = rng.normal(size=n)
    if "clusters" in shape:
        design["clusters"] = labels = np.arange(n).repeat(rng.integers(1, 6, n))
        z = 0.8 * z[labels] + 0.6 * rng.normal(size=len(labels))
    if "weights" in shape:
        design["weights"] = np.exp(-0.2 * z + 0.4 * rng.normal(size=len(z)))
    if shape == "wages":
        return rng.choice(_wages(), n), design
    x = np.exp(0.6 * z)
    draws: dict[str, Callable[[], Floats]] = {
        "uniform": lambda: rng.random(n),
        "lognormal, 0.5": lambda: np.exp(0.5 * z),
        "lognormal, 1": lambda: np.exp(z),
        "Pareto, 2.5": lambda: rng.pareto(2.5, n),
        "Pareto, 1.5": lambda: rng.pareto(1.5, n),
        "heaps": lambda: np.where(rng.random(n) < 0.5, np.ceil(x * 8) / 8, x),
        "zeros": lambda: x * (rng.random(n) > 0.05),
        "gamma": lambda: rng.gamma(2, size=n),
        "log-logistic": lambda: np.exp(rng.logistic(size=n) / 3.5),
        "Weibull": lambda: rng.weibull(0.8, n),
        "two modes": lambda: x * np.where(rng.random(n) < 0.2, 5, 1),
    }
    return draws.get(shape, lambda: x)(), design


@cache
def _wages() -> Floats:
    return np.asarray(np.genfromtxt(SHARED / "wages.csv", delimiter=",", names=True)["wage"])


def _truths(shape: str) -> tuple[float, list[float]]:
    """The limit for the share, and each measure's value in a very large sample."""
    x, design = _draw(shape, 4_000_000, np.random.default_rng(0))
    if shape.startswith("Pareto"):  # whose tail no sample holds enough of
        beyond = np.geomspace(1, 1e-18, 400_001)
        x = np.sqrt(beyond[1:] * beyond[:-1]) ** (-1 / float(shape[-3:])) - 1
        design = {"weights": -np.diff(beyond)}
    population = wilks.Sample(_wages() if shape == "wages" else x, weights=design.get("weights"))
    with collected_troubles():
        limit = wilks.quantile(population, 0.9).estimate
        return limit, [_ask(name, population, limit).estimate for name in MEASURES]


def _ask(name: str, sample: wilks.Sample, limit: float) -> Any:
    function, options = MEASURES[name]
    return function(
        sample, **(options | ({"above": limit} if function is wilks.proportion else {}))
    )


def _cells(task: tuple[str, int, int, Any, np.random.SeedSequence]) -> Floats:
    """For each measure: our coverage, the normal interval's, and the share that warned."""
    shape, n, count, (limit, truths), seed = task
    rng, outcomes = np.random.default_rng(seed), np.full((count, len(MEASURES), 3), np.nan)
    for row in outcomes:
        x, design = _draw(shape, n, rng)
        sample = wilks.Sample(x, **design)
        for k, (name, truth) in enumerate(zip(MEASURES, truths, strict=True)):
            try:
                with collected_troubles() as warnings:
                    result = _ask(name, sample, limit)
            except ValueError:  # such as nobody below the line
                continue
            low, high = result.confidence_interval()
            normal = abs(result.estimate - truth) <= 1.96 * result.standard_error
            row[k] = low <= truth <= high, normal, bool(warnings)
    return np.asarray(np.nanmean(outcomes, axis=0))


def _study(runner: Runner, shapes: tuple[str, ...], sizes: tuple[int, ...]) -> str:
    shapes = tuple(shape for shape in shapes if shape != "wages" or SHARED.exists())
    truths = dict(zip(shapes, runner.map(_truths, shapes), strict=True))
    places = [(shape, n) for shape in shapes for n in sizes]
    tasks = [(*at, runner.samples(3000), truths[at[0]], runner.seed_for(at)) for at in places]
    rows = [
        [
            f"{shape}; {n:,}",
            *(f"{runner.record(own, warned)}; {normal:.2f}" for own, normal, warned in cells),
        ]
        for (shape, n), cells in zip(places, runner.map(_cells, tasks), strict=True)
    ]
    return table(["Data; n", *MEASURES], rows)


def measures(runner: Runner) -> str:
    return _study(runner, SHAPES, (100, 400, 2000))


def measures_held_out(runner: Runner) -> str:
    return _study(runner, HELD_OUT, (150, 1000))
