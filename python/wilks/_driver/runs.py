"""Any question on repeated runs: each run gives an estimate, and they are the observations."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from .._inference.approximations import Normal
from .._inference.guards import Floored
from .._inference.problem import Problem
from .._inference.reliability import FEWEST_BEYOND
from .._inference.runs import RunEstimates, centre_of, influence_of
from .._inference.transforms import Clipped, Exponentiated, Recentred, exponential, shifted
from .._inference.uncertainty import Uncertainty, student_t, uncertainty_of
from .._results.result import Result
from .._results.summary import Fit, RunReport
from .._samples.columns import cleaned, read_column
from .._samples.from_engines import EngineRuns
from .._samples.pairs import as_pairs
from .._samples.parts import each_run, has_runs, pooled_runs
from .._samples.reading.labels import encode_together
from .._samples.reading.units import conversion, rescaled
from .._samples.sample import Sample
from .._support.errors import Unanswerable
from .._support.notes import Note
from .._support.options import is_set
from .._support.tolerances import COUNT_ROUNDING
from .._support.troubles import Trouble, TroubleKind, collected_troubles, merged, warn
from .._support.wording import counted
from .question import Question
from .run import each_answerable
from .short_runs import (
    MOST_DEALT_ROWS,
    UNSEEN_BIAS,
    WIDENED,
    bias_that_matters,
    corrected,
    dealt_runs,
    may_be_biased,
)
from .spread_out import warn_if_coarse

RUNS_METHOD = "runs-t"
METHOD_OPTIONS = (
    "method", "bandwidth", "quantile_bandwidth", "kernel", "reference", "n_resamples", "rng",
    "adjusted",
)  # fmt: skip
_OF_EACH_SIDE = ("p", "nan_policy", "backend", "workers")

SHORT_RUN = TroubleKind(
    "a run of {rows:g} row(s) is too short for the quantile{at}, so its estimate is biased; use "
    "longer runs or a less extreme p"
)
ONE_RUN = TroubleKind(
    "one run cannot show how much runs differ, so the interval is unbounded; make 3 runs or more"
)
INFINITE_RUNS = TroubleKind(
    "the estimate{at} is infinite in some runs, so the interval is unbounded; use a less extreme "
    "p, or record timeouts as their limit"
)


def over_runs(question: Question, arguments: dict[str, Any]) -> Result:
    given = {name: arguments.pop(name) for name in "xy"[: question.samples]}
    samples = _checked(as_pairs(given, True) if question.paired else given, arguments)
    with collected_troubles():  # they are about rows, and here the runs count
        rows = map(pooled_runs, samples)
        pooled: Result = question.function(*rows, **arguments)
        if question.paired and arguments.get("nan_policy") == "omit":
            samples = _whole_pairs(samples)
        summary = pooled._summary
        ps = [p for fit in summary.fits for p in fit.ps]
        sides = [_Side(question, sample, samples[0], arguments, ps) for sample in samples]

    def fit_at(i: int) -> Fit:
        fit, estimates = summary.fits[i], [side.estimates(i) for side in sides]
        found = contrast_of_runs(estimates, summary.scale == "ratio", fit.problem, fit.ps)
        return replace(found, p=fit.p, bend=fit.bend, **sides[0].reported(i, fit))

    fits = each_answerable(fit_at, range(len(summary.fits)), [fit.p for fit in summary.fits])
    warn(*merged(_troubles(fits, sides), summary.labels))
    notes = pairing_notes([side.estimates(0) for side in sides])
    notes += tuple(note for fit in fits for note in fit.notes)
    drawn = tuple("runs" for _ in sides)
    notes = (*(note for sample in samples for note in sample._kind.notes), *notes)
    summary = replace(
        summary, fits=tuple(fits), notes=tuple(dict.fromkeys(notes)), sources=(), drawn=drawn
    )
    warn_if_coarse(summary)
    return type(pooled)(summary)


def _checked(given: dict[str, Any], options: dict[str, Any]) -> list[Sample]:
    for name, sample in given.items():
        if not has_runs(sample):
            raise ValueError(
                f"one sample has runs, so {name} needs them too: Sample({name}, runs=...)"
            )
    for name in METHOD_OPTIONS:
        value = options.get(name)
        if is_set(value):
            raise ValueError(f"{name}={value!r} cannot be used with runs, which have one method")
    return list(given.values())


def _whole_pairs(samples: list[Sample]) -> list[Sample]:
    columns = [read_column(sample, "x") for sample in samples]
    rows = cleaned(columns, "omit", infinite=True)[0].rows
    return [sample._with(_subgroup=rows) for sample in samples]


class _Side:
    """One sample's result in each of its runs."""

    def __init__(
        self,
        question: Question,
        sample: Sample,
        first: Sample,
        options: dict[str, Any],
        ps: Sequence[float],
    ) -> None:
        if question.samples == 2:
            options = {name: options[name] for name in _OF_EACH_SIDE if name in options}
        self._ask = partial(question.of_one_sample.function, **options)
        self.factor = conversion(sample._full_unit, first._full_unit, ("y", "x"))
        self.is_alone = question.samples == 1
        self.results: dict[Any, Result] = {}
        with_whole, sizes = question.shares_a_line(options), []
        for label, run in each_run(sample, with_whole).items():
            if size := _size(run):
                sizes.append(size)
                try:
                    self.results[label] = self._answer(run, size)
                except Unanswerable as error:
                    raise Unanswerable(f"in run {label}: {error}") from None
        self.sizes = np.array(sizes, np.float64)
        self._dealt: list[Result] = []  # with the pooled rows' result first
        self.is_unchecked = may_be_biased(self.sizes, ps)
        has_rows = not isinstance(sample._design, EngineRuns) and sum(sizes) <= MOST_DEALT_ROWS
        if self.is_unchecked and has_rows:
            self.is_unchecked = False
            self._dealt.append(self._ask(pooled_runs(sample)))
            for run in dealt_runs(sample, with_whole):
                with suppress(Unanswerable):
                    self._dealt.append(self._answer(run, _size(run)))

    def _answer(self, run: Sample, size: float) -> Result:
        return cast(Result, self._ask(run._with(_counts=2 * run.counts) if size == 1 else run))

    def estimates(self, i: int) -> RunEstimates:
        results = [*self.results.values(), *self._dealt]
        parts = [result._summary.fits[i].problem.from_origin() for result in results]
        origin = parts[0][1] if self.factor == 1 else 0
        values = np.array([problem.estimate + (start - origin) for problem, start in parts])
        values, others = np.split(rescaled(values, self.factor), [len(self.results)])
        labels = np.fromiter(self.results, object, len(values))
        found = RunEstimates(labels, values, origin=origin, sizes=self.sizes)
        return replace(found, pooled=others.item(0), dealt=others[1:]) if self._dealt else found

    def reported(self, i: int, pooled: Fit) -> dict[str, Any]:
        """What a result reports beside its estimate, such as a line, is the runs' mean too."""
        fits = [result._summary.fits[i] for result in self.results.values()]
        details = {**pooled.details, **dict.fromkeys({"kernel"} & set(pooled.details))}
        if not self.is_alone:
            return {"details": details, "bandwidth": 0.0}
        for name in details:
            of_runs = [fit.details[name] for fit in fits]
            if all(isinstance(each, float) for each in of_runs):
                details[name] = of_runs[0] if len(set(of_runs)) == 1 else float(np.mean(of_runs))
        pairs = [fit.quantiles for fit in fits if fit.quantiles]
        quantiles = tuple(np.mean(pairs, axis=0).tolist()) if pairs else None
        bandwidth = None if pooled.bandwidth is None else 0.0
        return {"details": details, "bandwidth": bandwidth, "quantiles": quantiles}


