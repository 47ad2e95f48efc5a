"""``keep="window"``: each sample is reduced to what an engine would send of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .._inference.effective import EffectiveQuantile
from .._results.result import Result
from .._results.summary import Fit
from .._samples.cells import Cells
from .._samples.distribution import Distribution
from .._samples.engine_design import EngineDesign, summed
from .._samples.prepare import Prepared, prepare
from .._samples.read_design import DesignParts
from .._samples.sample import Sample
from .._samples.weighted import WeightedSample
from .._support.numerics import extremes, restored_infinities
from .._support.options import check_choice
from .._support.types import FloatArray
from .engine_needs import QuantileNeeds, calibration_stretch, exact_half_width, smoothing_options
from .run import each_answerable

KEEP = ("all", "window")
R = TypeVar("R", bound=Result)


def in_steps(answer: Callable[[int], R], ps: Sequence[float]) -> R:
    """One result from a call for each p, whose samples are exact only near its quantile."""
    parts: list[R] = []

    def fit_at(i: int) -> Fit:
        parts.append(answer(i))
        return parts[-1]._summary.fits[0]

    fits = each_answerable(fit_at, range(len(ps)), ps)
    grids = tuple(each for part in parts for each in part._summary.distributions)
    grids = grids if len(parts) == len(fits) else ()
    summary = replace(
        parts[0]._summary, fits=tuple(fits), single=False, distributions=grids, sources=()
    )
    return type(parts[0])(summary)


def on_windows(
    function: Callable[..., R], samples: dict[str, Any], p: Any, keep: str, **options: Any
) -> R:
    check_choice("keep", keep, KEEP)
    method, scale = options["method"], options.get("scale", "difference")
    refused = [f"method {method!r}"] * (method not in QuantileNeeds.methods) + smoothing_options(
        options
    )
    if refused := refused + ["axis"] * (options["axis"] is not None):
        raise ValueError(f"{refused[0]} needs every value, so it cannot be used with keep='window'")
    if any(isinstance(x, Sample) and isinstance(x._design, EngineDesign) for x in samples.values()):
        return function(*samples.values(), p, **options)
    reading = {name: options[name] for name in ("backend", "nan_policy", "workers")}
    data = prepare(samples, p, designed=method == "pseudo-el", borrowed=True, **reading)

    def answer(i: int) -> R:
        return function(*_windows(data, data.ps[i], scale == "ratio"), data.ps[i], **options)

    result = in_steps(answer, data.ps)
    drawn = tuple(each.design.noun for each in data.designed)
    own = replace(result._summary, single=data.single, labels=data.coding.labels, drawn=drawn)
    return type(result)(own)


def _windows(data: Prepared, p: float, ratio: bool) -> list[Sample]:
    if not data.designed:
        return [
            _window(data, each, each.n, p, exact_half_width(p, each.n), ratio)[0]
            for each in data.samples
        ]
    quantiles = [EffectiveQuantile(rows, p) for rows in data.designed]
    scores, samples = summed([each.scores for each in quantiles]), []
    for quantile, own in zip(quantiles, scores, strict=True):
        rows, size = quantile.sample, min(quantile.size, quantile.sample.distribution.n)
        reach = exact_half_width(p, size, calibration_stretch(scores))
        sample, weights = _window(data, rows.distribution, rows.nobs, p, reach, ratio)
        sums = np.column_stack([sample.counts, weights, weights * weights / sample.counts])
        cells, parts = Cells(sample.values, sample.values, sums), DesignParts(weights=rows.each)
        samples.append(cells.with_scores(sample, [own], parts, size=rows.distribution.n))
    return samples


def _window(
    data: Prepared, rows: Distribution, nobs: float, p: float, reach: float, ratio: bool
) -> tuple[Sample, FloatArray]:
    """The values within reach of p, and one for all those on each side; and their weights."""
    values, cumulative = window = rows.around(p, min(reach, 1.0))
    inside = window.counts
    counts = rows.repeats(p, min(reach, 1.0)) if isinstance(rows, WeightedSample) else inside
    weights = np.concatenate([cumulative[:1], inside, [rows.n - cumulative[-1]]])
    weights[[0, -1]] *= weights[[0, -1]] > 1e-11 * rows.n
    # Under weights, only the number of the other rows matters, and not which side they are on.
    others = nobs - counts.sum()
    below = min(
        max(round(others * weights[0] / (weights[0] + weights[-1] or 1)), weights[0] > 0),
        others - (weights[-1] > 0),
    )
    counts = np.rint(np.concatenate([[below], counts, [others - below]])).astype(np.int64)
    origin = data.coding.origin
    least, most = extremes(rows.values) if ratio or origin else (-math.inf, math.inf)
    values = np.concatenate([[least], values, [most]])
    values = restored_infinities(values) if data.coding.infinite else values
    whole = bool(origin) and bool(
        (np.abs(values) < 2**62).all() and (values == np.rint(values)).all()
    )
    own: Any = values.astype(np.int64) + origin if whole else values + origin
    used = slice(int(counts[0] <= 0), len(counts) - int(counts[-1] <= 0))
    return Sample._owning(own[used], counts[used], data.coding.unit), weights[used]
