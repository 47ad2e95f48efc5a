"""The queries that find each sample's buckets, and then its exact values where they matter."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import pairwise
from operator import or_
from typing import Any, TypeAlias, cast

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from ... import _backends
from ..._samples.labels import encode
from .cells import Cells
from .lazy import Table, attach, choice, fetch, grouped, is_number

Labels: TypeAlias = tuple[Any, ...]
Needs: TypeAlias = Callable[[Labels, Cells], Iterable[range]]

_BUCKETS_AN_E_FOLD = 256
_PARTS = 2048  # into which a crowded run of cells is divided
_MOST_FETCHED = 1_500_000  # rows, unless dividing the cells would not make them fewer


class Windows:
    """``rows`` has the ``keys``, a value v, and perhaps a count n and a weight w."""

    def __init__(self, rows: Table, keys: Sequence[str], whole: bool) -> None:
        self.keys, self.whole, self.has = list(keys), whole, set(rows.collect_schema())
        self._all = rows
        self.rows = rows.filter(nw.col("w") > 0) if "w" in self.has else rows
        self.cells: dict[Labels, Cells] = {}
        self.missing: dict[Labels, float] = {}
        self.total = self.unlabelled = 0
        self._find_buckets()

    def _sums(self) -> dict[str, tuple[Any, str]]:
        n = nw.col("n").cast(nw.Float64) if "n" in self.has else None
        sums = {"size": (nw.lit(1), "len") if n is None else (n, "sum")}
        if "w" in self.has:
            weight = nw.col("w") if n is None else nw.col("w") * n
            sums.update(weight=(weight, "sum"), squares=(weight * nw.col("w"), "sum"))
        return sums

    def _find_buckets(self) -> None:
        """A bucket is a step in the logarithm of a value's size. Only its ends are relied on."""
        v = nw.col("v").cast(nw.Float64) if self.whole else nw.col("v")
        present = is_number(nw.col("v"), self.whole)
        steps = (v.abs().clip(1e-300, 1e308).log() * _BUCKETS_AN_E_FOLD).floor() + 200_000
        special = [~present]
        codes = [nw.lit(_MISSING)]
        if "w" in self.has:
            special, codes = (
                [(nw.col("w") == 0).fill_null(False), *special],
                [nw.lit(_WEIGHTLESS), *codes],
            )
        # Zeros and infinities are often ties, and have buckets of their own.
        bucket = choice([*special, v > 0, v < 0], [*codes, steps, 0.0 - steps], nw.lit(0.0))
        rows = self._all.with_columns(bucket=bucket)
        if self.whole:
            rows = rows.with_columns(nw.col("v").fill_null(0))
        ends = {"low": (nw.col("v"), "min"), "high": (nw.col("v"), "max")}
        checks = {"flawed": (nw.col("flawed"), "max")} if "flawed" in self.has else {}
        rows_too = {"rows": (nw.lit(1), "len")} if "n" in self.has else {}
        found = fetch(
            grouped(rows, [*self.keys, "bucket"], **ends, **self._sums(), **checks, **rows_too)
        )
        self.flaw = int(found["flawed"].max(initial=0)) if checks else 0
        counts, buckets = (
            found.get("rows", found["size"]).astype(np.int64),
            found["bucket"].astype(np.float64),
        )
        self.total = int(counts.sum())
        for labels, own in _by_labels(found, self.keys).items() if not self.flaw else ():
            if None in labels:
                self.unlabelled += int(counts[own].sum())
                continue
            self.missing[labels] = counts[own[buckets[own] == _MISSING]].sum()
            own = own[(buckets[own] < _MISSING) & (found["size"][own] > 0)]
            if len(own):
                self.cells[labels] = self._cells(found, own)

    def _cells(self, found: dict[str, NDArray[Any]], own: NDArray[np.intp]) -> Cells:
        low, high = (
            found.get(name, found.get("v", own))[own].astype(np.int64 if self.whole else np.float64)
            for name in ("low", "high")
        )
        sums = [
            found.get(name, found["size"])[own].astype(np.float64)
            for name in ("size", "weight", "squares")
        ]
        return Cells.of(low, high, np.column_stack(sums))

    def resolve(self, needs: Needs) -> None:
        """Fetches the exact values in the cells that are needed."""
        crowd = math.inf
        while runs := {
            labels: found
            for labels, cells in self.cells.items()
            if (found := cells.unresolved(needs(labels, cells)))
        }:
            fetched = sum(
                self._most_values(self.cells[labels], run)
                for labels in runs
                for run in runs[labels]
            )
            divide = _MOST_FETCHED < fetched < crowd / 2
            self._refine(runs, divide)
            crowd = fetched if divide else 0

    def _most_values(self, cells: Cells, run: range) -> float:
        part = slice(run.start, run.stop)
        sizes = np.where(cells.low[part] == cells.high[part], 1, cells.sums[part, 0])
        return float(
            np.minimum(sizes, cells.high[part] - cells.low[part] + 1).sum()
            if self.whole
            else sizes.sum()
        )

    def _refine(self, runs: dict[Labels, list[range]], divide: bool) -> None:
        spans = {
            labels: [
                (self.cells[labels].low[run[0]].item(), self.cells[labels].high[run[-1]].item())
                for run in own
            ]
            for labels, own in runs.items()
        }
        count, v = max(map(len, spans.values())), nw.col("v")
        ends = {
            f"{name}{i}": [own[min(i, len(own) - 1)][side] for own in spans.values()]
            for i in range(count)
            for side, name in enumerate(("from", "to"))
        }
        # A cheap test first, so that most rows never meet the join.
        near = reduce(
            or_,
            (
                (v >= low) & (v <= high)
                for low, high in _few_spans(itertools.chain(*spans.values()))
            ),
        )
        inside = [(v >= nw.col(f"from{i}")) & (v <= nw.col(f"to{i}")) for i in range(count)]
        rows = attach(self.rows.filter(near), self.keys, list(spans), ends).filter(
            reduce(or_, inside).fill_null(False)
        )
        if divide:
            rows = rows.with_columns(part=choice(inside, [self._part(i) for i in range(count)]))
            found = fetch(
                grouped(rows, [*self.keys, "part"], low=(v, "min"), high=(v, "max"), **self._sums())
            )
        else:
            found = fetch(
                grouped(
                    rows.with_columns(v + 0.0) if not self.whole else rows,
                    [*self.keys, "v"],
                    **self._sums(),
                )
            )
        places = _by_labels(found, self.keys)
        for labels, own in runs.items():
            at = places.get(labels, np.zeros(0, np.intp))
            at = at[found["size"][at] > 0]
            self.cells[labels] = self.cells[labels].replaced(
                own, self._cells(found, at) if len(at) else None
            )

    def _part(self, i: int) -> Any:
        v, low, high = nw.col("v"), nw.col(f"from{i}"), nw.col(f"to{i}")
        if self.whole:  # the difference first, so that nanosecond times keep their digits
            share = (v.clip(low, high) - low).cast(nw.Float64) / (high - low).cast(nw.Float64)
        else:
            v, low, high = (each.clip(-1e300, 1e300) for each in (v, low, high))
            share = (v - low) / (high - low + 1e-300)
        return (share * _PARTS).floor() + 2 * _PARTS * i