def _size(run: Sample) -> float:
    (column,) = cleaned([read_column(run, "x")], "omit", infinite=True)
    return len(column.values) if column.counts is None else float(column.counts.sum())


def contrast_of_runs(
    sides: Sequence[RunEstimates],
    ratio: bool,
    pooled: Problem,
    ps: Sequence[float],
    others: Iterable[Sequence[RunEstimates]] = (),
) -> Fit:
    """One side's mean, or the first's against the second's; for a ratio, on logarithms.

    It also holds what any ``others`` would give in place of the sides.
    """
    if ratio and any((side.values <= -side.origin).any() for side in sides):
        raise Unanswerable("scale='ratio' needs a positive estimate in every run")
    means, influence = [side.mean(ratio) for side in sides], influence_of(sides, ratio)
    uncertainty, floor = uncertainty_of(influence), pooled.from_origin()[0]
    problem, notes = _t_interval(sides, uncertainty, ratio, floor, ps)
    if more := [
        _t_interval(each, uncertainty_of(influence_of(each, ratio)), ratio, floor, ps)[0]
        for each in others
    ]:
        problem = Floored(problem, more)
    origins = [0 if ratio else side.origin for side in sides]
    problem = shifted(Clipped(problem, pooled.bounds), origins[0] - sum(origins[1:]))
    counts = tuple(len(side.values) for side in sides)
    count = counts if len(counts) > 1 else counts[0]
    report = RunReport(
        effective_nobs=count,
        nclusters=count,
        df=uncertainty.df,
        influence=influence,
        estimates=list(sides),
        pooled=pooled,
    )
    x, *y = map(exponential, means) if ratio else map(operator.add, means, origins)
    quantiles = (x, y[0]) if y else None
    return Fit(problem, RUNS_METHOD, quantiles=quantiles, design=report, notes=notes)


