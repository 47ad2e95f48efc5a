"""From a pilot's samples to a model of the power at each quantile."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from .._driver.covariates import variance_left
from .._inference.effective import EffectiveQuantile
from .._inference.uncertainty import correlation
from .._one_sample.function import quantile
from .._results.grid import grid_step
from .._results.result import Result
from .._results.summary import RunReport
from .._samples.columns import is_spread_out
from .._samples.distributions.distribution import Distribution
from .._samples.distributions.logarithms import logarithms
from .._samples.kinds.spread_rows import SpreadRows
from .._samples.parts import at_one_end, has_ranges, has_runs
from .._samples.prepare import Prepared, prepare
from .._samples.reading.units import Unit
from .._support.errors import Unanswerable
from .._support.numerics import are_indicators
from .._support.tolerances import SHARE_ROUNDING
from .._support.troubles import Trouble, TroubleKind, collected_troubles
from .._support.types import AS_GOOD_AS_INFINITE, MOST_CORRELATION
from .power import USUAL_SHIFT, Arm, Model, RowModel, RunModel

SMALL_PILOT = TroubleKind(
    "the pilot is too small to plan{at}: the size that is needed could be under half of this one, "
    "or over twice it; use a pilot with more {noun}"
)
TIED_PILOT = TroubleKind(
    "the pilot is too tied to plan{at}: the power depends on just where the quantile falls in a "
    "heap; give the values' step if they were rounded, or plan a larger effect"
)


class Pilot(NamedTuple):
    models: list[Model]  # one for each p
    noun: str  # what a size counts
    size: int
    unit: Unit | None
    baseline: Distribution | None  # its values, unless it has runs
    has_covariates: bool = False

    def step(self, p: float | None) -> float:
        """The grid's, if the values are whole milliseconds or the like; otherwise 0."""
        return grid_step(self.baseline, p) if self.baseline and p else 0.0

    def troubles(self, i: int, size: float) -> Iterator[Trouble]:
        model = self.models[i]
        if 1.96 * model.roughness(size) > math.log(2):
            yield SMALL_PILOT(noun=self.noun)
        if isinstance(model, RowModel) and self.baseline:
            error = model.share_error(size)
            if self.baseline.largest_tie(model.p, error) > USUAL_SHIFT * error * self.baseline.n:
                yield TIED_PILOT()


def read_pilot(
    given: Any, ps: list[float], paired: bool, allocation: float, planned: float, **options: Any
) -> Pilot:
    parts = list(given) if isinstance(given, tuple) and len(given) == 2 else [given]
    if paired and len(parts) == 1 and not has_runs(parts[0]):
        raise ValueError("with paired=True, pilot must be a tuple: (after, before)")
    for i, part in enumerate(parts):
        if has_ranges(part) and is_spread_out(part):  # an open bucket has no shape to plan from
            parts[i] = at_one_end(part, high=True, ratio=False, at_a_limit=False)
    if any(map(has_runs, parts)):
        return _of_runs(parts, ps, paired, allocation, options)
    names = ["pilot"] if len(parts) == 1 else ["pilot[0]", "pilot[1]"]
    samples = dict(zip(names, parts, strict=True))
    data = prepare(samples, ps, workers=None, paired=paired, designed=True, **options)
    rows = data.designed[-1]
    if rows.design.noun == "replicates" or rows.design.clusters.fractions is not None:
        raise ValueError("a pilot cannot have replicate_weights or a sampling_fraction")
    if are_indicators(rows.values):
        raise ValueError(
            "the pilot is all 0s and 1s, whose quantiles say nothing; for a rate, plan from "
            "proportion(pilot), or give --of proportion"
        )
    models = [_row_model(data, p, allocation, planned) for p in ps]
    noun = "pairs" if paired and rows.design.noun == "rows" else rows.design.noun
    size = round(EffectiveQuantile(rows, ps[0]).scores.spread.clusters)
    return Pilot(
        models,
        noun,
        size,
        data.coding.unit,
        rows.distribution,
        bool(rows.design.clusters.covariates),
    )


