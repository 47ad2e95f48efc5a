"""Results that are plain records: nothing is left to compute."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from .._storage import Stored
from .._support.types import FloatArray
from . import display
from .exports import ExportedRecord
from .summary import flattened


@dataclass(frozen=True, eq=False, repr=False)
class _Record(Stored, ExportedRecord):
    _title: ClassVar[str]

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def to_dicts(self) -> list[dict[str, Any]]:
        """One flat row with every member that is not an array."""
        row: dict[str, Any] = {}
        for name in (field.name for field in fields(self) if field.name != "backend"):
            if not isinstance(value := getattr(self, name), np.ndarray):
                row.update(flattened(name, value))
        return [row]

    def __repr__(self) -> str:
        return display.record(self._title, self.to_dicts()).text()

    def _repr_html_(self) -> str:
        return display.record(self._title, self.to_dicts()).html()


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodResult(_Record, tag="LikelihoodResult"):
    """The test of E g = 0.

    ``weights`` has each row's total weight, 1/n apart from the tilt. With ``adjusted=True`` the
    added point holds what is missing from 1. Outside the hull no weights exist: ``weights`` and
    ``multiplier`` are then zero. ``df`` is the rank of g.
    """

    _title = "Empirical likelihood test of E g = 0"
    statistic: float
    pvalue: float
    df: int
    in_hull: bool
    iterations: int
    nobs: int
    multiplier: FloatArray
    weights: FloatArray
    method: str
    backend: str


@dataclass(frozen=True, eq=False, repr=False)
class MeanVectorResult(_Record, tag="MeanVectorResult"):
    """The test that two mean vectors are equal.

    For ``chen-qin`` the statistic is a z score and ``df`` is ``None``. ``nobs`` counts the rows
    used; ``estimate`` is an unbiased estimate of the squared distance between the means.
    """

    _title = "Test of equal mean vectors"
    statistic: float
    pvalue: float
    df: int | None
    estimate: float
    method: str
    nobs: tuple[int, int]
    backend: str
    _pseudo_values: FloatArray | None = None

    def pseudo_values(self) -> FloatArray:
        """Those of ``jel``: a row for each pair of x's rows and then of y's, in their units.

        The first column is of the squared distance, and the others are of the contrasts.
        """
        if self._pseudo_values is None:
            raise ValueError("only method='jel', with one split, has pseudo-values")
        return self._pseudo_values


@dataclass(frozen=True, eq=False, repr=False)
class CoverageResult(_Record, tag="CoverageResult"):
    """How often intervals held the true value, and how long they were.

    ``standard_error`` is the simulation error of ``coverage``. ``too_low`` and ``too_high`` are the
    shares of intervals wholly below and above the truth, ``unbounded`` of those with an infinite
    end, and ``warned`` of those that came with a ``ReliabilityWarning``. ``mean_length`` leaves out
    the unbounded ones, and is infinite if all are. With several p, a sample counts as covered when
    all its intervals cover, and ``lows``, ``highs`` and ``lengths`` have one column for each p.
    """

    _title = "Simulated coverage"
    coverage: float
    standard_error: float
    mean_length: float
    median_length: float
    too_low: float
    too_high: float
    unbounded: float
    warned: float
    confidence_level: float
    n_simulations: int
    true_value: float | FloatArray
    lows: FloatArray
    highs: FloatArray

    @property
    def lengths(self) -> FloatArray:
        """Each interval's length."""
        return self.highs - self.lows
