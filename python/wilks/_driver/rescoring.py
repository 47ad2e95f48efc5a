"""A result on independent rows keeps no scores. Where they are needed, it is asked again."""

from collections.abc import Iterable
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import NDArray

from .._results.result import Result
from .._results.summary import Fit, Summary
from .._samples.designs.design import EachRow
from .._samples.designs.source import Source
from .._samples.kinds.exact import Exact
from .._samples.kinds.rounded import InCells
from .._samples.sample import Sample
from .._support.troubles import collected_troubles
from .._support.types import FloatArray
from .question import Question


def sample_of_source(
    source: Source, rows: NDArray[np.intp] | slice, counts: FloatArray | None, scale: str
) -> Sample:
    """With these of the source's rows."""
    values = source.recorded(rows, scale == "ratio" and not isinstance(source.kind, InCells))
    repeats = None if counts is None else counts.astype(np.int64)
    kind = Exact() if source.kind is None else source.kind.take(rows)
    beside = {name: column[rows] for name, column in source.beside.items()}
    return Sample._owning(values, repeats)._with(_kind=kind, _beside=beside)


def asked_again(summary: Summary, i: int, samples: Iterable[Sample]) -> Fit:
    """One of its fits, on these samples."""
    question, fit = cast(Question, summary.question), summary.fits[i]
    options = question.settings(fit.p, fit.details)
    if summary.scale == "ratio":
        options["scale"] = summary.scale
    with collected_troubles():  # the result has given its own
        again: Result = question.function(*samples, **options)
    return again._summary.fits[0]


def with_scores_of_rows(summary: Summary, i: int) -> Fit:
    """The fit, with scores for its own rows in their order if it has none."""
    fit, samples = summary.fits[i], list[Sample]()
    if fit.design:
        return fit
    for source in summary.sources:
        size = len(source.values)
        sample = sample_of_source(source, slice(None), source.counts, summary.scale)
        is_partner = samples and summary.question.paired
        design = samples[0]._design if is_partner else EachRow.independent(size, source.counts)
        samples.append(sample._with(_design=design))
    return replace(fit, design=asked_again(summary, i, samples).design)
