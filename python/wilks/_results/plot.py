"""Figures. Imported only when one is asked for."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._support.types import FloatArray
from . import display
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

_GUIDE: dict[str, Any] = {"color": "0.35", "linewidth": 0.9}
_FIGURE: dict[str, Any] = {"figsize": (7, 4.2), "layout": "constrained"}


class Drawable(Protocol):
    """What a figure asks of a result."""

    @property
    def _summary(self) -> Summary: ...

    def confidence_interval(
        self, confidence_level: float, *, simultaneous: bool = False
    ) -> tuple[Any, Any]: ...

    def deviance(self, values: ArrayLike) -> Any: ...


def offscreen_figure() -> Figure:
    return Figure(**_FIGURE)


def file_types() -> list[str]:
    return sorted(Figure().canvas.get_supported_filetypes())


def plot(result: Drawable, ax: Axes | None, level: float, simultaneous: bool) -> Axes:
    summary = result._summary
    ends = result.confidence_interval(level, simultaneous=simultaneous)
    low, high = (np.atleast_1d(end) for end in ends)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(**_FIGURE).subplots()
    null = float(summary.scale == "ratio") if hasattr(type(result), "pvalue") else None
    quantity, percent = display.quantity(summary), display.percent(level)
    title = display.printable(display.contrast(summary))
    if len(summary.fits) == 1:
        _curve(result, ax, float(low[0]), float(high[0]), level, null)
        p = summary.fits[0].p
        ax.set_xlabel(quantity + ("" if p is None else f" at p = {p:.10g}"))
    else:
        kind = "simultaneous" if simultaneous else "pointwise"
        _band(result, ax, low, high, f"{percent} {kind} band", null)
        ax.set_ylabel(quantity)
    ax.set_title("" if title == "x" else title, parse_math=False, usetex=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    return ax


def _band(
    result: Drawable, ax: Axes, low: FloatArray, high: FloatArray, label: str, null: float | None
) -> None:
    points = np.array([(fit.p, fit.problem.estimate) for fit in result._summary.fits])
    order = np.argsort(points[:, 0])
    (ps, estimates), low, high = points[order].T, low[order], high[order]
    shown = np.concatenate([estimates, low, high, [] if null is None else [null]])
    bottom, top = _padded(shown[np.isfinite(shown)], 0.08)
    marker = "o" if len(ps) <= 25 else None
    (line,) = ax.plot(ps, estimates, marker=marker, markersize=4, label="Estimate")
    colour = line.get_color()
    edges = np.clip([low, high], bottom, top)
    ax.fill_between(ps, *edges, color=colour, alpha=0.22, linewidth=0, label=label)
    for ends, edge, arrow, name in ((low, bottom, "v", "below"), (high, top, "^", "above")):
        if len(unbounded := ps[np.isinf(ends)]):
            ax.plot(
                unbounded,
                np.full(len(unbounded), edge),
                arrow,
                color=colour,
                clip_on=False,
                label=f"Unbounded {name}",
            )
    if null is not None:
        ax.axhline(null, zorder=1, **_GUIDE)
    ax.set_ylim(bottom, top)
    ax.set_xlabel("Quantile, p")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(steps=[1, 2, 5, 10]))


def _curve(
    result: Drawable, ax: Axes, low: float, high: float, level: float, null: float | None
) -> None:
    fit = result._summary.fits[0]
    estimate, bounds = fit.problem.estimate, fit.problem.bounds
    finite = [value for value in (estimate, low, high) if math.isfinite(value)]
    if len(finite) < 3:  # show at least the part of the curve that the data do shape
        finite += [v for v in np.ravel(result.confidence_interval(0.5)) if math.isfinite(v)]
    left, right = _padded(np.array(finite), 0.35 if math.isfinite(high - low) else 1.0)
    if null is not None and left - (right - left) / 2 < null < right + (right - left) / 2:
        left, right = min(left, null - (right - left) / 20), max(right, null + (right - left) / 20)
    left, right = max(left, bounds[0]), min(right, bounds[1])
    thetas = np.union1d(np.linspace(left, right, 241), finite)
    limit = float(special.chdtri(1, 1 - level)) * fit.problem.calibration
    top = 2.6 * limit
    # An infinite statistic leaves through the top of the frame.
    curve = np.minimum(np.ravel(result.deviance(thetas)), 10 * top)
    (line,) = ax.plot(thetas, curve, label=f"Method: {fit.method}")
    colour, digits = line.get_color(), display.digits_for(estimate, low, high)
    ends = ", ".join(display.number(end, digits) for end in (low, high)).replace("inf", "\u221e")
    label = f"{display.percent(level)} interval [{ends}]"
    ax.axvspan(max(low, left), min(high, right), color=colour, alpha=0.15, linewidth=0, label=label)
    ax.axhline(limit, linestyle="--", **_GUIDE)
    label = f"Estimate {display.number(estimate, digits)}"
    ax.plot([estimate], [0], "o", color=colour, clip_on=False, label=label)
    for end, edge, arrow, name in ((low, left, "<", "below"), (high, right, ">", "above")):
        if math.isinf(end):
            ax.plot([edge], [limit], arrow, color=colour, clip_on=False, label=f"Unbounded {name}")
    if null is not None and left <= null <= right:
        ax.axvline(null, zorder=1, **_GUIDE)
    ax.set(xlim=(left, right), ylim=(0, top), ylabel="Test statistic (chi-square scale)")


def _padded(values: FloatArray, share: float) -> tuple[float, float]:
    low, high = float(values.min()), float(values.max())
    room = share * ((high - low) or abs(high) or 1.0)
    return low - room, high + room
