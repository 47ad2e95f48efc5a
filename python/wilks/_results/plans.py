"""The plan of an experiment."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Generic

import numpy as np

from .._inference.transforms import exponential
from .._storage import Stored
from .._support.tolerances import SAME
from . import display
from .exports import ExportedRecord
from .summary import flattened
from .values import Value

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class PlanRow(Stored, tag="plan-row"):
    p: float | None
    effect: float
    size: float
    power: float
    low: float
    high: float
    curve: list[tuple[float, float]]  # sizes, and the power at each
    limit: float | None = None  # of a proportion

    def in_user_units(self, scale: str, solved: str) -> PlanRow:
        """For a ratio, the effect was a logarithm."""
        if scale != "ratio":
            return self
        names = ("effect", "low", "high") if solved == "effect" else ("effect",)
        ratios: dict[str, Any] = {name: exponential(getattr(self, name)) for name in names}
        return replace(self, **ratios)


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Stored, ExportedRecord, Generic[Value], tag="Plan"):
    """An effect, a size and a power, one of which was found from the other two.

    If ``p`` was an array, they are arrays with one entry for each p.

    Attributes
    ----------
    solved : {"effect", "size", "power"}
        The one that was found.
    counted : {"rows", "pairs", "clusters", "runs"}
        What ``size`` counts.
    scale : {"difference", "ratio"}
        That of ``effect``.
    unit : str or None
        That of a difference.
    """

    solved: str
    counted: str
    scale: str
    unit: str | None
    _rows: tuple[PlanRow, ...]
    _single: bool
    _pilot_size: int
    _settings: dict[str, Any] = field(default_factory=dict)
    _quantity: str = "quantiles"

    @property
    def p(self) -> Value:
        """The quantile's probability; ``None`` if the question has none."""
        return self._gather("p")

    @property
    def effect(self) -> Value:
        """The true difference or ratio that is detected."""
        return self._gather("effect")

    @property
    def size(self) -> Value:
        """That of each arm; with unequal arms, the baseline's. Infinite if none would do."""
        return self._gather("size")

    @property
    def power(self) -> Value:
        """The chance of detecting the effect."""
        return self._gather("power")

    @property
    def range(self) -> tuple[Value, Value]:
        """A rough 95% range for what was found, since the pilot is only a sample."""
        return self._gather("low"), self._gather("high")

    @property
    def notes(self) -> tuple[str, ...]:
        """What the footer says."""
        settings, share = self._settings, self._settings["allocation"]
        sides = "two-sided" if settings["alternative"] == "two-sided" else "one-sided"
        test = f"{sides} tests at the {display.percent(1 - settings['confidence_level'])} level"
        if settings["simultaneous"]:
            test += ", shared among the quantiles"
        if settings["interim"]:
            test += ", which may be read early"
        arms = (
            "each arm" if share == 1 else f"the baseline; the other arm has {share:g} times as many"
        )
        counts = (
            "size is in pairs"
            if self.counted == "pairs"
            else f"size is the {self.counted} of {arms}"
        )
        rough = f"low and high are a rough 95% range for the {self.solved}"
        return (
            f"{counts}; {test}" + (f"; the effect is in {self.unit}" if self.unit else ""),
            f"{rough}, from a pilot of {self._pilot_size:,} {self.counted}",
        )

    def to_dicts(self) -> list[dict[str, Any]]:
        """One flat row for each p, with ``low`` and ``high`` for the range of what was found."""
        names, rows = ("p", "effect", "size", "power", "low", "high"), []
        about = {"solved": self.solved, "counted": self.counted, "scale": self.scale}
        for row in self._rows:
            treated = _whole(float(np.ceil(row.size * self._settings["allocation"] - SAME)))
            figures = {name: self._value(row, name) for name in names}
            rows.append({**figures, "size_treated": treated, **about, **self._settings})
            rows[-1].update(flattened("limit", row.limit))
        return rows

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the power against the size, with the plan marked. Needs the ``plot`` extra.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default, a new figure.

        Returns
        -------
        matplotlib Axes
        """
        from .power_plot import plot_power

        return plot_power(self.to_dicts(), [row.curve for row in self._rows], self.unit, ax)

    def __repr__(self) -> str:
        return self._table.text()

    def _repr_html_(self) -> str:
        return self._table.html()

    @property
    def _table(self) -> display.Table:
        rows = self.to_dicts()
        header = [name for name in ("p", "limit") if rows[0].get(name) is not None]
        header += ["effect", "size", "power", "low", "high"]
        digits = {"p": 10, "limit": 10, "power": 3, "effect": 4, "size": 10}
        digits |= dict.fromkeys(("low", "high"), digits[self.solved])
        cells = [[display.cell(n, row[n], digits[n]) for n in header] for row in rows]
        title = f"Plan for a {self.scale} of {self._quantity}: the {self.solved}"
        return display.Table(title, header, cells, "\n".join(self.notes))

    def _value(self, row: PlanRow, name: str) -> float | None:
        if name == "p":
            return row.p
        is_size = name == "size" or (self.solved == "size" and name in ("low", "high"))
        return _whole(getattr(row, name)) if is_size else float(getattr(row, name))

    def _gather(self, name: str) -> Any:
        values = [self._value(row, name) for row in self._rows]
        return values[0] if self._single else np.array(values)


def _whole(size: float) -> float:
    return int(size) if math.isfinite(size) and size.is_integer() else size
