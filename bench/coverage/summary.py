"""The coverage page's figure and rows, from the cells that the studies recorded."""

import json
import re
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ..report import DOCS, publish, table

DEFAULTS = {
    "quantile_diff": ("two-sample", "two-sample-held-out", "two-sample-large"),
    "paired_quantile_diff": ("liu-default", "paired-held-out", "paired-close", "paired-large"),
    "quantile": ("one-sample", "one-sample-held-out"),
    "low_income_proportion": ("low-income", "low-income-held-out", "low-income-hard"),
    "quantile_range": ("quantile-range",),
    "mean": ("mean",),
    "quantile, with a design": ("design-quantile", "design-quantile-held-out"),
    "The others, with a design": ("design-others", "design-others-held-out"),
    "Shares, tail means and inequality": ("measures", "measures-held-out"),
    "Censored times": ("censored",),
}
_CELLS = Path(__file__).with_name("cells.json")  # so that one study can be run again on its own


def store(study: str, cells: list[tuple[float, bool]]) -> None:
    """Keep each cell's coverage, and whether most of its samples warned."""
    if any(study in studies for studies in DEFAULTS.values()):
        stored = {**json.loads(_CELLS.read_text()), study: cells}
        _CELLS.write_text(json.dumps(stored) + "\n")


def write() -> None:
    figure, rows = Figure(figsize=(8, 4.2), layout="constrained"), []
    ax, stored = figure.subplots(), json.loads(_CELLS.read_text())
    for height, (name, studies) in enumerate(DEFAULTS.items()):
        cells = [cell for study in studies for cell in stored[study]]
        coverages, warned = map(np.array, zip(*cells, strict=True))
        quiet, jitter = (
            coverages[~warned],
            np.random.default_rng(0).uniform(-0.25, 0.25, len(warned)),
        )
        ax.plot(quiet, height + jitter[~warned], "o", color="C0", alpha=0.5, markersize=4)
        ax.plot(coverages[warned], height + jitter[warned], "x", color="C1", markersize=4)
        label = re.sub(r"^([a-z_]+)", r"`\1`", name)
        rows.append([label, len(quiet), quiet.min(), np.median(quiet), quiet.max()])
    ax.axvline(0.95, color="0.35", linewidth=0.9)
    ax.set_yticks(range(len(DEFAULTS)), list(DEFAULTS))
    ax.set(
        xlabel="Coverage of the default 95% interval, one point a design",
        ylim=(len(rows) - 0.5, -0.5),
    )
    ax.legend(ax.lines[:2], ["No warning", "Most samples warn"], frameon=False, loc="upper left")
    ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(DOCS / "images" / "coverage.png", dpi=120)
    header = ["Default", "Designs without a warning", "Lowest", "Median", "Highest"]
    publish("summary", table(header, rows))
