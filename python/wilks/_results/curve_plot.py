"""Kaplan-Meier curves with their bands. Imported only when they are asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import ticker

from .._inference.curves import CurveShare
from .._inference.interim import interim_limit
from .._inference.transforms import Proportion
from .._samples.distributions.curve import Curve
from .._support import special
from .._support.numerics import restored_infinities
from .._support.options import check_probability
from .._support.tolerances import TINY
from .._support.types import FloatArray
from .._support.wording import joined
from . import display
from .canvas import AS_TEXT, CURVES_SIZE, GUIDE, new_axes, show_legend, wrapped
from .summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STEPS = 400
_MOST_MARKS = 500  # of censoring on one curve, beyond which they would only thicken it
_MOST_COUNTED = 8  # curves with their numbers at risk
_ROW_POINTS = 13.0


def plot_curves(summaries: Sequence[Summary], ax: Axes | None, level: float) -> Axes:
    curves = {name: rest for summary in summaries for name, *rest in _curves_of(summary)}
    if not curves:
        raise ValueError("plot_curves needs a result on times with events; use plot")
    z = -float(special.ndtri((1 - check_probability("confidence_level", level)) / 2))
    z = interim_limit(z, progress) if (progress := summaries[0].progress) else z
    ax, entries, all_ps = new_axes(CURVES_SIZE) if ax is None else ax, [], set()
    counted = []
    for name, (curve, summary) in curves.items():
        times, survival, ends = _steps(curve, z)
        ps = [fit.p for fit in summary.fits if fit.p]
        marks = np.array([curve.middle(p) if curve.reaches(p) else np.nan for p in ps])
        times, marks = (np.exp(t) if summary.scale == "ratio" else t for t in (times, marks))
        times = np.append(min(times[0], 0), times)
        (line,) = ax.step(times, survival, where="post")
        colour = line.get_color()
        ax.fill_between(times, ends[0], ends[1], step="post", color=colour, alpha=0.15, linewidth=0)
        if (censored := curve.table.censored) is not None:
            is_ratio = summary.scale == "ratio"
            counted.append((name, colour, partial(_at_risk, curve, is_ratio)))
            if len(stops := np.unique(censored.times)) <= _MOST_MARKS:
                heights = 1 - curve.shares[curve.table.times.searchsorted(stops, "right")] / curve.n
                ax.plot(
                    np.exp(stops) if is_ratio else stops, heights, "|", color=colour, markersize=6
                )
        ax.plot(marks, np.subtract(1, ps), "o", color=colour, zorder=3)
        ax.vlines(marks, 0, np.subtract(1, ps), color=colour, linestyle=":", linewidth=1)
        found = (
            f"{display.quantile_name(p)} {display.cell('', at, 4, 'not reached')}"
            for p, at in zip(ps, marks.tolist(), strict=True)
        )
        about = ", ".join(found) if len(ps) <= 3 else ""
        entries.append((line, joined(wrapped(name, 36), about, by=": ")))
        all_ps.update(ps)
    for p in all_ps if len(all_ps) <= 3 else ():
        ax.axhline(1 - p, linestyle="--", zorder=1, **GUIDE)
    unit = summaries[0].unit
    ax.set_xlabel("Time" + (f" ({display.printable(unit[0])})" if unit else ""), **AS_TEXT)
    ax.set_ylabel(f"Share without an event, with {display.percent(level)} pointwise bands")
    ax.set(ylim=(0, 1.02), xlim=(ax.dataLim.x0, None))
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    ax.spines[["top", "right"]].set_visible(False)
    beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
    show_legend(ax, entries, **(beside if len(entries) > 4 else {}))
    if len(counted) == len(curves) <= _MOST_COUNTED:
        _numbers_at_risk(ax, counted)
    return ax


def _at_risk(curve: Curve, is_ratio: bool, times: FloatArray) -> FloatArray:
    """At the first of the times, those who enter just then count too."""
    with np.errstate(divide="ignore", invalid="ignore"):
        at = np.log(times) if is_ratio else times.copy()
    counts = curve.table.rows_at_risk(at)
    return np.append(
        max(counts[0], curve.table.rows_at_risk(np.nextafter(at[0], np.inf))), counts[1:]
    )


def _numbers_at_risk(
    ax: Axes, curves: Sequence[tuple[str, Any, Callable[[FloatArray], FloatArray]]]
) -> None:
    """A row for each curve, beneath the axis's label, with a number under each tick."""
    left, right = ax.get_xlim()
    ticks = np.array([tick for tick in ax.get_xticks() if left <= tick <= right])
    ax.set_xticks(ticks)
    style: dict[str, Any] = {"textcoords": "offset points", "va": "top", "fontsize": 9, **AS_TEXT}
    ax.annotate("Number at risk", (0, 0), (-26, -36), "axes fraction", fontweight="bold", **style)
    for row, (name, colour, at_risk) in enumerate(curves, 1):
        down = -37 - _ROW_POINTS * row
        label = wrapped(name, 24).replace("\n", "")
        ax.annotate(label, (0, 0), (-26, down), "axes fraction", ha="right", color=colour, **style)
        for tick, count in zip(ticks, at_risk(ticks), strict=True):
            under = ("data", "axes fraction")
            ax.annotate(
                f"{count:,.0f}", (tick, 0), (0, down), under, ha="center", color=colour, **style
            )


def _curves_of(summary: Summary) -> Iterator[tuple[Any, ...]]:
    parts = summary.operands or [summary] * len(summary.labels)
    for i, (label, part) in enumerate(zip(summary.labels, parts, strict=True)):
        for curve in part.distributions[:1] if summary.operands else part.distributions[i : i + 1]:
            if isinstance(curve, Curve):
                yield joined(summary.place, label, by=": "), curve, part


def _steps(curve: Curve, z: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The times, which end at the last; and the share and its band from the start and at each."""
    table = curve.table
    kept = np.unique(np.linspace(0, table.length, _MOST_STEPS).astype(np.intp))
    survival = table.survival()[kept]
    terms = np.append(0.0, table.greenwood_terms().cumsum())[kept]
    ends = np.array([survival, survival])
    # Each step stands for the events within it, with their fall and their variance.
    with np.errstate(divide="ignore", invalid="ignore"):
        hazards = 1 - survival[1:] / survival[:-1]
        at_risk = hazards / (1 - hazards) / np.diff(terms)
    at_risk = np.where(survival[1:] > 0, at_risk, table.at_risk[kept[1:] - 1])
    factor = max(curve.design_effect, TINY) ** -0.5
    for i in range(1, len(kept)):
        error = survival[i] * terms[i] ** 0.5 / factor
        events = (hazards * at_risk)[:i], at_risk[:i]
        share = Proportion(
            CurveShare(*events, True, survival.item(i), error, factor, curve.backend)
        )
        ends[:, i] = share.end(-1, z), share.end(1, z)
    times = restored_infinities(np.append(table.times[kept[1:] - 1], table.last))
    return times, np.append(survival, survival[-1]), np.column_stack([ends, ends[:, -1]])
