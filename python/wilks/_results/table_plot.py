"""The figure that suits a table. Imported only when one is asked for."""

from __future__ import annotations

import datetime
import math
import re
from collections import defaultdict
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from matplotlib import dates, ticker

from .._support.wording import joined
from . import display
from .canvas import (
    AS_TEXT,
    GUIDE,
    Ruler,
    axis_label,
    draw_equality,
    label_quantiles,
    new_axes,
    new_grid,
    null_of,
    show_legend,
    wrapped,
)
from .forest import forest, forest_size, row_name
from .summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Rows: TypeAlias = list[dict[str, Any]]
_FEWEST_FOR_A_CURVE = 5  # quantiles
_MOST_CURVES = 6  # on one axes, beyond which their bands hide each other


def plot_table(
    rows: Rows, summary: Summary, title: str, ax: Axes | None, simultaneous: bool, offscreen: bool
) -> Axes:
    """Many quantiles are curves, years and dates run along the x axis, and the rest is a forest."""
    done = [row for row in rows if row["note"] is None]
    ps, label = {row.get("p") for row in done}, _label(done, summary, simultaneous)
    if len(ps) >= _FEWEST_FOR_A_CURVE:
        return _by_quantile(done, summary, title, label, ax, offscreen)
    if (series := _in_time(done)) is not None:
        ax = new_axes((8.0, 4.4), offscreen) if ax is None else ax
        _curves(ax, series, summary, done)
        _label_times(ax, next(iter(series.values()))[0][0])
        ax.set_ylabel(wrapped(label, 50), **AS_TEXT)
    else:
        ax = new_axes(forest_size(rows), offscreen) if ax is None else ax
        forest(rows, ax, Ruler.of(summary), null_of(summary))
        ax.set_xlabel(wrapped(label, 70), **AS_TEXT)
    ax.set_title(wrapped(title, 60), **AS_TEXT)
    return ax


def plot_metrics(
    rows: Rows, summaries: dict[str, Summary], ax: Axes | None, simultaneous: bool
) -> Axes:
    """Ratios share one axis. Other metrics have their own units, so each gets a panel."""
    done = [row for row in rows if row["note"] is None]
    if all(map(display.is_relative_change, done)) or ax is not None:
        named = [
            {**r, "segment": r["metric"], "group": _name_with_p(r, rows), "p": None, "limit": None}
            for r in rows
        ]
        ax = new_axes(forest_size(named)) if ax is None else ax
        rulers, nulls = (
            set(map(Ruler.of, summaries.values())),
            set(map(null_of, summaries.values())),
        )
        ruler = rulers.pop() if len(rulers) == 1 else Ruler(False)
        forest(named, ax, ruler, nulls.pop() if len(nulls) == 1 else None)
        ax.set_xlabel(
            f"{'Ratio' if ruler.is_logarithmic else 'Estimate'}, with {_kind(done, simultaneous)}"
        )
        return ax
    parts = {name: [row for row in rows if row["metric"] == name] for name in summaries}
    heights = [forest_size(its_rows)[1] - 0.4 for its_rows in parts.values()]
    axes = new_grid((8.0, sum(heights)), len(parts), 1, height_ratios=heights)
    for panel, (name, its_rows) in zip(axes, parts.items(), strict=True):
        forest(its_rows, panel, Ruler.of(summaries[name]), null_of(summaries[name]))
        label = _label(
            [row for row in its_rows if row["note"] is None], summaries[name], simultaneous
        )
        panel.set_title(wrapped(name, 60), loc="left", fontweight="bold", **AS_TEXT)
        panel.set_xlabel(wrapped(label, 70), **AS_TEXT)
    return axes[0]


def _name_with_p(row: dict[str, Any], rows: Rows) -> str:
    settings = {display.setting_of(each) for each in rows if each["metric"] == row["metric"]}
    setting = display.setting_name(row) if len(settings - {None}) > 1 else ""
    return joined(row_name(row), setting, by=", ")


def _kind(rows: Rows, simultaneous: bool) -> str:
    kind = display.interval_note(
        rows[0]["confidence_level"], len(rows) == 1, simultaneous, "two-sided"
    )
    is_interim = all(row.get("progress") for row in rows)
    return kind + (" for any number of looks" if is_interim else "")


def _label(rows: Rows, summary: Summary, simultaneous: bool) -> str:
    named = summary.single and rows[0].get("p") and not display.sets_a_line(summary)
    at = f" ({display.quantile_name(rows[0]['p'])})" if named else ""
    return f"{axis_label(summary)}{at}, with {_kind(rows, simultaneous)}"


