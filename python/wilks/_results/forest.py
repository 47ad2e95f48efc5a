"""A table's forest plot. Imported only when one is asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .canvas import AS_TEXT, GUIDE, far, padded, show_legend, wrapped
from .display import shown_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = "osD^vP"


def forest_size(rows: list[dict[str, Any]]) -> tuple[float, float]:
    names = {_name(row) for row in rows}
    each = max(
        0.16 * len(rows) / len(names) + 0.12, 0.4 if any("\n" in name for name in names) else 0.26
    )
    return 8.0, min(1.5 + each * max(len(names), 3), 80.0)


def _name(row: dict[str, Any]) -> str:
    return wrapped(
        ": ".join(
            shown_label(row[name]) for name in ("segment", "group") if row.get(name) is not None
        ),
        38,
    )


def forest(
    rows: list[dict[str, Any]], ax: Axes, title: str, measure: str, null: float | None
) -> Axes:
    """One line for each group, and within it one colour for each p."""
    keys = {key: i for i, key in enumerate(dict.fromkeys((r["segment"], r["group"]) for r in rows))}
    ps = list(dict.fromkeys(row.get("p") for row in rows if row["estimate"] is not None))
    numbers = [
        row[n] for row in rows if row["estimate"] is not None for n in ("estimate", "low", "high")
    ]
    limits, entries = padded([*numbers, *([] if null is None else [null])], 0.06), []
    for k, p in enumerate(ps):
        own = [row for row in rows if row.get("p") == p and row["estimate"] is not None]
        heights = np.array([keys[row["segment"], row["group"]] for row in own], dtype=np.float64)
        heights += (k - (len(ps) - 1) / 2) * 0.7 / len(ps)
        estimates, *ends = (np.array([row[n] for row in own]) for n in ("estimate", "low", "high"))
        (points,) = ax.plot(estimates, heights, _MARKERS[k % len(_MARKERS)], markersize=4.5)
        colour = points.get_color()
        ax.hlines(heights, *far(ends, limits), color=colour, linewidth=1.6)
        for side, arrow in enumerate("<>"):
            unbounded = heights[(ends[side] == (-np.inf, np.inf)[side])]
            edge = ax.get_yaxis_transform()
            ax.plot(
                np.full(len(unbounded), side),
                unbounded,
                arrow,
                color=colour,
                transform=edge,
                clip_on=False,
            )
        entries.append((points, "" if p is None else f"p = {p:.10g}"))
    for row in {(r["segment"], r["group"]): r for r in rows if r["estimate"] is None}.values():
        height = keys[row["segment"], row["group"]]
        ax.text(
            0.01,
            height,
            "not analysed",
            transform=ax.get_yaxis_transform(),
            va="center",
            color="0.4",
            style="italic",
        )
    for height in range(1, len(keys), 2):
        ax.axhspan(height - 0.5, height + 0.5, color="0.955", linewidth=0, zorder=0)
    if null is not None:
        ax.axvline(null, zorder=1, **GUIDE)
    ax.set_yticks(range(len(keys)), [_name({"segment": s, "group": g}) for s, g in keys], **AS_TEXT)
    ax.set(xlim=limits, ylim=(len(keys) - 0.5, -0.5))
    ax.set_xlabel(measure, **AS_TEXT)
    ax.set_title(wrapped(title, 60), **AS_TEXT)
    ax.tick_params(axis="y", length=0)
    ax.tick_params(axis="x", labeltop=len(rows) > 40)
    ax.spines[["top", "right", "left"]].set_visible(False)
    if len(ps) > 1:
        show_legend(ax, entries, loc="upper left", bbox_to_anchor=(1.01, 1))
    return ax
