"""The coverage page's figure and rows, from the tables in the appendix."""

import re

import numpy as np
from matplotlib.figure import Figure

from report import DOCS, publish, table

DEFAULTS = {
    "quantile_diff": ("two-sample", "two-sample-held-out", "two-sample-large"),
    "paired_quantile_diff": ("liu-default", "paired-held-out", "paired-close", "paired-large"),
    "quantile": ("one-sample", "one-sample-held-out"),
    "low_income_proportion": ("low-income", "low-income-held-out", "low-income-hard"),
    "quantile_range": ("quantile-range",),
    "mean": ("mean",),
    "quantile, with a design": ("design-quantile", "design-quantile-held-out"),
    "The others, with a design": ("design-others", "design-others-held-out"),
}
_CELL = re.compile(r"\| ([01]\.\d{3})(?: / [\d.]+)?(?: \((\d+)% warned\))?(?= \|)")


def _cells(studies: tuple[str, ...]) -> list[tuple[float, bool]]:
    """Each cell's coverage, and whether most of its samples warned."""
    page = (DOCS / "appendix.md").read_text("utf-8")
    blocks = (page.split(f"<!-- {name} -->")[1].split("<!-- /")[0] for name in studies)
    cells = (cell for block in blocks for cell in _CELL.findall(_without_lengths(block)))
    return [(float(coverage), int(warned or 0) > 50) for coverage, warned in cells]


def _without_lengths(block: str) -> str:
    """A table's columns of lengths come last, and would pass for coverages."""
    rows = [line.split("|") for line in block.splitlines() if line.startswith("|")]
    last = next((i for i, name in enumerate(rows[0]) if "Length" in name), None)
    return "\n".join("|".join(row[:last]) + "|" for row in rows)


def write() -> None:
    figure, rows = Figure(figsize=(8, 4.2), layout="constrained"), []
    ax = figure.subplots()
    for height, (name, studies) in enumerate(DEFAULTS.items()):
        coverages, warned = map(np.array, zip(*_cells(studies), strict=True))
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
    publish("coverage.md", "summary", table(header, rows))
