"""Each benchmark's change, and the suite's: Student's t over the logarithms of runs' medians."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import median
from typing import TypeAlias, cast

import numpy as np

from ..._driver.runs import contrast_of_runs
from ..._inference.approximations import Normal
from ..._inference.problem import Problem
from ..._inference.runs import RunEstimates
from ..._inference.transforms import Exponentiated
from ..._results.kinds import ComparisonResult
from ..._results.summary import RunReport, Summary
from ..._support.errors import Unanswerable
from ..._support.troubles import collected_troubles
from ..._two_sample.function import quantile_diff

Runs: TypeAlias = dict[str, list[float]]

# Fewer values cannot bound a median at the levels that a large suite needs, whatever the runs show.
_FEWEST_FOR_A_FLOOR = 30
_NO_FLOOR = Exponentiated(Normal(0.0, 0.0, 0.0))


def change_of(new: Runs, old: Runs) -> ComparisonResult[float] | str:
    """Or why there is none."""
    sides = [_medians(runs) for runs in (new, old)]
    pooled = [np.concatenate(list(runs.values())) for runs in (new, old)]
    if not all(side.values.all() for side in sides):
        return "a run took no time that the tool could measure"
    try:
        with collected_troubles():  # they are about rows, and here the runs count
            rows = (each if len(each) > 1 else each.repeat(2) for each in pooled)
            summary = quantile_diff(*rows, scale="ratio")._summary
    except (Unanswerable, ValueError) as error:
        return str(error)
    has_floor = min(map(len, pooled)) >= _FEWEST_FOR_A_FLOOR
    summary = replace(summary, nobs=tuple(map(len, pooled)))
    return _result(summary, sides, summary.fits[0].problem if has_floor else _NO_FLOOR)


def geometric_mean(changes: Sequence[ComparisonResult[float]]) -> ComparisonResult[float]:
    """It is taken within each run, since a slow run slows all of its benchmarks together."""
    reports = [cast(RunReport, each._summary.fits[0].design) for each in changes]
    sides = [_within_runs([report.estimates[side] for report in reports]) for side in (0, 1)]
    nobs = tuple(np.array([each.nobs for each in changes]).sum(axis=0).tolist())
    return _result(replace(changes[0]._summary, nobs=nobs), sides, _NO_FLOOR)


def typical(runs: Runs) -> float:
    """The time that a comparison would show: the geometric mean of the runs' medians."""
    return math.exp(_medians(runs).mean(logarithms=True))


def _medians(runs: Runs) -> RunEstimates:
    labels = np.fromiter(runs, object, len(runs))
    return RunEstimates(labels, np.array([median(values) for values in runs.values()]))


def _within_runs(benchmarks: Sequence[RunEstimates]) -> RunEstimates:
    """Where benchmarks differ in their runs, the k-th of each go together, and are not paired."""
    first, counts = benchmarks[0].labels.tolist(), [len(each.values) for each in benchmarks]
    count = max(counts) if min(counts) > 1 else 1
    total = np.zeros(count)
    for each, own in zip(benchmarks, counts, strict=True):
        logarithms = np.log(each.values)
        total += (centre := logarithms.mean())
        if count > 1:  # so scaled that fewer runs still give their own mean's variance
            total[:own] += (logarithms - centre) * math.sqrt(count * (count - 1) / own / (own - 1))
    are_shared = count == len(first) and all(each.labels.tolist() == first for each in benchmarks)
    labels = first if are_shared else [f"{id(benchmarks[0])} {k}" for k in range(count)]
    return RunEstimates(np.fromiter(labels, object, count), np.exp(total / len(benchmarks)))


def _result(summary: Summary, sides: list[RunEstimates], floor: Problem) -> ComparisonResult[float]:
    fit = replace(contrast_of_runs(sides, True, floor, [0.5]), p=0.5)
    return ComparisonResult(
        replace(summary, fits=(fit,), sources=(), drawn=("runs", "runs"), labels=("new", "old"))
    )
