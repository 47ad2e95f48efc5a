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
from ..._inference.binomial import NEAR, near_half_width
from ..._samples.distributions.cells import Cells
from ..._samples.reading.labels import encode
from ..._support.errors import TableChanged
from ..._support.tolerances import TINY
from ..._support.types import FloatArray
from .guesses import few_spans, guessed_edges
from .lazy import (
    Table,
    attach,
    choice,
    fetch,
    first_rows,
    grouped,
    how_many,
    is_number,
)

Labels: TypeAlias = tuple[Any, ...]
Needs: TypeAlias = Callable[[Labels, Cells], Iterable[range]]

_BUCKETS_AN_E_FOLD = 256
_PILOT = 300_000  # rows
_PARTS = 2048  # into which a crowded run of cells is divided
_MOST_TURNS = 40  # of queries; each makes some cell exact, and at most 12 only divide them
_MOST_FETCHED = 1_000_000  # rows, unless dividing the cells would not make them fewer


class Windows:
    """``rows`` has the ``keys``, a value v, and perhaps a count n and a weight w.

    With ``ps``, which are all that will be asked for, a cheaper first query is tried. With
    ``unsigned``, as for a ratio, a cell starts below zero only if a value does.
    """

    def __init__(
        self,
        rows: Table,
        keys: Sequence[str],
        whole: bool,
        ps: Sequence[float] = (),
        unsigned: bool = False,
    ) -> None:
        self.keys, self.whole, self.has = list(keys), whole, set(rows.collect_schema())
        rows = rows.drop(self.has & {"c", "s"})  # which Dask would otherwise read
        self._all, self._kind = rows, np.int64 if whole else np.float64
        self.rows = rows.filter(nw.col("w") > 0) if "w" in self.has else rows
        self.cells: dict[Labels, Cells] = {}
        self.missing: dict[Labels, float] = {}
        self._at_hand: dict[Labels, NDArray[Any]] = {}  # sorted values, some still in blocks
        self.total = self.unlabelled = self.flaw = 0
        if not (ps and self._count_at_guesses(ps, unsigned)):
            self.cells, self.missing, self.unlabelled = {}, {}, 0
            self._find_buckets()

    @property
    def is_complete(self) -> bool:
        """Whether every row has a value, and is in a sample."""
        lost = self.unlabelled or any(self.missing.values())
        return not lost and not self.has & {"n", "w"}

    def _count_at_guesses(self, ps: Sequence[float], unsigned: bool) -> bool:
        """Counts below a few values that the first rows suggest. Returns whether they were right.

        Grouping by buckets costs several times as much, and is needed for sorted or varied data.
        """
        if self.has & {"n", "w"}:
            return False
        v, present = nw.col("v"), is_number(nw.col("v"), self.whole)
        pilot = Windows(first_rows(self.rows, _PILOT).filter(present), self.keys, self.whole)
        if not (edges := guessed_edges(list(pilot.cells.values()), ps, _PILOT)):
            return False
        # Where NaN has an order it is above every number, so it is under no edge, nor infinity.
        sums = {f"under{i}": how_many(self.rows, v < edge) for i, edge in enumerate(edges)}
        numbers = (v, "count") if self.whole else how_many(self.rows, v <= math.inf)
        sums.update(size=(nw.lit(1), "len"), numbers=numbers)
        sums |= {"negative": how_many(self.rows, v < 0)} if unsigned else {}
        found = fetch(grouped(self.rows, self.keys, **sums))
        if unsigned and found["negative"].any():
            return False
        self.total = int(found["size"].sum())
        least, most = (-(2**63), 2**63 - 1) if self.whole else (-math.inf, math.inf)
        bounds = np.array([0 if unsigned else least, *edges, most])
        highs = np.append(
            bounds[1:-1] - 1 if self.whole else np.nextafter(bounds[1:-1], -np.inf), bounds[-1]
        )
        for labels, (row,) in by_labels(found, self.keys).items():
            if None in labels:
                self.unlabelled += int(found["size"][row])
                continue
            totals = [
                0,
                *(found[name][row] or 0 for name in sums if name.startswith(("under", "numbers"))),
            ]
            counts, n = np.diff(np.array(totals, np.float64)), float(totals[-1])
            for p in ps:
                reach = n * near_half_width(p, max(n, 1), 2 * NEAR) + 3
                first, last = np.searchsorted(totals, [p * n - reach, p * n + reach])
                if first != last or first % 2 or first == 0:  # the window is not within one guess
                    return False
            if (counts < 0).any() or n > found["size"][row]:
                raise TableChanged
            self.missing[labels], held = int(found["size"][row]) - n, counts > 0
            self.cells[labels] = Cells(
                bounds[:-1][held], highs[held], counts[held, None].repeat(3, 1)
            )
        return True

    def sums(self) -> dict[str, tuple[Any, str]]:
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
        bucket = nw.when(present).then(bucket_of(v)).otherwise(nw.lit(_MISSING))
        if "w" in self.has:
            bucket = nw.when(nw.col("w") == 0).then(nw.lit(_WEIGHTLESS)).otherwise(bucket)
        rows = self._all.with_columns(bucket=bucket)
        if self.whole:
            rows = rows.with_columns(nw.col("v").fill_null(0))
        ends = {"low": (nw.col("v"), "min"), "high": (nw.col("v"), "max")}
        checks = {"flawed": (nw.col("flawed"), "max")} if "flawed" in self.has else {}
        checks |= {"rows": (nw.lit(1), "len")} if "n" in self.has else {}
        sums = ends | self.sums() | checks
        found = fetch(grouped(rows, [*self.keys, "bucket"], **sums))
        self.flaw = int(found["flawed"].max(initial=0)) if "flawed" in found else 0
        counts, buckets = (
            found.get("rows", found["size"]).astype(np.int64),
            found["bucket"].astype(np.float64),
        )
        self.total = int(counts.sum())
        for labels, at in by_labels(found, self.keys).items() if not self.flaw else ():
            if None in labels:
                self.unlabelled += int(counts[at].sum())
                continue
            self.missing[labels] = counts[at[buckets[at] == _MISSING]].sum()
            at = at[(buckets[at] < _MISSING) & (found["size"][at] > 0)]
            if len(at):
                self.cells[labels] = self._cells(found, at)

    def _cells(self, found: dict[str, NDArray[Any]], at: NDArray[np.intp]) -> Cells:
        low, high = (
            found.get(name, found.get("v", at))[at].astype(self._kind) for name in ("low", "high")
        )
        sums = [
            found.get(name, found["size"])[at].astype(np.float64)
            for name in ("size", "weight", "squares")
        ]
        if not (low <= high).all():  # the engine has taken NaN for a number
            raise TableChanged
        return Cells.of(low, high, np.column_stack(sums))

    def resolve(self, needs: Needs) -> None:
        """Fetches the exact values in the cells that are needed."""
        for turn in range(_MOST_TURNS):
            wanted = {labels: self._still_needed(labels, needs) for labels in self.cells}
            if not (runs := {labels: needed for labels, needed in wanted.items() if needed}):
                return
            sizes = [
                self._most_values(self.cells[labels], run)
                for labels in runs
                for run in runs[labels]
            ]
            # Dividing spares about one cell at each end of a run.
            fetched, largest = (sum(map(how, sizes)) for how in (np.sum, np.max))
            self._refine(
                runs, divide=fetched > _MOST_FETCHED and largest > fetched / 10 and turn < 12
            )
        raise TableChanged

    def _still_needed(self, labels: Labels, needs: Needs) -> list[range]:
        """The runs of cells that the values at hand cannot resolve."""
        while True:
            cells, at_hand = self.cells[labels], self._at_hand.get(labels)
            runs = cells.unresolved(needs(labels, cells))
            if at_hand is None or (finer := cells.made_exact(runs, at_hand)) is cells:
                return runs
            self.cells[labels] = finer

    def _most_values(self, cells: Cells, run: range) -> FloatArray:
        low, high, sizes = (
            each[run.start : run.stop] for each in (cells.low, cells.high, cells.sums[:, 0])
        )
        if self.whole:
            return np.asarray(np.minimum(sizes, (high - low).view(np.uint64) + 1.0))
        return np.where(low == high, 1.0, sizes)

    def _refine(self, runs: dict[Labels, list[range]], divide: bool) -> None:
        rows, inside = self._rows_in(runs)
        v = nw.col("v")
        held = sum(self.cells[k].sums[r.start : r.stop, 0].sum() for k in runs for r in runs[k])
        if divide:
            part = choice(inside, [self._part(i) for i in range(len(inside))])
            ends = {"low": (v, "min"), "high": (v, "max")}
            query = grouped(rows.with_columns(part=part), ["g", "part"], **ends, **self.sums())
        else:
            query = rows if self.whole else rows.with_columns(v + 0.0)  # which turns -0 into 0
            # Where the rows are few, it is quicker to count their ties here than in the engine.
            few = held <= _MOST_FETCHED and not self.has & {"n", "w"}
            query = query.select("g", "v") if few else grouped(query, ["g", "v"], **self.sums())
        found = fetch(query)
        places = by_labels(found, ["g"])
        for g, (labels, needed) in enumerate(runs.items()):
            at = places.get((g,), np.zeros(0, np.intp))
            at = at[found["size"][at] > 0] if "size" in found else at
            if not len(at):
                raise TableChanged
            if "size" in found:
                finer = self._cells(found, at)
            else:
                self._at_hand[labels] = np.sort(found["v"][at].astype(self._kind, copy=False))
                finer = self.cells[labels].blocks(self._at_hand[labels])
            self.cells[labels] = self.cells[labels].replaced(needed, finer)

    def _rows_in(self, runs: dict[Labels, list[range]]) -> tuple[Table, list[Any]]:
        """The rows in the runs, with their sample's number g, and the test for its i-th run."""
        spans = [
            tuple((cells.low[run[0]].item(), cells.high[run[-1]].item()) for run in of_group)
            for cells, of_group in zip(
                map(self.cells.__getitem__, runs), runs.values(), strict=True
            )
        ]
        count, v = max(map(len, spans)), nw.col("v")
        ends = {
            f"{name}{i}": [of_group[min(i, len(of_group) - 1)][side] for of_group in spans]
            for i in range(count)
            for side, name in enumerate(("from", "to"))
        }
        # A cheap test first, so that most rows never meet the join.
        near = few_spans(itertools.chain(*spans))
        rows = self.rows.filter(reduce(or_, ((v >= low) & (v <= high) for low, high in near)))
        rows = attach(rows, self.keys, list(runs), {"g": range(len(runs)), **ends})
        inside = [(v >= nw.col(f"from{i}")) & (v <= nw.col(f"to{i}")) for i in range(count)]
        if set(spans) == {tuple(near)} and len(runs) == len(self.cells) and not self.unlabelled:
            return rows, inside
        return rows.filter(reduce(or_, inside).fill_null(False)), inside

    def _part(self, i: int) -> Any:
        v, low, high = nw.col("v"), nw.col(f"from{i}"), nw.col(f"to{i}")
        if self.whole:  # the difference first, so that nanosecond times keep their digits
            share = (v.clip(low, high) // 2 - low // 2).cast(nw.Float64) / (
                high // 2 - low // 2 + 1
            ).cast(nw.Float64)
        else:
            v, low, high = (each.clip(-1e300, 1e300) for each in (v, low, high))
            share = (v - low) / (high - low + TINY)
        return (share * _PARTS).floor() + 2 * _PARTS * i


_MISSING, _WEIGHTLESS = 1e6, 2e6  # beyond every bucket


def bucket_of(v: Any) -> Any:
    """Each sign has its own buckets, as have zeros and infinities, which are often ties."""
    steps = (v.abs().clip(TINY, 1e308).log() * _BUCKETS_AN_E_FOLD).floor()
    return steps - 400_000 * (v < 0).cast(nw.Int32)


def by_labels(
    found: dict[str, NDArray[Any]], keys: Sequence[str]
) -> dict[Labels, NDArray[np.intp]]:
    size = len(next(iter(found.values())))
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
