"""The defaults on gaps, shoulders, spikes and floors, and their smallest p-values."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import wilks

from ..report import table
from .designs import WAGES, Copula, Floats, Independent, quantile, share_below
from .runner import Runner
from .shapes import HELD_OUT, TUNED, Featured

SIZES = {(30, 0.5): 400, (200, 0.9): 400, (3000, 0.5): 200, (100_000, 0.95): 100}
OFFSETS = (-1.5, -0.5, 0.5, 1.5)


@dataclass(frozen=True)
class Trial:
    """One cell. A sample is covered when the test of the true value does not reject."""

    draw: Callable[[np.random.Generator], Any]
    function: Callable[..., wilks.Result]
    truth: float
    options: dict[str, float]

    def __call__(self, samples: int, seed: np.random.SeedSequence) -> Floats:
        """Each sample's p-value, and whether it warned."""
        rng, outcomes = np.random.default_rng(seed), []
        for _ in range(samples):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                pvalue = self.function(*self.draw(rng), **self.options).test(self.truth).pvalue
            outcomes.append((pvalue, bool(caught)))
        return np.array(outcomes)


def _trials(name: str, n: int, p: float, offset: float) -> Iterator[tuple[str, Trial]]:
    one = Featured((name,), n, p, offset)
    value = float(one.quantile(name, p))
    yield "`quantile`", Trial(one, wilks.quantile, value, {"p": p})
    for other in (name, "smooth"):
        truth = value - float(one.quantile(other, p))
        draw = Featured((name, other), n, p, offset)
        yield "`quantile_diff`", Trial(draw, wilks.quantile_diff, truth, {"p": p})
        pairs = Featured((name, other), n, p, offset, 0.5 if other == name else 0.9)
        yield "`paired_quantile_diff`", Trial(pairs, wilks.paired_quantile_diff, truth, {"p": p})
    for at in (0.5, 0.2):  # the feature is by the median, then by the line
        incomes = Featured((name,), n, at, offset)
        median = float(incomes.quantile(name, 0.5))
        fraction = 0.6 if at == 0.5 else float(incomes.quantile(name, at)) / median
        if fraction < 0.95:
            truth = incomes.share_below(fraction * median * (1 + 1e-15))
            trial = Trial(incomes, wilks.low_income_proportion, truth, {"fraction": fraction})
            yield "`low_income_proportion`", trial


def _measure(task: tuple[Trial, int, np.random.SeedSequence]) -> Floats:
    """A cell that looks short gets six times as many new samples, so that chance cannot fail it."""
    trial, samples, seed = task
    outcomes = trial(samples, seed)
    if (outcomes[:, 0] >= 0.05).mean() < 0.92 and outcomes[:, 1].mean() <= 0.5:
        outcomes = trial(6 * samples, seed.spawn(1)[0])
    return outcomes


def _hard(runner: Runner, names: list[str]) -> str:
    cells = [
        (label, name, n, (trial, runner.samples(samples), runner.seed_for(trial.draw)))
        for name in names
        for (n, p), samples in SIZES.items()
        for offset in (OFFSETS if n < 10_000 else OFFSETS[::2])
        for label, trial in _trials(name, n, p, offset)
    ]
    outcomes = list(runner.map(_measure, [cell[3] for cell in cells]))
    rows, short = [], 0
    for label in dict.fromkeys(cell[0] for cell in cells):
        for name in names:
            row = [label, name]
            for n, _ in SIZES:
                found = [
                    o for c, o in zip(cells, outcomes, strict=True) if c[:3] == (label, name, n)
                ]
                quiet = [(o[:, 0] >= 0.05).mean() for o in found if o[:, 1].mean() <= 0.5]
                short += sum(coverage < 0.92 for coverage in quiet)
                row.append(f"{min(quiet):.3f}" if quiet else "warns")
            rows.append(row)
    header = ["Default", "Shape", *(f"n = {n:,}" for n, _ in SIZES)]
    summary = f"Of {len(cells)} cells, {short} cover under 0.92 without warning in most samples."
    return f"{table(header, rows)}\n\n{summary}"


def hard_shapes(runner: Runner) -> str:
    return _hard(runner, TUNED)


def hard_shapes_held_out(runner: Runner) -> str:
    return _hard(runner, HELD_OUT)


def _null_trials() -> Iterator[tuple[str, Trial]]:
    names = [("normal", "normal"), ("exponential", "lognormal(1)"), ("Laplace", "Pareto(1.5)")]
    for pair in names:
        for n, p in ((16, 0.5), (20, 0.5), (60, 0.75), (400, 0.95)):
            x, y = (float(quantile(name, p)) for name in pair)
            yield "`quantile`", Trial(Independent(pair[1:], (n,)), wilks.quantile, y, {"p": p})
            draw = Independent(pair, (n, n))
            yield "`quantile_diff`", Trial(draw, wilks.quantile_diff, x - y, {"p": p})
            trial = Trial(Copula(pair, 0.9, n), wilks.paired_quantile_diff, x - y, {"p": p})
            yield "`paired_quantile_diff`", trial
    for name in ["lognormal(0.5)", "Lomax(2)", "Pareto(1.16)"] + ["wages"] * WAGES.exists():
        for n in (30, 100, 1000):
            draw, truth = Independent((name,), (n,)), share_below(name, 0.6, 0.5)
            yield "`low_income_proportion`", Trial(draw, wilks.low_income_proportion, truth, {})


def _pvalues(task: tuple[Trial, int, np.random.SeedSequence]) -> Floats:
    return task[0](*task[1:])[:, 0]


def small_pvalues(runner: Runner) -> str:
    labels, trials = zip(*_null_trials(), strict=True)
    tasks = [(t, runner.samples(4000), runner.seed_for(t.draw, t.options)) for t in trials]
    found, rows = list(runner.map(_pvalues, tasks)), []
    for label in dict.fromkeys(labels):
        pvalues = np.array(
            [each for name, each in zip(labels, found, strict=True) if name == label]
        )
        rates = [(pvalues < level).mean(axis=1) for level in (0.01, 0.001)]
        cells = [f"{summary(rate):.2%}" for rate in rates for summary in (np.mean, np.max)]
        rows.append([label, len(pvalues), *cells, f"{pvalues.min():.1g}"])
    header = ["Rejects at 1%", "Worst design", "At 0.1%", "Worst design", "Smallest p-value"]
    return table(["Default", "Designs", *header], rows)