def _t_interval(
    sides: Sequence[RunEstimates],
    uncertainty: Uncertainty,
    ratio: bool,
    floor: Problem,
    ps: Sequence[float],
) -> tuple[Problem, tuple[Note, ...]]:
    """Rounding can make every run's estimate equal, so the pooled rows set a least length."""
    centre, error = centre_of(sides, ratio), math.sqrt(uncertainty.variance)
    if math.isinf(centre) and all(_all_agree_if_infinite(side) for side in sides):
        return floor, ()  # every run of one side timed out
    problem = student_t(lambda: Normal(centre, centre, error), centre, uncertainty)
    problem = Exponentiated(problem) if ratio else problem
    if not (math.isfinite(error) and (0 if ratio else -math.inf) < floor.estimate < math.inf):
        return problem, ()
    floors: list[Problem] = [Recentred(floor.unclipped, problem.estimate, ratio)]
    if biased := bias_that_matters(sides, ps, ratio, error):
        floors += corrected(centre - biased[0], biased[1], uncertainty, floor, ratio)
    return Floored(problem, floors), (WIDENED,) if biased else ()


def _all_agree_if_infinite(side: RunEstimates) -> bool:
    infinite = np.isinf(side.values)
    return len(infinite) > 1 and bool(infinite.all() or not infinite.any())


def pairing_notes(sides: Sequence[RunEstimates]) -> tuple[Note, ...]:
    first, last = sides[0].labels, sides[-1].labels
    shared = len(first) + len(last) - encode_together(first, last)[2] if len(sides) > 1 else 0
    if not shared:
        return ()
    return (Note("paired runs", f"runs with equal labels were paired: {counted(shared, 'pair')}"),)


def _troubles(fits: Sequence[Fit], sides: Sequence[_Side]) -> Iterator[Trouble]:
    for fit in fits:
        at = () if fit.p is None else (fit.p,)
        for side, runs in enumerate(cast(RunReport, fit.design).estimates):
            if len(runs.values) < 2:
                yield ONE_RUN().about(side)
            elif not _all_agree_if_infinite(runs):
                yield INFINITE_RUNS().about(side).at(*at)
            elif sides[side].is_unchecked:
                yield UNSEEN_BIAS().about(side).at(*at)
            for p in (each for each in fit.ps if 0 < each < 1):
                # A short run's quantile is pulled toward its middle, which matters only in a tail.
                tail = min(p, 1 - p)
                if (shortest := sides[side].sizes.min()) * tail < (
                    FEWEST_BEYOND if tail < 0.25 else 1
                ) - COUNT_ROUNDING:
                    yield SHORT_RUN(rows=float(shortest)).about(side).at(p)
