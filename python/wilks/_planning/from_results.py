"""A pilot that is a result, of any question about one sample."""

import math
from typing import Any, cast

from .._driver.covariates import covariates_of, variance_left
from .._driver.question import Question
from .._driver.rescoring import with_scores_of_rows
from .._inference.uncertainty import uncertainty_of
from .._results.batch import BatchResult
from .._results.result import Result
from .._results.summary import DesignReport, Fit, RunReport, Summary
from .._results.table import ResultTable
from .._samples.designs.scores import ClusterScores
from .._samples.reading.units import Unit
from .._support.errors import NeedsTheRows, Unanswerable
from .._support.numerics import are_indicators
from .pilot import Pilot, arm_of, pilot_of_runs
from .power import ErrorModel, Model, RowModel, ShareModel


def only_result(given: Result | ResultTable) -> Result:
    if isinstance(given, ResultTable):
        if len(given._entries) != 1:
            raise ValueError("a pilot must be one group's result; pick it from the table")
        for why in given.skipped.values():
            raise Unanswerable(why)
        (given,) = given.values()
    summary = given._summary
    if isinstance(given, BatchResult) or summary.question.samples != 1 or summary.scale == "ratio":
        raise ValueError("a pilot must be one sample's result, and no comparison, ratio or batch")
    if summary.has_cases:
        raise ValueError("a pilot cannot have ranges, unless interpolate spreads them all")
    if summary.lost_covariates:
        raise NeedsTheRows("a plan needs the covariates of a lazy table; collect a pilot from it")
    return given


def pilot_of_result(
    result: Result, ratio: bool, paired: bool, allocation: float, planned: float
) -> Pilot:
    summary = result._summary
    if isinstance(summary.fits[0].design, RunReport):
        return pilot_of_runs([result], ratio, paired, allocation)
    if paired:
        raise ValueError("paired=True needs a pilot with runs, or a tuple: (after, before)")
    noun = (summary.drawn or ("rows",))[0]
    models = [_model(summary, i, ratio, allocation, planned) for i in range(len(summary.fits))]
    design = summary.fits[0].design
    size = round(cast(float, design.nclusters if design else summary.nobs))
    unit = Unit(*summary.unit) if summary.unit and result.unit else None
    baseline = summary.distributions[0] if isinstance(models[0], RowModel) else None
    return Pilot(models, noun, size, unit, baseline, bool(covariates_of(summary)))


def _model(summary: Summary, i: int, ratio: bool, allocation: float, planned: float) -> Model:
    fit, question = summary.fits[i], cast(Question, summary.question)
    estimate, error = fit.problem.estimate, fit.problem.standard_error
    if not ((0 if ratio else -math.inf) < estimate < math.inf and math.isfinite(error)):
        raise Unanswerable("the pilot needs a finite interval, and for a ratio a positive estimate")
    has_rows = bool(fit.design or summary.sources)
    report = with_scores_of_rows(summary, i).design if has_rows else None
    units = float(cast(Any, report.nclusters if report else summary.nobs))
    df, left = _variance_of(summary, i, report, planned) if report else (units - 1, 1.0)
    if report and report.is_linear:
        error = math.sqrt(uncertainty_of(report.influence).variance)
    if question.name == "quantile" and report and _has_its_values(summary, fit):
        effective = cast(float, report.effective_nobs) / left
        arm = arm_of(
            summary.distributions[0],
            estimate,
            ratio,
            effective / units,
            df / units if fit.design else math.inf,
        )
        return RowModel(
            treated=arm,
            baseline=arm,
            p=cast(float, fit.p),
            correlation=0.0,
            allocation=allocation,
            rows=summary.distributions[0].n,
            pilot_df=df if fit.design else math.inf,
        )
    if not error > 0:
        raise Unanswerable("the pilot's values do not vary, so they cannot show what is needed")
    variance = units * left * (error / (estimate if ratio else 1)) ** 2
    model = ErrorModel(variance, allocation, df, df / units if fit.design else math.inf)
    if not (_is_a_share(summary, fit) and 0 < estimate < 1):
        return model
    effective = estimate * (1 - estimate) / (units * error**2)
    return ShareModel(
        model,
        estimate,
        effective / left,
        ratio,
        events=effective * units * min(estimate, 1 - estimate),
    )


def _variance_of(
    summary: Summary, i: int, report: DesignReport, planned: float
) -> tuple[float, float]:
    """Its degrees of freedom, and the share of it that the covariates leave."""
    scores = report.influence[0][1]
    is_finite_population = isinstance(scores, ClusterScores) and scores.units.fractions is not None
    if is_finite_population or "replicates" in summary.drawn:
        raise ValueError("a pilot cannot have replicate_weights or a sampling_fraction")
    if not covariates_of(summary, i):
        return report.df, 1.0
    source = None if summary.fits[i].design else summary.sources[0]
    by_rank = not cast(Question, summary.question).is_a_mean
    return report.df, variance_left(report.influence, source, by_rank, planned)


def _has_its_values(summary: Summary, fit: Fit) -> bool:
    is_whole = not fit.design or isinstance(fit.design.influence[0][1], ClusterScores)
    return (
        is_whole
        and not summary.engine_groups
        and "events" not in fit.details
        and len(summary.distributions) == 1
    )


def _is_a_share(summary: Summary, fit: Fit) -> bool:
    if summary.function != "mean":
        return summary.function in ("proportion", "low_income_proportion")
    if summary.sources:
        return are_indicators(summary.sources[0].values) and not summary.sources[0].beside
    return fit.problem.bounds == (0, 1)
