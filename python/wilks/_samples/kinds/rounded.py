"""Values that were rounded, or put in buckets, and are to be spread over their cells."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._support.notes import Note
from ..._support.options import check_choice, check_number
from ..._support.tolerances import SAME
from ..._support.types import EPSILON, LARGEST, FloatArray
from ..reading.arrays import read_beside, with_nans
from ..reading.units import Unit, in_unit, rescaled
from .exact import Exact

Rounding: TypeAlias = Literal["nearest", "down", "up"]
_CELL_STARTS = {"nearest": -0.5, "down": 0.0, "up": -1.0}  # in steps from the recorded value
_FLOAT32_ROUNDING = 2.0**-22  # of a value that was once stored in four bytes, with room to spare
_MOST_OFF_THE_GRID = 0.01  # steps


class InCells(Exact, ABC):
    """Each observation is spread evenly over a cell."""

    keyword: ClassVar[str]  # that asks for this

    @property
    @abstractmethod
    def per_row(self) -> FloatArray | None:
        """What a row's cell depends on beside its value, if anything."""

    @abstractmethod
    def cells(self, values: FloatArray, origin: int, name: str) -> tuple[FloatArray, FloatArray]:
        """The two ends of each row's cell, less ``origin`` as the values are."""

    def origin_near(self, origin: int) -> int:
        """One that may be subtracted from very large whole numbers."""
        return 0


@dataclass(frozen=True, eq=False)
class Rounded(InCells, tag="rounded"):
    step: float | FloatArray  # 0 for an exact value
    rounding: str = "nearest"
    is_lumped: bool = False  # whether an engine has merged some values, which leaves the grid

    noun = "rounded values"
    keyword = "step"

    @property
    def per_row(self) -> FloatArray | None:
        return self.step if isinstance(self.step, np.ndarray) else None

    @property
    def start(self) -> float:
        return _CELL_STARTS[self.rounding]

    def take(self, rows: NDArray[np.intp] | slice) -> Rounded:
        return self if self.per_row is None else replace(self, step=self.per_row[rows])

    def rescaled(self, factor: float) -> Rounded:
        return replace(self, step=rescaled(self.step, factor))

    def origin_near(self, origin: int) -> int:
        if isinstance(self.step, np.ndarray) or not self.step.is_integer():
            return 0
        return origin - origin % max(int(self.step), 1)

    @property
    def notes(self) -> tuple[Note, ...]:
        if not np.any(self.step):
            return ()
        step = "their steps" if self.per_row is not None else f"their step of {self.step:.10g}"
        rounded = "" if self.rounding == "nearest" else f" rounded {self.rounding}, and were"
        return (Note("spread out", f"values were{rounded} spread evenly over {step}"),)

    @np.errstate(all="ignore")
    def cells(self, values: FloatArray, origin: int, name: str) -> tuple[FloatArray, FloatArray]:
        is_exact = (self.step == 0) | (np.abs(values) >= LARGEST)
        steps = values / self.step
        whole = np.rint(steps)
        allowed = np.minimum(_FLOAT32_ROUNDING * np.abs(steps) + SAME, _MOST_OFF_THE_GRID)
        is_off = ~(is_exact | (np.abs(steps - whole) <= allowed + 4 * EPSILON * np.abs(steps)))
        if is_off.any() and not self.is_lumped:
            row = int(is_off.argmax())
            step = np.broadcast_to(self.step, len(values))[row]
            raise ValueError(
                f"{name} holds {values[row] + origin:.12g}, which is no multiple of "
                f"step={step:.10g}; check the step and its unit, or give such rows a step of 0"
            )
        steps = np.where(is_off, steps, whole) + self.start
        low, high = (np.where(is_exact, values, each * self.step) for each in (steps, steps + 1))
        return low, high


def read_step(step: Any, rounding: str, size: int, unit: Unit | None) -> Rounded:
    check_choice("rounding", rounding, _CELL_STARTS)
    step = in_unit(step, unit, "step")
    if np.ndim(step) == 0:
        if (number := check_number("step", step)) < 0:
            raise ValueError(f"step must not be negative, but is {number:g}")
        return Rounded(number, rounding)
    steps = with_nans(*read_beside(step, "step", size))
    if (bad := ~((steps >= 0) & (steps < LARGEST))).any():
        row = int(bad.argmax())
        raise ValueError(
            f"step must not be negative, infinite or missing, but row {row} holds {steps[row]:g}; "
            "an exact value has the step 0"
        )
    return Rounded(steps, rounding)
