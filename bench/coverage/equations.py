"""Users' own estimating equations: three regressions, with and without clusters."""

import warnings

import numpy as np
from scipy import special

import wilks

from ..report import table
from .designs import Floats
from .runner import Runner

_UNITS, _CLUSTER_SIZE, _SLOPE = 500, 4, 0.8
_MODELS = (
    "A slope with unequal variances",
    "A logistic coefficient",
    "Three instruments for a slope",
)


def linear(theta: Floats, y: Floats, x: Floats, instruments: Floats) -> Floats:
    return np.asarray(instruments * (y - x @ theta)[:, None])


def _logistic(theta: Floats, y: Floats, x: Floats, instruments: Floats) -> Floats:
    return np.asarray(instruments * (y - special.expit(x @ theta))[:, None])


def _fit(model: str, size: int, rng: np.random.Generator) -> wilks.EquationsResult:
    """Of 500 clusters of this size, which share half of every variable's variance."""
    labels = np.repeat(np.arange(_UNITS), size)
    normals = (rng.normal(size=(5, _UNITS))[:, labels] + rng.normal(size=(5, len(labels)))) / 2**0.5
    z, (noise, other), function = normals[:3].T, normals[3:], linear
    if model == _MODELS[2]:
        x = z @ [0.6, 0.4, 0.3] + noise + other
        y = _SLOPE * x + noise
    elif model == _MODELS[1]:
        x = z = z[:, 0]
        y, function = special.ndtr(noise) < special.expit(_SLOPE * x - 0.5), _logistic
    else:
        x = z = z[:, 0]
        y = _SLOPE * x + (0.3 + np.abs(x)) * noise
    ones = np.ones(len(x))
    return wilks.estimating_equations(
        function,
        y,
        np.c_[ones, x],
        np.c_[ones, z],
        start=[0, 0],
        clusters=labels if size > 1 else None,
    )


def _cell(task: tuple[str, int, int, np.random.SeedSequence]) -> list[str]:
    model, size, samples, seed = task
    rng, covered, rejected = np.random.default_rng(seed), 0, []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wilks.ReliabilityWarning)
        for _ in range(samples):
            fit = _fit(model, size, rng)
            low, high = fit[1].confidence_interval()
            covered += low <= _SLOPE <= high
            if extra := fit.overidentification:
                rejected.append(extra.pvalue < 0.05)
    units = "500 rows" if size == 1 else f"500 clusters of {size}"
    return [
        model,
        units,
        f"{covered / samples:.3f}",
        f"{np.mean(rejected):.1%}" if rejected else "",
    ]


def own_equations(runner: Runner) -> str:
    tasks = [
        (model, size, runner.samples(2000), runner.seed_for(model, size))
        for model in _MODELS
        for size in (1, _CLUSTER_SIZE)
    ]
    header = ["Model", "Data", "Coverage", "False alarms of the extra equations' test"]
    return table(header, runner.map(_cell, tasks))
