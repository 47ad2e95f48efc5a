"""A table's forest plot. Imported only when one is asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .canvas import AS_TEXT, GUIDE, Ruler, show_legend, wrapped
from .display import setting_name, setting_of, shown_label, unknown_word

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = "osD^vP"


def forest_size(rows: list[dict[str, Any]]) -> tuple[float, float]:
    names = {row_name(row) for row in rows}
    each = max(
        0.16 * len(rows) / len(names) + 0.12, 0.4 if any("\n" in name for name in names) else 0.26
    )
    return 8.0, min(1.5 + each * max(len(names), 3), 80.0)


def row_name(row: dict[str, Any]) -> str:
    return wrapped(
        ": ".join(
            shown_label(row[name]) for name in ("segment", "group") if row.get(name) is not None
        ),
        38,
    )


def forest(rows: list[dict[str, Any]], ax: Axes, ruler: Ruler, null: float | None) -> None:
    """One line for each group, and within it one colour for each p."""
    keys = {key: i for i, key in enumerate(dict.fromkeys((r["segment"], r["group"]) for r in rows))}
    ps = list(dict.fromkeys(setting_of(row) for row in rows if row["estimate"] is not None))
    numbers = [
        row[n] for row in rows if row["estimate"] is not None for n in ("estimate", "low", "high")
    ]
    limits, entries = ruler.limits([*numbers, *([] if null is None else [null])], 0.06), []
    for k, p in enumerate(ps):
        at_p = [row for row in rows if setting_of(row) == p and row["estimate"] is not None]
        heights = np.array([keys[row["segment"], row["group"]] for row in at_p], dtype=np.float64)
        heights += (k - (len(ps) - 1) / 2) * 0.7 / len(ps)
        estimates, *ends = (np.array([row[n] for row in at_p]) for n in ("estimate", "low", "high"))
        (points,) = ax.plot(estimates, heights, _MARKERS[k % len(_MARKERS)], markersize=4.5)
        colour = points.get_color()
        ax.hlines(heights, *ruler.far(ends, limits), color=colour, linewidth=1.6)
        ruler.mark_open_ends(ax, "x", heights, ends, colour)
        for row, height in zip(at_p, heights, strict=True):
            if np.isnan(row["estimate"]):
                ax.annotate(
                    unknown_word(row),
                    (0.98, height),
                    (0, 2),
                    ax.get_yaxis_transform(),
                    "offset points",
                    ha="right",
                    va="bottom",
                    color=colour,
                    fontsize=8,
                )
        entries.append((points, setting_name(at_p[0])))
    for key in {(row["segment"], row["group"]) for row in rows if row["estimate"] is None}:
        edge = ax.get_yaxis_transform()
        ax.text(
            0.01,
            keys[key],
            "not analysed",
            transform=edge,
            va="center",
            color="0.4",
            style="italic",
        )
    for height in range(1, len(keys), 2):
        ax.axhspan(height - 0.5, height + 0.5, color="0.955", linewidth=0, zorder=0)
    if null is not None:
        ax.axvline(null, zorder=1, **GUIDE)
    ax.set_yticks(
        range(len(keys)), [row_name({"segment": s, "group": g}) for s, g in keys], **AS_TEXT
    )
    ruler.set(ax, "x", limits)
    ax.set_ylim(len(keys) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.tick_params(axis="x", labeltop=len(rows) > 40)
    ax.spines[["top", "right", "left"]].set_visible(False)
    if len(ps) > 1:
        show_legend(ax, entries, loc="upper left", bbox_to_anchor=(1.01, 1))