_MISSING, _WEIGHTLESS = 1e6, 2e6  # beyond every bucket


def _few_spans(spans: Iterable[tuple[Any, Any]], most: int = 6) -> list[tuple[Any, Any]]:
    """Covers the spans, leaving out only the widest gaps between them."""
    lows, highs = zip(*sorted(spans), strict=True)
    reached = list(itertools.accumulate(highs, max))
    gaps = [(lows[i] - reached[i - 1], i) for i in range(1, len(lows)) if lows[i] > reached[i - 1]]
    starts = [0, *sorted(i for _, i in sorted(gaps)[1 - most :]), len(lows)]
    return [(lows[a], reached[b - 1]) for a, b in pairwise(starts)]


def _by_labels(
    found: dict[str, NDArray[Any]], keys: Sequence[str]
) -> dict[Labels, NDArray[np.intp]]:
    size = len(found["size"])
    codes, labels = np.zeros(size, np.int32), cast(list[Labels], [()])
    for key in keys:
        more, names = encode(found[key])
        codes, pairs = encode(codes.astype(np.int64) * len(names) + more)
        labels = [
            (*labels[k // len(names)], names[k % len(names) :][:1].tolist()[0])
            for k in pairs.tolist()
        ]
    order, starts = _backends.fastest().sort_by_code(None, codes, len(labels))
    return {
        each: order[a:b] for each, (a, b) in zip(labels, pairwise(starts.tolist()), strict=True)
    }
