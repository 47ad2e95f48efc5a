"""Redraw the docs' figures, the guides' by their own examples: python -m bench.figures"""

import doctest
import itertools
import os
import re

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from scipy import special

import wilks

from .report import DOCS


def draw_rounding(path: str) -> None:
    """The length of the interval for a difference of medians, by the number of rows."""
    rng, sizes = np.random.default_rng(0), np.geomspace(100, 10**7, 21).astype(int)
    edges = np.arange(302) - 0.5
    lengths: dict[int | None, list[float]] = {None: [], 1: []}
    for n, step in itertools.product(sizes, lengths):
        found = []
        for median in rng.uniform(18, 22, 200):
            shares = special.ndtr(np.log(edges.clip(0.01) / median) / 0.5)
            counts = rng.multinomial(n, np.diff(shares), 2)
            x, y = (wilks.Sample(edges[1:] - 0.5, each, step=step) for each in counts)
            low, high = wilks.quantile_diff(x, y).confidence_interval()
            found.append(high - low + (step is None))  # ends on the grid need a step of room
        lengths[step].append(float(np.mean(found)))
    figure = Figure(figsize=(7, 4), layout="constrained")
    ax = figure.subplots()
    ax.loglog(
        sizes, lengths[None], "-o", markersize=3, label="Without step, allowing for the rounding"
    )
    ax.loglog(sizes, lengths[1], "-o", markersize=3, label="With step=1")
    ax.set(xlabel="Rows a side", ylabel="Length of the 95% interval (ms)")
    ax.set_title("A difference of medians, in whole milliseconds around 20")
    ax.yaxis.set_major_formatter("{x:g}")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    matplotlib.use("agg")
    os.chdir(DOCS / "images")
    draw_rounding("rounding.png")
    for page in sorted((DOCS / "guides").glob("*.md")):
        blocks = re.findall(
            r"^```pycon\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
        )
        doctest.run_docstring_examples("\n".join(blocks), {}, name=page.name)
