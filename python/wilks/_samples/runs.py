"""Whole repetitions of a benchmark or a load test."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _backends
from .design import Design

if TYPE_CHECKING:
    from .sample import Sample


@dataclass(eq=False)
class Runs(Design, tag="runs"):
    """The clusters are runs. Each gives an estimate of its own, so it needs no scores."""

    @property
    def noun(self) -> str:
        return "runs"

    def pooled(self, sample: Sample) -> Sample:
        """The same rows, taken as independent."""
        counts = None if sample._counts is None else sample._counts.astype(np.float64)
        return sample._redesigned(Design.independent(len(sample.values), counts))

    def each_run(self, sample: Sample, with_whole: bool) -> dict[Any, Sample]:
        """By label. ``with_whole`` keeps each run's other rows, which set a subgroup's line."""
        own, whole = self._rows(sample), sample._whole if with_whole else None
        if whole is None:
            return {label: sample._take(rows) for label, rows in own.items()}
        everyone = self._rows(whole)
        return {
            label: sample._take(everyone[label])._with(_subgroup=everyone[label].searchsorted(rows))
            for label, rows in own.items()
        }

    def _rows(self, sample: Sample) -> dict[Any, NDArray[np.int64]]:
        assert self.codes is not None
        assert self.clusters.labels is not None
        rows = sample._subgroup
        codes = self.codes if rows is None else self.codes[rows]
        ordered, starts = _backends.fastest().sort_by_code(rows, codes, self.clusters.size)
        spans = zip(self.clusters.labels, pairwise(starts.tolist()), strict=True)
        return {label: ordered[start:stop] for label, (start, stop) in spans if start < stop}


@dataclass(eq=False, kw_only=True)
class EngineRuns(Runs):
    """Of a lazy table, whose engine has already split the runs."""

    own: Sample
    runs: dict[Any, Sample]

    @property
    def is_plain(self) -> bool:
        return False

    def pooled(self, sample: Sample) -> Sample:
        return self.own

    def each_run(self, sample: Sample, with_whole: bool) -> dict[Any, Sample]:
        return self.runs
