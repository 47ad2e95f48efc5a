"""Samples whose rows stayed in an engine, and what stands for their design and their ranges."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .designs.engine_design import EngineDesign
from .designs.read_design import DesignParts
from .designs.runs import Runs
from .designs.scores import Scores
from .distributions.cells import Cells
from .kinds.ranges import Ranges
from .reading.units import Unit
from .sample import Sample


def sample_of_cells(cells: Cells, anchors: Sequence[float], unit: Unit | None) -> Sample:
    """Each cell stands at its end away from the nearest of the ``anchors``, which are shares.

    So the statistic of a null beyond the exact values is a lower bound.
    """
    middles = cells.shares[1:] / 2 + cells.shares[:-1] / 2
    ascending = np.sort(anchors)
    nearest = ascending[(ascending[1:] / 2 + ascending[:-1] / 2).searchsorted(middles)]
    values, counts = np.where(middles > nearest, cells.high, cells.low), cells.sums[:, 0]
    sample = Sample._owning(values, np.rint(counts).astype(np.int64), unit)
    return sample._with(_numbering=unnumbered)


def unnumbered(_: int) -> None:
    """An engine's rows have no order."""


def with_scores(
    sample: Sample,
    cells: Cells,
    scores: list[Scores],
    parts: DesignParts,
    *,
    linear: bool = False,
    size: float = 0.0,
) -> Sample:
    """The ``sample`` of these cells, with what is known of its design and Kish's ``size``."""
    design = EngineDesign(
        clusters=sample._design.clusters,
        weights=None if parts.weights is None else cells.sums[:, 1] / cells.sums[:, 0],
        size=size or cells.size,
        known=scores,
        clustered=parts.clusters is not None,
        linear=linear,
    )
    return sample._with(_design=design)


@dataclass(frozen=True, eq=False, kw_only=True)
class EngineRanges(Ranges):
    """The engine has answered for each end as a column of its own."""

    upper: Sample


@dataclass(eq=False, kw_only=True)
class EngineRuns(Runs):
    """The engine has already split the runs."""

    pooled: Sample
    runs: dict[Any, Sample]

    @property
    def is_plain(self) -> bool:
        return False