Series: TypeAlias = dict[str, list[tuple[Any, dict[str, Any]]]]  # by name, each x and its row


def _by_quantile(
    rows: Rows, summary: Summary, title: str, label: str, ax: Axes | None, offscreen: bool
) -> Axes:
    series: Series = defaultdict(list)
    for row in rows:
        series[row_name(row)].append((row["p"], row))
    panels = [series]
    if ax is None and len(series) > _MOST_CURVES:
        panels, across = (
            [{name: its_rows} for name, its_rows in series.items()],
            3 if len(series) < 10 else 4,
        )
        down = math.ceil(len(panels) / across)
        axes = new_grid((9.0, 1 + 2.1 * down), down, across, offscreen, sharey=True)
        for spare in axes[len(panels) :]:
            spare.remove()
        figure: Any = axes[0].figure
        figure.suptitle(wrapped(title, 80), **AS_TEXT)
        figure.supylabel(wrapped(label, 70), fontsize=10, **AS_TEXT)
    else:
        axes = [new_axes((8.0, 4.6), offscreen) if ax is None else ax]
        axes[0].set_ylabel(wrapped(label, 50), **AS_TEXT)
    for panel, its_rows in zip(axes, panels, strict=False):
        _curves(panel, its_rows, summary, rows)
        label_quantiles(panel, summary)
        if len(panels) > 1:
            panel.set_title(wrapped(next(iter(its_rows)), 26), fontsize=9, **AS_TEXT)
            panel.set_xlabel("")
        else:
            panel.set_title(wrapped(title, 60), **AS_TEXT)
    return axes[0]


def _curves(ax: Axes, series: Series, summary: Summary, all_rows: Rows) -> None:
    ruler, null, entries = Ruler.of(summary), null_of(summary), []
    names, ps = ("estimate", "low", "high"), {row.get("p") for row in all_rows}
    is_diagonal = summary.question.has_diagonal and len(ps) >= _FEWEST_FOR_A_CURVE
    shown = [row[name] for row in all_rows for name in names] + ([0, 1] if is_diagonal else [])
    limits = ruler.limits(shown + ([] if null is None else [null]), 0.05)
    for name, points in series.items():
        points = sorted(points, key=lambda point: point[0])
        places = np.array([x for x, _ in points])
        numbers = np.array([[row[each] for _, row in points] for each in names])
        if is_diagonal:
            places, numbers = np.r_[0, places, 1], np.c_[np.zeros(3), numbers, np.ones(3)]
        (line,) = ax.plot(places, numbers[0], marker="o" * (len(places) <= 25), markersize=3.5)
        edges = ruler.far(numbers[1:], limits)
        ax.fill_between(places, *edges, color=line.get_color(), alpha=0.18, linewidth=0)
        ruler.mark_open_ends(ax, "y", places, numbers[1:], line.get_color())
        entries.append((line, name))
    if is_diagonal:
        draw_equality(ax)
    if null is not None:
        ax.axhline(null, zorder=1, **GUIDE)
    ruler.set(ax, "y", limits)
    ax.spines[["top", "right"]].set_visible(False)
    if len(entries) > 1:
        show_legend(ax, entries, loc="upper left", bbox_to_anchor=(1.01, 1))


def _in_time(rows: Rows) -> Series | None:
    """If the segments or the groups are at least three years or dates, and the curves are few."""
    several = len(set(map(display.setting_of, rows))) > 1
    for column in ("segment", "group"):
        times = [_time(row[column]) for row in rows]
        if None in times or len(set(times)) < 3 or len(set(map(type, times))) > 1:
            continue
        series: Series = defaultdict(list)
        for time, row in zip(times, rows, strict=True):
            parts = (
                row_name({**row, column: None}),
                display.setting_name(row) if several else "",
            )
            series[", ".join(filter(None, parts))].append((time, row))
        if len(series) <= _MOST_CURVES:
            return series
    return None


def _time(label: Any) -> int | datetime.datetime | None:
    """The command's labels are text, so every label is judged as it is written."""
    text = display.shown_label(label)
    if re.fullmatch(r"(18|19|20)\d\d", text):
        return int(text)
    if not re.match(r"\d{4}-\d\d($|-)", text):
        return None
    try:
        return datetime.datetime.fromisoformat(text + "-01" * (len(text) == 7)).replace(tzinfo=None)
    except ValueError:
        return None


def _label_times(ax: Axes, first: Any) -> None:
    if isinstance(first, int):
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:.0f}"))
    else:
        concise: Any = dates.ConciseDateFormatter
        ax.xaxis.set_major_formatter(concise(ax.xaxis.get_major_locator()))
