"""Any question on repeated runs: each run gives an estimate, and they are the observations."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .._inference.approximations import Normal
from .._inference.calibration import calibrate, calibrated
from .._inference.guards import Floored
from .._inference.problem import Problem
from .._inference.reliability import AT, FEWEST_BEYOND
from .._inference.runs import RunEstimates
from .._inference.transforms import Clipped, Exponentiated, Recentred, exponential
from .._results.result import Result
from .._results.summary import Fit, RunReport
from .._samples.columns import cleaned, read_column
from .._samples.labels import encode_together
from .._samples.pairs import as_pairs
from .._samples.runs import Runs
from .._samples.sample import Sample
from .._samples.units import conversion, rescaled
from .._support.errors import Unanswerable, collected_warnings
from .._support.numerics import difference
from .run import each_answerable, warn_at

if TYPE_CHECKING:
    from .question import Question

RUNS_METHOD = "runs-t"
_METHOD_OPTIONS = (
    "method", "bandwidth", "quantile_bandwidth", "kernel", "reference", "n_resamples", "rng",
    "adjusted",
)  # fmt: skip
_OF_EACH_SIDE = ("p", "nan_policy", "backend", "workers")


def over_runs(question: Question, arguments: dict[str, Any]) -> Result:
    given = {name: arguments.pop(name) for name in "xy"[: question.samples]}
    samples = _checked(as_pairs(given, True) if question.paired else given, arguments)
    with collected_warnings():  # they are about rows, and here the runs count
        rows = (cast(Runs, sample._design).pooled(sample) for sample in samples)
        pooled: Result = question.function(*rows, **arguments)
        if question.paired and arguments.get("nan_policy") == "omit":
            samples = _whole_pairs(samples)
        sides = [_Side(question, sample, samples[0], arguments) for sample in samples]
    summary = pooled._summary

    def fit_at(i: int) -> Fit:
        fit, estimates = summary.fits[i], [side.estimates(i) for side in sides]
        found = contrast_of_runs(estimates, summary.scale == "ratio", fit.problem)
        return replace(found, p=fit.p, **sides[0].own_parts(i, fit))

    fits = each_answerable(fit_at, range(len(summary.fits)), [fit.p for fit in summary.fits])
    for message, ps in _troubles(fits, min(side.shortest for side in sides)).items():
        warn_at(message, ps)
    notes = pairing_notes([side.estimates(0) for side in sides])
    drawn = ("runs",) * len(sides)
    return type(pooled)(replace(summary, fits=tuple(fits), notes=notes, sources=(), drawn=drawn))


def _checked(given: dict[str, Any], options: dict[str, Any]) -> list[Sample]:
    for name, sample in given.items():
        if not (isinstance(sample, Sample) and isinstance(sample._design, Runs)):
            raise ValueError(
                f"one sample has runs, so {name} needs them too: Sample({name}, runs=...)"
            )
    for name in _METHOD_OPTIONS:
        value = options.get(name)
        if not (value is None or value is False or (isinstance(value, str) and value == "auto")):
            raise ValueError(f"{name}={value!r} cannot be used with runs, which have one method")
    return list(given.values())


def _whole_pairs(samples: list[Sample]) -> list[Sample]:
    columns = [read_column(sample, "x") for sample in samples]
    rows = cleaned(columns, "omit", infinite=True)[0].rows
    return [sample._with(_subgroup=rows) for sample in samples]


class _Side:
    """One sample's result in each of its runs."""

    def __init__(
        self, question: Question, sample: Sample, first: Sample, options: dict[str, Any]
    ) -> None:
        if question.samples == 2:
            options = {name: options[name] for name in _OF_EACH_SIDE if name in options}
        self.factor = conversion(sample._full_unit, first._full_unit, ("y", "x"))
        self.is_alone, self.shortest = question.samples == 1, math.inf
        self.results: dict[Any, Result] = {}
        runs = cast(Runs, sample._design).each_run(sample, question.shares_a_line(options))
        for label, run in runs.items():
            (column,) = cleaned([read_column(run, "x")], "omit", infinite=True)
            size = len(column.values) if column.counts is None else column.counts.sum()
            if size == 0:
                continue
            self.shortest = min(self.shortest, size)
            try:
                twice = run._with(_counts=2 * run.counts) if size == 1 else run
                self.results[label] = question.of_one_sample.function(twice, **options)
            except Unanswerable as error:
                raise Unanswerable(f"in run {label}: {error}") from None

    def estimates(self, i: int) -> RunEstimates:
        values = [result._summary.fits[i].problem.estimate for result in self.results.values()]
        labels = np.fromiter(self.results, object, len(values))
        return RunEstimates(labels, rescaled(np.array(values), self.factor))

    def own_parts(self, i: int, pooled: Fit) -> dict[str, Any]:
        """What a result reports beside its estimate, such as a line, is the runs' mean too."""
        fits = [result._summary.fits[i] for result in self.results.values()]
        details = {**pooled.details, **dict.fromkeys({"kernel"} & set(pooled.details))}
        if not self.is_alone:
            return {"details": details, "bandwidth": 0.0}
        for name in details:
            own = [fit.details[name] for fit in fits]
            if all(isinstance(each, float) for each in own):
                details[name] = own[0] if len(set(own)) == 1 else float(np.mean(own))
        pairs = [fit.quantiles for fit in fits if fit.quantiles]
        quantiles = tuple(np.mean(pairs, axis=0).tolist()) if pairs else None
        bandwidth = None if pooled.bandwidth is None else 0.0
        return {"details": details, "bandwidth": bandwidth, "quantiles": quantiles}


