"""Rounded values and histograms, spread over their cells."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from scipy import special

import wilks
from wilks._driver.spread_out import COARSE, COARSE_CHANGE
from wilks._support.troubles import collected_troubles

from ..report import table
from .designs import Floats
from .runner import Runner, spread

_BUCKETS = np.array([0, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 1e4, 1e6])
_SIGMA, _CHANGE = 0.5, 1.07  # of the logarithms; and x's median over y's
_CLUSTERS, _SHARED = 100, 0.2  # the share of the logarithms' variance that a cluster has in common
_PAIRED = 0.8  # likewise, for a pair


class Cell(NamedTuple):
    median: float  # in steps; or 0, for buckets like Prometheus's around 70
    design: str
    n: int
    p: float

    @property
    def edges(self) -> Floats:
        return np.arange(15 * self.median + 2) - 0.5 if self.median else _BUCKETS

    def shares(self, centre: Any, sigma: float = _SIGMA) -> Floats:
        """Up to each edge. The last cell takes the rest."""
        with np.errstate(divide="ignore"):
            logs = np.log(self.edges.clip(0))
        shares: Floats = special.ndtr((logs - centre) / sigma)
        shares[..., -1] = 1
        return shares

    def sample(self, cells: Any, counts: Any = None, **design: Any) -> wilks.Sample:
        if self.median:
            return wilks.Sample(cells, counts, step=1, **design)
        low, high = self.edges[cells], self.edges[cells + 1]
        return wilks.Sample.between(low, high, counts, interpolate=True, **design)

    def draw(self, rng: np.random.Generator, centres: Floats) -> list[wilks.Sample]:
        if self.design == "pairs":
            common = rng.normal(size=self.n) * _PAIRED**0.5
            noise = rng.normal(size=(2, self.n)) * (1 - _PAIRED) ** 0.5
            values = np.exp(centres[:, None] + _SIGMA * (common + noise))
            return [self.sample(self.edges[1:-1].searchsorted(each)) for each in values]
        if self.design == "rows":
            sides = np.diff(self.shares(centres[:, None]))
            return [self.sample(np.arange(len(c)), rng.multinomial(self.n, c)) for c in sides]
        samples, count = [], min(_CLUSTERS, self.n // 3)
        for side, centre in enumerate(centres):
            levels = centre + _SIGMA * _SHARED**0.5 * rng.normal(size=(count, 1))
            chances = np.diff(self.shares(levels, _SIGMA * (1 - _SHARED) ** 0.5))
            counts = rng.multinomial(self.n // count, chances)
            labels, cells = counts.nonzero()
            samples.append(
                self.sample(cells, counts[labels, cells], clusters=labels + side * count)
            )
        return samples


def _coverages(task: tuple[Cell, int, np.random.SeedSequence]) -> Floats:
    """For one quantile and then a difference: it covers, misses the truth silently, and warns."""
    cell, count, seed = task
    rng, outcomes = np.random.default_rng(seed), []
    for _ in range(count):
        # Where the quantile falls within its cell matters, so it falls anywhere.
        centres = np.log((cell.median or 70) * np.array([_CHANGE, 1])) + rng.uniform(-0.2, 0.2)
        spread_out = [np.interp(cell.p, cell.shares(centre), cell.edges) for centre in centres]
        unrounded = np.exp(centres + _SIGMA * special.ndtri(cell.p))
        x, y = cell.draw(rng, centres)
        two: Any = wilks.paired_quantile_diff if cell.design == "pairs" else wilks.quantile_diff
        one: Any = wilks.quantile
        row = []
        for function, samples, signs in ((one, [x], [1, 0]), (two, [x, y], [1, -1])):
            with collected_troubles() as troubles:
                low, high = function(*samples, cell.p).confidence_interval()
            is_coarse = any(each.kind in (COARSE, COARSE_CHANGE) for each in troubles)
            misses = not low <= np.dot(unrounded, signs) <= high
            row += [low <= np.dot(spread_out, signs) <= high, misses and not troubles, is_coarse]
        outcomes.append(row)
    return np.asarray(np.mean(outcomes, axis=0))


def rounded(runner: Runner) -> str:
    sizes = {
        "rows": (30, 200, 10**4, 10**6, 10**8),
        "clusters": (90, 10**4, 10**8),
        "pairs": (30, 200, 10**4),
    }
    cells = [
        Cell(median, design, n, p)
        for median, design in itertools.product((200, 20, 4, 0), sizes)
        for n in sizes[design]
        for p in (0.5, 0.95)
        if n * (1 - p) >= 10
    ]
    tasks = [(cell, runner.samples(2000), runner.seed_for(*cell)) for cell in cells]
    found = dict(zip(cells, runner.map(_coverages, tasks), strict=True))
    rows = []
    for (median, design), group in itertools.groupby(cells, lambda cell: cell[:2]):
        rates = np.array([found[cell] for cell in group])
        name = f"A median of {median} steps" if median else "Wide buckets"
        worst = [float(each) for each in rates[:, [1, 4]].max(axis=0)]
        rows.append(
            [name, design, spread(rates[:, 0]), spread(rates[:, 3]), *worst, spread(rates[:, 5])]
        )
    header = ["Cells", "Drawn as", "A quantile covers", "A difference covers"]
    header += ["Most silent misses, quantile", "Difference", "A difference warns"]
    return table(header, rows)


def _powers(task: tuple[int, int, np.random.SeedSequence]) -> Floats:
    n, count, seed = task
    rng, found = np.random.default_rng(seed), []
    for _ in range(count):
        values = rng.lognormal(np.log(20) + rng.uniform(-0.025, 0.025), _SIGMA, (2, n))
        values[0] *= 1.01
        whole = np.round(values)
        ways: list[Any] = [whole, [wilks.Sample(each, step=1) for each in whole], values]
        with collected_troubles():
            found.append([wilks.quantile_diff(x, y, [0.5, 0.95]).pvalue < 0.05 for x, y in ways])
    return np.asarray(np.mean(found, axis=0))


def rounded_power(runner: Runner) -> str:
    sizes = {10**4: 2000, 10**5: 1500, 10**6: 200}
    tasks = [(n, runner.samples(count), runner.seed_for("power", n)) for n, count in sizes.items()]
    rows = [
        [f"{n:,}", *(f"{p50:.2f}, {p95:.2f}" for p50, p95 in rates)]
        for n, rates in zip(sizes, runner.map(_powers, tasks), strict=True)
    ]
    return table(["Rows a side", "Without `step`: p50, p95", "With `step=1`", "Unrounded"], rows)


def _false_alarms(task: tuple[bool, int, np.random.SeedSequence]) -> Floats:
    by_day, count, seed = task
    rng, flights, alarms = np.random.default_rng(seed), wilks.datasets.flights(), []
    days = np.unique(flights["date"], return_inverse=True)[1]
    delays = wilks.Sample(flights["delay"], step=1, clusters=days if by_day else None)
    for _ in range(count):
        half = (rng.random(365) < 0.5)[days] if by_day else rng.random(len(days)) < 0.5
        with collected_troubles():
            result = wilks.quantile_diff(delays.where(half), delays.where(~half), [0.5, 0.9, 0.95])
        alarms.append(result.pvalue < 0.05)
    return np.asarray(np.mean(alarms, axis=0))


def rounded_flights(runner: Runner) -> str:
    tasks = [
        (by_day, runner.samples(4000), runner.seed_for("flights", by_day))
        for by_day in (False, True)
    ]
    found = zip(("By row", "By day, as clusters"), runner.map(_false_alarms, tasks), strict=True)
    rows = [[name, *(f"{rate:.1%}" for rate in rates)] for name, rates in found]
    return table(["Flights split at random", "False alarms, p50", "p90", "p95"], rows)
