"""What all figures share. Imported only when one is asked for."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support.types import FloatArray
from .display import printable, quantity, unit_of
from .summary import Summary

try:
    from matplotlib import ticker
    from matplotlib.figure import Figure
except ImportError as error:
    raise ImportError(
        "plots need matplotlib: pip install matplotlib, or install wilks with its 'plot' extra"
    ) from error

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GUIDE: dict[str, Any] = {"color": "0.35", "linewidth": 0.9}
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
USUAL_SIZE, CURVES_SIZE = (7.0, 4.2), (7.5, 5.2)


def new_axes(size: tuple[float, float] = USUAL_SIZE, offscreen: bool = False) -> Axes:
    return new_grid(size, 1, 1, offscreen)[0]


def new_grid(
    size: tuple[float, float], down: int, across: int, offscreen: bool = False, **options: Any
) -> list[Axes]:
    maker: Any = Figure if offscreen else import_module("matplotlib.pyplot").figure
    figure = maker(figsize=size, layout="constrained")
    return list(figure.subplots(down, across, squeeze=False, **options).ravel())


def file_types() -> list[str]:
    return sorted(Figure().canvas.get_supported_filetypes())


def wrapped(label: object, width: int) -> str:
    """At most two lines. Long labels lose their middle, as they often differ only at the end."""
    lines = textwrap.wrap(text := printable(str(label)), width)
    return "\n".join(lines) if len(lines) <= 2 else f"{text[:width]}\u2026\n{text[-width:]}"


def padded(values: Iterable[float], share: float) -> tuple[float, float]:
    finite = [value for value in values if math.isfinite(value)] or [0.0]
    low, high = min(finite), max(finite)
    room = share * ((high - low) or abs(high) or 1.0)
    return low - room, high + room


class Ruler(NamedTuple):
    """The axis of the estimates. A ratio's is logarithmic, so that a half and twice look alike."""

    is_logarithmic: bool

    @classmethod
    def of(cls, summary: Summary) -> Ruler:
        return cls(summary.scale == "ratio")

    def along(self, values: ArrayLike) -> FloatArray:
        """Distances as they are drawn."""
        array = np.asarray(values, dtype=np.float64)
        with np.errstate(divide="ignore"):
            return np.log(array) if self.is_logarithmic else array

    def back(self, places: ArrayLike) -> FloatArray:
        array = np.asarray(places, dtype=np.float64)
        return np.exp(array.clip(-600, 600)) if self.is_logarithmic else array

    def limits(self, values: ArrayLike, share: float) -> tuple[float, float]:
        low, high = self.back(padded(self.along(values).ravel().tolist(), share)).tolist()
        return low, high

    def far(self, values: ArrayLike, limits: tuple[float, float]) -> FloatArray:
        """Infinite ends run off the frame, even once other results have widened it."""
        low, high = self.along(limits)
        reach = (20 if self.is_logarithmic else 1e4) * (high - low)
        return self.back(self.along(values).clip(low - reach, high + reach))

    def set(self, ax: Axes, which: str, limits: tuple[float, float]) -> None:
        if self.is_logarithmic:
            logarithmic(ax, which)
        getattr(ax, f"set_{which}lim")(limits)

    def mark_open_ends(
        self, ax: Axes, which: str, places: ArrayLike, ends: ArrayLike, colour: Any
    ) -> dict[str, Any]:
        """An arrowhead on the frame for each end that is unbounded. Returns those of each side."""
        arrows, edge = {}, ax.get_yaxis_transform() if which == "x" else ax.get_xaxis_transform()
        for side, (name, drawn) in enumerate(
            zip(("below", "above"), self.along(ends), strict=True)
        ):
            if len(at := np.asarray(places)[drawn == (-np.inf, np.inf)[side]]):
                xy = (np.full(len(at), side), at)[:: 1 if which == "x" else -1]
                marker = ("<>" if which == "x" else "v^")[side]
                (arrow,) = ax.plot(*xy, marker, color=colour, transform=edge, clip_on=False)
                arrows[f"Unbounded {name}"] = arrow
        return arrows


def null_of(summary: Summary) -> float | None:
    """The value of no difference."""
    return float(summary.scale == "ratio") if summary.question.samples == 2 else None


def draw_equality(ax: Axes) -> Any:
    return ax.plot([0, 1], [0, 1], linestyle="--", zorder=1, **GUIDE)[0]


def label_quantiles(ax: Axes, summary: Summary) -> None:
    """The x axis, on which p runs."""
    is_share = any(each.question.has_diagonal for each in (summary, *summary.operands))
    form = "{:.6g}%" if is_share else "p{:.6g}"
    ax.xaxis.set_major_formatter(ticker.FuncFormatter(lambda p, _: form.format(100 * p)))
    ax.set_xlabel("Share of the rows, from the lowest" if is_share else "Quantile")


def axis_label(summary: Summary) -> str:
    unit = unit_of(summary)
    return quantity(summary) + (f" ({printable(unit)})" if unit else "")


def show_legend(ax: Axes, entries: Sequence[tuple[Any, str]], **options: Any) -> None:
    """Labels are the users' text, even with a dollar sign or a leading underscore."""
    legend = ax.legend(
        [handle for handle, _ in entries], ["text"] * len(entries), frameon=False, **options
    )
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, **AS_TEXT)


def logarithmic(ax: Axes, which: str) -> None:
    """With plain numbers for ticks, which suit the axis's span once its limits are set."""
    getattr(ax, f"set_{which}scale")("log")
    axis = getattr(ax, f"{which}axis")
    axis.set_major_locator(_PlainLogLocator())
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_locator(ticker.NullLocator())


class _PlainLogLocator(ticker.LogLocator):
    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        span = max(vmin, vmax) / min(vmin, vmax)
        if span < 6:
            return ticker.MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(vmin, vmax)
        steps = (1.0, 2.0, 5.0) if span < 500 else (1.0,)
        return ticker.LogLocator(subs=steps, numticks=9).tick_values(vmin, vmax)
