"""A plan's figure. Imported only when one is asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from matplotlib import ticker

from .._support.wording import joined
from .canvas import GUIDE, logarithmic, new_axes, show_legend
from .display import number, setting_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_power(
    rows: list[dict[str, Any]],
    curves: list[list[tuple[float, float]]],
    unit: str | None,
    ax: Axes | None,
) -> Axes:
    if not any(curves):
        raise ValueError("there is nothing to draw, as no study reaches this power")
    ax, entries = new_axes() if ax is None else ax, []
    for row, curve in zip(rows, curves, strict=True):
        if not curve:
            continue
        (line,) = ax.plot(*zip(*curve, strict=True))
        ax.plot(row["size"], row["power"], "o", color=line.get_color())
        if row["solved"] == "size":
            ax.hlines(
                row["power"],
                row["low"],
                row["high"],
                color=line.get_color(),
                linewidth=4,
                alpha=0.35,
            )
        effect = f"{row['scale']} {number(row['effect'])}{f' {unit}' if unit else ''}"
        named = joined(setting_name(row), effect, by=", ")
        entries.append((line, f"{named}: {row['size']:,} {row['counted']}"))
    for power in {row["power"] for row in rows if row["solved"] != "power"}:
        ax.axhline(power, linestyle="--", zorder=1, **GUIDE)
    logarithmic(ax, "x")
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    where = "in each arm" if rows[0]["allocation"] == 1 else "in the baseline's arm"
    counted = rows[0]["counted"].capitalize()
    ax.set(
        ylim=(0, 1.02),
        ylabel="Power",
        xlabel=counted if counted == "Pairs" else f"{counted} {where}",
    )
    ax.spines[["top", "right"]].set_visible(False)
    show_legend(ax, entries, loc="lower right")
    return ax
