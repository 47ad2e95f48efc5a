"""From a pilot's samples to a model of the power at each quantile."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, cast

from .._inference.calibration import correlation
from .._inference.effective import EffectiveQuantile
from .._inference.reliability import AT
from .._one_sample.function import quantile
from .._results.grid import grid_step
from .._results.summary import RunReport
from .._samples.distribution import Distribution
from .._samples.prepare import Prepared, prepare
from .._samples.runs import Runs
from .._samples.sample import Sample
from .._samples.units import Unit
from .._support.errors import Unanswerable, collected_warnings
from .._support.types import AS_GOOD_AS_INFINITE, MOST_CORRELATION
from .power import USUAL_SHIFT, Arm, Model, RowModel, RunModel


class Pilot(NamedTuple):
    models: list[Model]  # one for each p
    noun: str  # what a size counts
    size: int
    unit: Unit | None
    baseline: Distribution | None  # its values, unless it has runs

    def step(self, p: float) -> float:
        """The grid's, if the values are whole milliseconds or the like; otherwise 0."""
        return grid_step(self.baseline, p) if self.baseline else 0.0

    def troubles(self, i: int, p: float, size: float) -> Iterator[str]:
        model = self.models[i]
        if 1.96 * model.roughness(size) > math.log(2):
            yield (
                f"the pilot is too small to plan {AT}: the size that is needed could be under half "
                f"of this one, or over twice it; use a pilot with more {self.noun}"
            )
        if isinstance(model, RowModel) and self.baseline:
            error = model.share_error(size)
            if self.baseline.largest_tie(p, error) > USUAL_SHIFT * error * self.baseline.n:
                yield (
                    f"the pilot is too tied to plan {AT}: the power depends on just where the "
                    "quantile falls in a heap; record finer values, or plan a larger effect"
                )


def read_pilot(
    given: Any, ps: list[float], paired: bool, allocation: float, **options: Any
) -> Pilot:
    parts = list(given) if isinstance(given, tuple) and len(given) == 2 else [given]
    if paired and len(parts) == 1:
        raise ValueError("with paired=True, pilot must be a tuple: (after, before)")
    if any(isinstance(part, Sample) and isinstance(part._design, Runs) for part in parts):
        return _of_runs(parts, ps, allocation, options)
    names = ["pilot"] if len(parts) == 1 else ["pilot[0]", "pilot[1]"]
    samples = dict(zip(names, parts, strict=True))
    data = prepare(samples, ps, workers=None, paired=paired, designed=True, **options)
    rows = data.designed[-1]
    if rows.design.noun == "replicates" or rows.design.clusters.fractions is not None:
        raise ValueError("a pilot cannot have replicate_weights or a sampling_fraction")
    models = [_row_model(data, p, allocation) for p in ps]
    noun = "pairs" if paired and rows.design.noun == "rows" else rows.design.noun
    size = round(EffectiveQuantile(rows, ps[0]).scores.spread.clusters)
    return Pilot(models, noun, size, data.coding.unit, rows.distribution)


def _row_model(data: Prepared, p: float, allocation: float) -> Model:
    data.check_positive(p)
    quantiles = [EffectiveQuantile(rows, p) for rows in data.designed]
    arms, dfs = [], []
    for each in quantiles:
        rows, spread = each.sample.distribution, each.scores.spread
        values, cumulative = rows.around(p, 1.0)
        if math.isinf(spread.variance) or len(values) < 2:
            raise Unanswerable("the pilot must have more than one cluster, and one value")
        if abs(each.estimate) > AS_GOOD_AS_INFINITE:
            raise Unanswerable(f"the pilot's quantile at p = {p:g} is infinite")
        df, units = math.inf, spread.clusters
        if each.sample.design.codes is not None or each.sample.each is not None:
            df = max(
                min(2 / max(each.scores.overlap(each.scores).instability, 1e-12), spread.df), 1
            )
        dfs.append(df)
        shares = (cumulative / rows.n).clip(0, 1)
        arms.append(Arm(values - each.estimate, shares, each.size / units, df / units))
    rho = 0.0
    if len(quantiles) > 1:
        rho = min(correlation(*([(1.0, each.scores)] for each in quantiles)), MOST_CORRELATION)
    if rho:  # what pairing leaves is known from the few pairs that straddle the quantile
        dfs.append(max(4 * quantiles[0].size * p * (1 - p) * (1 - rho), 1))
    rows_in_all = min(each.sample.distribution.n for each in quantiles)
    return RowModel(
        arms[0], arms[-1], p, max(rho, -MOST_CORRELATION), allocation, rows_in_all, min(dfs)
    )


def _of_runs(
    parts: list[Any], ps: list[float], allocation: float, options: dict[str, Any]
) -> Pilot:
    ratio = options.pop("scale") == "ratio"
    with collected_warnings():
        results = [quantile(part, ps, **options) for part in parts]
    if min(result.nruns or 0 for result in results) < 2:
        raise Unanswerable("each sample of a pilot with runs needs at least 2 of them")
    if results[0].unit != results[-1].unit:
        raise ValueError("the pilot's two samples must have one unit")
    models: list[Model] = []
    for fits in zip(*(result._summary.fits for result in results), strict=True):
        reports = [cast(RunReport, fit.design) for fit in fits]
        sides = [report.estimates[0] for report in reports]
        if not all((0 if ratio else -math.inf) < v < math.inf for s in sides for v in s.values):
            raise Unanswerable(
                "every run of the pilot needs a finite quantile, positive for a ratio"
            )
        errors = (r.pooled.standard_error / (r.pooled.estimate if ratio else 1) for r in reports)
        models.append(RunModel.of(sides, list(errors), ratio, allocation))
        if not 0 < models[-1].error(1) < math.inf:
            raise Unanswerable("the pilot's runs are too short or too tied to show how they vary")
    unit = results[0]._summary.unit
    return Pilot(models, "runs", results[-1].nruns, unit and Unit(*unit), None)