def contrast_of_runs(sides: Sequence[RunEstimates], ratio: bool, pooled: Problem) -> Fit:
    """One side's mean, or the first's against the second's; for a ratio, on logarithms.

    Rounding can make every run's estimate equal, so the ``pooled`` rows set a least length.
    """
    if ratio and any((side.values <= 0).any() for side in sides):
        raise Unanswerable("scale='ratio' needs a positive estimate in every run")
    means = [side.mean(ratio) for side in sides]
    centre = difference(means[0], sum(means[1:]))
    influence = [
        part
        for side, sign in zip(sides, (1, -1), strict=False)
        for part in side.influence(sign, ratio)
    ]
    calibration = calibrate(influence)
    error = math.sqrt(calibration.variance)
    problem = calibrated(lambda: Normal(centre, centre, error), centre, calibration)
    problem = Exponentiated(problem) if ratio else problem
    if math.isinf(centre) and all(_all_agree_if_infinite(side) for side in sides):
        problem = pooled  # every run of one side timed out
    elif math.isfinite(error) and (0 if ratio else -math.inf) < pooled.estimate < math.inf:
        problem = Floored(problem, [Recentred(pooled, problem.estimate, ratio)])
    counts = tuple(len(side.values) for side in sides)
    count = counts if len(counts) > 1 else counts[0]
    report = RunReport(count, count, calibration.df, influence, list(sides), pooled)
    x, *y = map(exponential, means) if ratio else means
    quantiles = (x, y[0]) if y else None
    return Fit(Clipped(problem, pooled.bounds), RUNS_METHOD, quantiles=quantiles, design=report)


def _all_agree_if_infinite(side: RunEstimates) -> bool:
    infinite = np.isinf(side.values)
    return len(infinite) > 1 and bool(infinite.all() or not infinite.any())


def pairing_notes(sides: Sequence[RunEstimates]) -> tuple[str, ...]:
    first, last = sides[0].labels, sides[-1].labels
    shared = len(first) + len(last) - encode_together(first, last)[2] if len(sides) > 1 else 0
    return (f"runs with equal labels were paired: {shared} pair{'s' * (shared > 1)}",) * (
        shared > 0
    )


def _troubles(fits: Sequence[Fit], shortest: float) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for fit in fits:
        ps = [fit.p] if fit.p else [fit.details[n] for n in ("p_low", "p_high") if n in fit.details]
        for message in _run_troubles(cast(RunReport, fit.design).estimates):
            found.setdefault(message, []).extend(ps[: fit.p is not None])
        for p in (each for each in ps if 0 < each < 1):
            # A short run's quantile is pulled toward its middle, which matters only in a tail.
            tail = min(p, 1 - p)
            if shortest * tail < (FEWEST_BEYOND if tail < 0.25 else 1) - 1e-6:
                message = (
                    f"a run of {shortest:g} row(s) is too short for the quantile {AT}, so its "
                    "estimate is biased; use longer runs or a less extreme p"
                )
                found.setdefault(message, []).append(p)
    return found


def _run_troubles(sides: Sequence[RunEstimates]) -> Iterator[str]:
    if any(len(side.values) < 2 for side in sides):
        yield (
            "one run cannot show how much runs differ, so the interval is unbounded; make 3 runs "
            "or more"
        )
    elif not all(map(_all_agree_if_infinite, sides)):
        yield (
            f"the estimate {AT} is infinite in some runs, so the interval is unbounded; use a "
            "less extreme p, or record timeouts as their limit"
        )
