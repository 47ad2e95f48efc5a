"""What all figures share. Imported only when one is asked for."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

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
USUAL_SIZE = (7.0, 4.2)


def new_axes(size: tuple[float, float] = USUAL_SIZE, offscreen: bool = False) -> Axes:
    if offscreen:
        return Figure(figsize=size, layout="constrained").subplots()
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained").subplots()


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


def far(values: ArrayLike, limits: tuple[float, float]) -> FloatArray:
    """Infinite ends run off the frame, even once other results have widened it."""
    reach = 1e4 * (limits[1] - limits[0])
    return np.clip(np.asarray(values, dtype=np.float64), limits[0] - reach, limits[1] + reach)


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
