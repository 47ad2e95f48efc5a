"""Kaplan-Meier curves with their bands. Imported only when they are asked for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import ticker

from .._inference.approximations import ScaledBinomial
from .._inference.interim import interim_limit
from .._inference.transforms import Proportion
from .._samples.curve import Curve
from .._support import special
from .._support.numerics import restored_infinities
from .._support.options import check_probability
from .._support.types import FloatArray
from . import display
from .canvas import AS_TEXT, GUIDE, new_axes, show_legend, wrapped
from .summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STEPS = 400


def plot_curves(summaries: Sequence[Summary], ax: Axes | None, level: float) -> Axes:
    curves = {name: rest for summary in summaries for name, *rest in _curves_of(summary)}
    if not curves:
        raise ValueError("plot_curves needs a result on times with events; use plot")
    z = -float(special.ndtri((1 - check_probability("confidence_level", level)) / 2))
    z = interim_limit(z, progress) if (progress := summaries[0].progress) else z
    ax, entries, all_ps = new_axes((7.5, 4.6)) if ax is None else ax, [], set()
    for name, (curve, summary) in curves.items():
        times, survival, ends = _steps(curve, z)
        ps = [fit.p for fit in summary.fits if fit.p]
        marks = np.array([curve.middle(p) if curve.reaches(p) else np.nan for p in ps])
        times, marks = (np.exp(t) if summary.scale == "ratio" else t for t in (times, marks))
        times = np.append(min(times[0], 0), times)
        (line,) = ax.step(times, survival, where="post")
        colour = line.get_color()
        ax.fill_between(times, ends[0], ends[1], step="post", color=colour, alpha=0.15, linewidth=0)
        ax.plot(marks, np.subtract(1, ps), "o", color=colour, zorder=3)
        ax.vlines(marks, 0, np.subtract(1, ps), color=colour, linestyle=":", linewidth=1)
        found = (
            f"{display.quantile_name(p)} {display.cell('', at, 4, 'not reached')}"
            for p, at in zip(ps, marks.tolist(), strict=True)
        )
        about = ", ".join(found) if len(ps) <= 3 else ""
        entries.append((line, wrapped(name, 36) + f": {about}" * bool(about)))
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
    return ax


def _curves_of(summary: Summary) -> Iterator[tuple[Any, ...]]:
    parts = summary.operands or [summary] * len(summary.labels)
    for i, (label, part) in enumerate(zip(summary.labels, parts, strict=True)):
        for curve in part.distributions[:1] if summary.operands else part.distributions[i : i + 1]:
            if isinstance(curve, Curve):
                yield f"{summary.place}: " * bool(summary.place) + label, curve, part


def _steps(curve: Curve, z: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The times, which end at the last; and the share and its band from the start and at each."""
    table = curve.table
    kept = np.unique(np.linspace(0, len(table.times), _MOST_STEPS).astype(np.intp))
    survival = table.survival()[kept]
    variances = survival**2 * np.append(0.0, table.greenwood_terms().cumsum())[kept]
    ends = np.array([survival, survival])
    for i in np.flatnonzero(variances > 0):
        size = survival[i] * (1 - survival[i]) / variances[i] / max(curve.design_effect, 1e-300)
        share = Proportion(ScaledBinomial(float(survival[i]), max(float(size), 1e-3)))
        ends[:, i] = share.end(-1, z), share.end(1, z)
    times = restored_infinities(np.append(table.times[kept[1:] - 1], table.last))
    return times, np.append(survival, survival[-1]), np.column_stack([ends, ends[:, -1]])
