"""Runs one cell of a coverage study, and sums up many."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import wilks

from .designs import Copula, Independent, quantile, share_below


@dataclass
class Runner:
    map: Callable[..., Iterable[Any]]
    effort: float  # multiplies every number of samples
    seed: int
    cells: list[tuple[float, bool]] = field(default_factory=list)  # for the summary

    def record(self, coverage: float, warned: float) -> str:
        """Note one cell of a default's table, and give its text."""
        self.cells.append((round(float(coverage), 3), bool(warned > 0.5)))
        return f"{coverage:.3f}" + f" ({warned:.0%} warned)" * bool(warned >= 0.1)

    def samples(self, full: int) -> int:
        return max(10, round(full * self.effort))

    def seed_for(self, *cell: object) -> np.random.SeedSequence:
        """Depends on the design alone, so that methods are compared on the same samples."""
        return np.random.SeedSequence([self.seed, zlib.crc32(repr(cell).encode())])

    def cell(
        self,
        draw: Independent | Copula,
        function: Callable[..., Any],
        samples: int = 4000,
        simultaneous: bool = False,
        **options: Any,
    ) -> wilks.CoverageResult:
        values = [quantile(name, options["p"]) for name in draw.names]
        truth = (values[0] - sum(values[1:])) * getattr(draw, "unit", 1.0)
        if "fraction" in options:
            truth = share_below(draw.names[0], options["fraction"], options["p"])
        return wilks.simulate_coverage(
            draw,
            function,
            truth,
            options=options,
            n_simulations=self.samples(samples),
            simultaneous=simultaneous,
            rng=self.seed_for(draw, options["p"]),
            workers=self.map,
        )


def overall(coverages: Sequence[float]) -> str:
    values = np.array(coverages)
    inside = np.count_nonzero(np.abs(values - 0.95) <= 0.01 + 1e-12)
    return (
        f"Over these {len(values)} cells: from {values.min():.3f} to {values.max():.3f}, mean "
        f"error {np.abs(values - 0.95).mean():.4f}, and {inside} within 0.94 to 0.96."
    )


def spread(values: Iterable[float]) -> str:
    listed = list(values)
    return f"{min(listed):.3f} to {max(listed):.3f}"