def arm_of(rows: Distribution, estimate: float, ratio: bool, effective: float, df: float) -> Arm:
    """With ``ratio``, the values' logarithms are still to be taken."""
    values, cumulative = rows.around(0.5, 1.0)
    if ratio:
        values, estimate = logarithms(np.maximum(values, 0.0)), math.log(estimate)
    return Arm(values - estimate, (cumulative / rows.n).clip(0, 1), effective, df)


def _row_model(data: Prepared, p: float, allocation: float, planned: float) -> Model:
    data.check_positive(p)
    quantiles = [EffectiveQuantile(rows, p) for rows in data.designed]
    arms, dfs = [], []
    for each in quantiles:
        rows, spread = each.sample.distribution, each.scores.spread
        if math.isinf(spread.variance) or len(rows.around(p, 1.0).values) < 2:
            raise Unanswerable("the pilot must have more than one cluster, and one value")
        if abs(each.estimate) > AS_GOOD_AS_INFINITE:
            raise Unanswerable(f"the pilot's quantile at p = {p:g} is infinite")
        df, units = math.inf, spread.clusters
        if each.sample.design.codes is not None or each.sample.row_weights is not None:
            df = max(
                min(
                    2 / max(each.scores.overlap(each.scores).instability, SHARE_ROUNDING), spread.df
                ),
                1,
            )
        dfs.append(df)
        size = each.size
        if each.sample.design.clusters.covariates and not data.paired:
            size /= variance_left([(1.0, each.scores)], None, by_rank=True, planned=planned)
        is_ratio = isinstance(each.sample, SpreadRows) and each.sample.logarithms
        estimate = math.exp(each.estimate) if is_ratio else each.estimate
        arms.append(arm_of(rows, estimate, is_ratio, size / units, df / units))
    rho = 0.0
    if len(quantiles) > 1:
        rho = min(correlation(*([(1.0, each.scores)] for each in quantiles)), MOST_CORRELATION)
    if rho:  # what pairing leaves is known from the few pairs that straddle the quantile
        dfs.append(max(4 * quantiles[0].size * p * (1 - p) * (1 - rho), 1))
    rows_in_all = min(each.sample.distribution.n for each in quantiles)
    return RowModel(
        treated=arms[0],
        baseline=arms[-1],
        p=p,
        correlation=max(rho, -MOST_CORRELATION),
        allocation=allocation,
        rows=rows_in_all,
        pilot_df=min(dfs),
    )


def _of_runs(
    parts: list[Any], ps: list[float], paired: bool, allocation: float, options: dict[str, Any]
) -> Pilot:
    ratio = options.pop("scale") == "ratio"
    with collected_troubles():
        results = [quantile(part, ps, **options) for part in parts]
    return pilot_of_runs(results, ratio, paired, allocation)


def pilot_of_runs(results: Sequence[Result], ratio: bool, paired: bool, allocation: float) -> Pilot:
    if min(cast(int, result.nruns or 0) for result in results) < 2:
        raise Unanswerable("each sample of a pilot with runs needs at least 2 of them")
    if results[0].unit != results[-1].unit:
        raise ValueError("the pilot's two samples must have one unit")
    models: list[Model] = []
    for fits in zip(*(result._summary.fits for result in results), strict=True):
        reports = [cast(RunReport, fit.design) for fit in fits]
        sides = [report.estimates[0] for report in reports]
        if not all(np.isfinite(side.mean(ratio)) for side in sides):
            raise Unanswerable(
                "every run of the pilot needs a finite estimate, positive for a ratio"
            )
        errors = (r.pooled.standard_error / (r.pooled.estimate if ratio else 1) for r in reports)
        models.append(RunModel.of(sides, list(errors), ratio, allocation, paired))
        if not 0 < models[-1].error(1) < math.inf:
            raise Unanswerable("the pilot's runs are too short or too tied to show how they vary")
    unit = results[0]._summary.unit if results[0].unit else None
    return Pilot(models, "runs", cast(int, results[-1].nruns), unit and Unit(*unit), None)
