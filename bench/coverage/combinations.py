"""False alarms between identical populations, for every question, design and kind of value."""

import itertools
from dataclasses import replace

import numpy as np

from wilks._support.troubles import collected_troubles

from ..crossing.features import ASKED, DESIGNS, KINDS, SCALES
from ..crossing.routes import Combination, in_a_function
from ..report import table
from .runner import Runner

_SUSPECT = 0.065  # a cell over this in the first round is run again, on new and more samples
_SHOWN = 8
Rates = tuple[float, float]


def _alarms(task: tuple[Combination, range]) -> Rates | None:
    """The share of samples with a false alarm and no warning, and the share with a warning."""
    case, seeds = task
    outcomes: list[list[bool]] = []
    for seed in seeds:
        try:
            with collected_troubles() as troubles:
                pvalues = in_a_function(case, replace(case, seed=seed).table()).pvalue
        except (ValueError, TypeError):
            if not outcomes and seed > seeds[2]:
                return None  # it is refused
            continue
        outcomes.append([np.ravel(pvalues)[0] < 0.05 and not troubles, bool(troubles)])
    silent, warned = np.mean(outcomes, axis=0)
    return float(silent), float(warned)


def combinations(runner: Runner) -> str:
    crossed = itertools.product(ASKED, DESIGNS, KINDS)
    cases = [Combination(*each, scale=SCALES[i % 2]) for i, each in enumerate(crossed)]
    count, start = runner.samples(100), runner.seed * 10**8

    def round_of(cases: list[Combination], count: int, start: int) -> dict[Combination, Rates]:
        seeds = [range(start + i * count, start + (i + 1) * count) for i in range(len(cases))]
        found = runner.map(_alarms, zip(cases, seeds, strict=True))
        return {case: rates for case, rates in zip(cases, found, strict=True) if rates}

    first = round_of(cases, count, start)
    suspects = [case for case, (silent, _) in first.items() if silent > _SUSPECT]
    second = round_of(suspects, 10 * count, start + 10**7)
    worst = sorted(second.items(), key=lambda item: -item[1][0])[:_SHOWN]
    rows = [
        [f"`{c.asked}`", c.design, c.kind, c.scale, f"{silent:.1%}", f"{warned:.0%}"]
        for c, (silent, warned) in worst
    ]
    header = ["Question", "Design", "Values", "Scale", "Silent false alarms", "Warned"]
    overall = np.mean([silent for silent, _ in first.values()])
    return (
        f"Of {len(cases):,} combinations, {len(first):,} are answered. On {count} samples each, "
        f"they raise false alarms without a warning {overall:.1%} of the time. The "
        f"{len(suspects)} over {_SUSPECT:.1%} were run again on {10 * count:,} new samples, and "
        f"these are the worst:\n\n{table(header, rows)}"
    )
