"""``keep="window"``: each sample is reduced to what an engine would send of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .._inference.effective import EffectiveQuantile
from .._results.result import Result
from .._results.summary import Fit, Summary
from .._samples.designs.engine_design import EngineDesign, summed
from .._samples.designs.read_design import DesignParts
from .._samples.distributions.cells import Cells
from .._samples.distributions.distribution import Distribution
from .._samples.distributions.weighted import WeightedSample
from .._samples.from_engines import with_scores
from .._samples.prepare import Prepared, prepare
from .._samples.sample import Sample
from .._support.numerics import extremes, restored_infinities
from .._support.options import check_choice
from .._support.types import FloatArray
from .engine_needs import QuantileNeeds, exact_half_width, smoothing_options, student_stretch
from .run import each_answerable

_NO_WEIGHT = 1e-11  # a share of the total that is only the rounding of its sums
KEEP = ("all", "window")
R = TypeVar("R", bound=Result)


def in_steps(answer: Callable[[int], R], ps: Sequence[float | None]) -> R:
    """One result from a call for each p, whose samples are exact only near its quantile."""
    parts: list[R] = []

    def fit_at(i: int) -> Fit:
        parts.append(answer(i))
        return parts[-1]._summary.fits[0]

    fits = each_answerable(fit_at, range(len(ps)), ps)
    summary = _joined([part._summary for part in parts])
    if len(parts) < len(fits):
        summary = replace(summary, distributions=(), operands=())
    return type(parts[0])(replace(summary, fits=tuple(fits)))


def _joined(parts: Sequence[Summary]) -> Summary:
    return replace(
        parts[0],
        fits=tuple(fit for part in parts for fit in part.fits),
        single=False,
        distributions=tuple(each for part in parts for each in part.distributions),
        sources=(),
        sources_of_most=(),
        operands=tuple(map(_joined, zip(*(part.operands for part in parts), strict=True))),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
    )


def on_windows(
    function: Callable[..., R], samples: dict[str, Any], p: Any, keep: str, **options: Any
) -> R:
    check_choice("keep", keep, KEEP)
    method, scale = options["method"], options.get("scale", "difference")
    refused = smoothing_options(options)
    if method not in QuantileNeeds.methods:
        refused.insert(0, f"method {method!r}")
    if options["axis"] is not None:
        refused.append("axis")
    if refused:
        raise ValueError(f"{refused[0]} needs every value, so it cannot be used with keep='window'")
    if any(isinstance(x, Sample) and isinstance(x._design, EngineDesign) for x in samples.values()):
        return function(*samples.values(), p, **options)
    reading = {name: options[name] for name in ("backend", "nan_policy", "workers")}
    data = prepare(samples, p, designed=method == "pseudo-el", borrowed=True, **reading)

    def answer(i: int) -> R:
        return function(*_windows(data, data.ps[i], scale == "ratio"), data.ps[i], **options)

    result = in_steps(answer, data.ps)
    drawn = tuple(each.design.noun for each in data.designed)
    summary = replace(result._summary, single=data.single, labels=data.coding.labels, drawn=drawn)
    return type(result)(summary)


def _windows(data: Prepared, p: float, ratio: bool) -> list[Sample]:
    if not data.designed:
        return [
            _window(data, each, each.n, p, exact_half_width(p, each.n), ratio)[0]
            for each in data.samples
        ]
    quantiles = [EffectiveQuantile(rows, p) for rows in data.designed]
    scores, samples = summed([each.scores for each in quantiles]), []
    for quantile, summed_scores in zip(quantiles, scores, strict=True):
        rows, size = quantile.sample, min(quantile.size, quantile.sample.distribution.n)
        reach = exact_half_width(p, size, student_stretch(scores))
        sample, weights = _window(data, rows.distribution, rows.nobs, p, reach, ratio)
        sums = np.column_stack([sample.counts, weights, weights * weights / sample.counts])
        cells, parts = (
            Cells(sample.values, sample.values, sums),
            DesignParts(weights=rows.row_weights),
        )
        samples.append(with_scores(sample, cells, [summed_scores], parts, size=rows.distribution.n))
    return samples


def _window(
    data: Prepared, rows: Distribution, nobs: float, p: float, reach: float, ratio: bool
) -> tuple[Sample, FloatArray]:
    """The values within reach of p, and one for all those on each side; and their weights."""
    values, cumulative = window = rows.around(p, min(reach, 1.0))
    inside = window.counts
    counts = rows.repeats(p, min(reach, 1.0)) if isinstance(rows, WeightedSample) else inside
    weights = np.concatenate([cumulative[:1], inside, [rows.n - cumulative[-1]]])
    weights[[0, -1]] *= weights[[0, -1]] > _NO_WEIGHT * rows.n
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
    recorded: Any = values.astype(np.int64) + origin if whole else values + origin
    used = slice(int(counts[0] <= 0), len(counts) - int(counts[-1] <= 0))
    return Sample._owning(recorded[used], counts[used], data.coding.unit), weights[used]
