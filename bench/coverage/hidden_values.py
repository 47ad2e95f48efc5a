"""How often exact values within ranges give an interval that passes that of the ranges."""

from collections import defaultdict

import numpy as np

from wilks._support.troubles import collected_troubles

from ..crossing.choices import contrived, natural, overshoot, with_width
from ..crossing.features import ASKED, DESIGNS, SCALES, USERS, one_of_each
from ..crossing.routes import Combination
from ..report import table
from .runner import Runner

_WIDTHS = (0.05, 0.5, 2.0, 6.0)  # of the buckets, for values whose median is 20
_CONTRASTS = ("alone", "baseline", "compare", "control")
_FAMILIES = {
    "independent": "Independent rows",
    "counts": "Independent rows",
    "covariates": "Covariates",
    "covariates of clusters": "Covariates",
    "runs": "Runs",
}


def _overshoots(seed: int) -> tuple[tuple[str, str], list[float]] | None:
    rng = np.random.default_rng([seed, 0])
    asked = [name for name, each in ASKED.items() if each.question.takes_ranges]
    name, design, contrast, scale, users, width = one_of_each(
        rng, asked, DESIGNS, _CONTRASTS, SCALES, USERS, _WIDTHS
    )
    case = Combination(name, design, "ranges", contrast, scale, users=users, seed=seed)
    rows = with_width(case.table(), width)
    try:
        with collected_troubles():
            found = [overshoot(case, rows, each(case, rows)) for each in (natural, contrived)]
    except (ValueError, TypeError):
        return None  # it is refused
    family = _FAMILIES.get(design, "Weights, clusters, strata or replicates")
    return (family, "Quantiles" if "quantile" in name else "Means and shares"), found


def hidden_values(runner: Runner) -> str:
    start, cells = runner.seed * 10**8, defaultdict(list)
    for found in runner.map(_overshoots, range(start, start + runner.samples(6000))):
        if found:
            cells[found[0]].append(found[1])

    def passes(shares: list[float]) -> str:
        count = np.count_nonzero(shares)
        return f"{count} (by up to {max(shares):.1%})" if count else "0"

    rows = [
        [*key, f"{len(found):,}", *map(passes, np.transpose(found).tolist())]
        for key, found in sorted(cells.items())
    ]
    return table(["Design", "Questions", "Samples", "Natural values", "Contrived values"], rows)
