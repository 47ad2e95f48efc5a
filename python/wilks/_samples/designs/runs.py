"""Whole repetitions of a benchmark or a load test."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _backends
from .design import Design


@dataclass(eq=False)
class Runs(Design, tag="runs"):
    """The clusters are runs. Each gives an estimate of its own, so it needs no scores."""

    @property
    def noun(self) -> str:
        return "runs"

    def rows_of_each(self, rows: NDArray[np.intp] | None) -> dict[Any, NDArray[np.int64]]:
        """These rows, or all, by the label of their run."""
        assert self.codes is not None
        assert self.clusters.labels is not None
        codes = self.codes if rows is None else self.codes[rows]
        ordered, starts = _backends.fastest().sort_by_code(rows, codes, self.clusters.size)
        spans = zip(self.clusters.labels, pairwise(starts.tolist()), strict=True)
        return {label: ordered[start:stop] for label, (start, stop) in spans if start < stop}
