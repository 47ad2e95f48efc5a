"""From an engine's rows to one row for each contrast and cluster, still inside the engine.

Such a row has side k's weight b{k}, its part t{k}_{cut} under each cut, perhaps a stratum s, and
the number m of clusters that are like it. Contrast -1 has every cluster, to count them, unless
there is just one contrast and it has them all.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import narwhals.stable.v2 as nw

from ..._samples.kinds.rounded import Rounded
from ..._support.types import LARGEST_BESIDE_INFINITY
from .lazy import Table, all_hold, attach, choice, grouped, how_many, is_number, small_table
from .windows import Labels, Windows

_HALF_A_WORD = 2**31


class Side(NamedTuple):
    """One sample in a contrast: the groups whose rows it has, its weight, and its cuts' shares."""

    groups: list[int]
    weight: float
    shares: dict[int, float]  # by the number of the cut
    is_mean: bool = False  # then its one part is of deviations from the mean, whose share is 0


# One sample or two, whose cuts are taken in step: the first of each, then the second.
Contrast: TypeAlias = Sequence[Side]
Part: TypeAlias = tuple[int, int]  # a side and a cut


def parts_of(contrast: Contrast) -> list[Part]:
    return [(k, cut) for k, side in enumerate(contrast) for cut in side.shares]


class DesignRows:
    """Every row of the design, including those that are in no sample."""

    def __init__(self, rows: Table, keys: Sequence[str], groups: Windows) -> None:
        self.keys, self.has, self.total = keys, set(rows.collect_schema()), groups.total
        self.rows = rows.filter(nw.col("n") > 0) if "n" in self.has else rows
        self.present = is_number(nw.col("v"), groups.whole)
        # Tests for what is missing cost a third of the query, and most tables need none.
        self.is_complete = groups.is_complete and "chosen" not in self.has

    def by_cluster(self, contrast: Contrast, groups: list[tuple[Labels, list[Any]]]) -> Table:
        """For a lone contrast whose sides are single ``groups``: their labels, and their cuts.

        Grouping by the cluster alone takes half the time of grouping by cluster and group.
        """
        tests = {}
        for k, side in enumerate(contrast):
            labels, cuts = groups[side.groups[0]]
            membership = [
                nw.col(key) == nw.lit(v) for key, v in zip(self.keys, labels, strict=True)
            ]
            if "chosen" in self.has:
                membership.append(nw.col("chosen"))
            if not (self.is_complete and membership):
                membership.append(self.present)
            tests[f"b{k}"] = inside = all_hold(self.rows, membership)
            for i in side.shares:
                tests[f"t{k}_{i}"] = all_hold(self.rows, [inside, nw.col("v") <= cuts[i]])
        if not self.is_complete:
            tests = {name: test.fill_null(False) for name, test in tests.items()}
        keys, engine = sorted(self.has & {"s", "c"}), self.rows.implementation
        if (weight := _weight(self.has)) is not None:
            sums = {name: (test.cast(nw.Float64) * weight, "sum") for name, test in tests.items()}
            table = grouped(self.rows, keys, **sums)
        elif (engine.is_dask() or engine.is_pyspark()) and self.total < _HALF_A_WORD:
            table = _counted_in_pairs(self.rows, keys, tests)
        else:
            table = grouped(self.rows, keys, **{n: how_many(self.rows, tests[n]) for n in tests})
        floats = nw.col(*tests).cast(nw.Float64)
        return table.with_columns(floats, contrast=nw.lit(0, nw.Int64()), m=nw.lit(1.0))

    def flagged(
        self,
        numbers: dict[Labels, int],
        segment_keys: Sequence[str],
        segments: dict[Labels, int],
        cuts: dict[Labels, list[Any]],
        rounded: Rounded | None,
    ) -> Table:
        """Each row's group g, or -1, and whether it is under each of its cuts.

        With ``segments``, the cuts are theirs, and a row outside every group has its segment's g.
        Of ``rounded`` values, a flag is the share of the row's cell that is under the cut.
        """
        columns = {f"cut{i}": cells for i, cells in enumerate(zip(*cuts.values(), strict=True))}
        by_group = {"g": list(numbers.values()), **({} if segments else columns)}
        rows, group = attach(self.rows, self.keys, list(numbers), by_group), nw.col("g")
        if "chosen" in self.has:
            group = nw.when(nw.col("chosen")).then(group)
        if segments:
            shared = {"rest": list(segments.values()), **columns}
            rows = attach(rows, segment_keys, list(segments), shared)
            group = nw.coalesce(group, nw.col("rest"))
        under = [nw.col("v") <= nw.col(name) for name in columns]
        if not self.is_complete:
            under = [each.fill_null(False) for each in under]
            group = nw.when(self.present).then(group).fill_null(-1)
        flags = {f"t{i}": each.cast(nw.Int32) for i, each in enumerate(under)}
        if rounded is not None and rounded.step:
            v = nw.col("v").cast(nw.Float64).clip(-LARGEST_BESIDE_INFINITY, LARGEST_BESIDE_INFINITY)
            for i, name in enumerate(columns):
                share = ((nw.col(name) - v) / rounded.step - rounded.start).clip(0.0, 1.0)
                flags[f"t{i}"] = nw.when(self.present).then(share).fill_null(0.0)
        design = (short for short in "nwcs" if short in self.has)
        return rows.select(*design, g=group.cast(nw.Int64), **flags)

    def deviations(self, numbers: dict[Labels, int], moved: dict[Labels, list[float]]) -> Table:
        """As ``flagged``, with each value moved within two limits, less the mean of those."""
        columns = dict(
            zip(("least", "most", "mean"), zip(*moved.values(), strict=True), strict=True)
        )
        rows = attach(self.rows, self.keys, list(numbers), {"g": list(numbers.values()), **columns})
        inside = self.present & nw.col("chosen") if "chosen" in self.has else self.present
        v, (least, most, mean) = nw.col("v").cast(nw.Float64), map(nw.col, columns)
        tests = [(v < least).fill_null(False), (v > most).fill_null(False)]
        term = nw.when(inside).then(choice(tests, [least, most], v) - mean).fill_null(0.0)
        group = nw.when(inside).then(nw.col("g")).fill_null(-1).cast(nw.Int64)
        ones = {} if self.has & {"w", "c"} else {"w": nw.lit(1.0)}  # no two rows are alike
        return rows.select(*(n for n in "nwcs" if n in self.has), g=group, t0=term, **ones)


def _counted_in_pairs(rows: Table, keys: Sequence[str], tests: dict[str, Any]) -> Table:
    """Two counts share each 64-bit sum, for engines where every sum is a pass through memory."""
    names, ones = list(tests), {name: test.cast(nw.Int64) for name, test in tests.items()}
    partners = dict(zip(names[::2], names[1::2], strict=False))
    for low, high in partners.items():
        ones[low] = ones[low] + ones.pop(high) * _HALF_A_WORD
    table = grouped(rows, keys, **{name: (term, "sum") for name, term in ones.items()})
    counts = {}
    for low, high in partners.items():
        counts[low] = nw.col(low) % _HALF_A_WORD
        counts[high] = (nw.col(low) - counts[low]) / _HALF_A_WORD
    return table.with_columns(**counts)


def by_contrast(flagged: Table, cuts: int, contrasts: Sequence[Contrast]) -> Table:
    has = set(flagged.collect_schema())
    strata, cells = (["s"] if "s" in has else []), _by_group(flagged, cuts, has)
    sides = range(len(contrasts[0]))
    groups = {g for contrast in contrasts for side in contrast for g in side.groups}
    roles = [(g, -1, *[0.0] * len(sides)) for g in range(-1, max(groups) + 1)]
    for i, contrast in enumerate(contrasts):
        members = [set(side.groups) for side in contrast]
        roles += [(g, i, *(float(g in each) for each in members)) for g in set.union(*members)]
    names = ["g", "contrast", *(f"in{k}" for k in sides)]
    columns = dict(zip(names, zip(*roles, strict=True), strict=True))
    table = small_table(cells, columns, {"g": cells.collect_schema()["g"]})
    joined = cells.join(table, on="g", how="inner")
    terms = {f"b{k}": nw.col("b") * nw.col(f"in{k}") for k in sides}
    for k, cut in parts_of(contrasts[0]):
        terms[f"t{k}_{cut}"] = nw.col(f"t{cut}") * nw.col(f"in{k}")
    if "c" not in has:
        return joined.select(*strata, "contrast", "m", **terms)
    sums = {name: (term, "sum") for name, term in terms.items()}
    return grouped(joined, [*strata, "c", "contrast"], **sums).with_columns(m=nw.lit(1.0))


def _by_group(rows: Table, cuts: int, has: set[str]) -> Table:
    """A weight b and its part t under each cut, for each cluster and group; m like ones."""
    strata, flags, weight = (
        (["s"] if "s" in has else []),
        [f"t{cut}" for cut in range(cuts)],
        _weight(has),
    )
    total = (nw.lit(1), "len") if weight is None else (weight, "sum")
    if "c" in has:
        terms = {f: (nw.col(f) if weight is None else nw.col(f) * weight, "sum") for f in flags}
        cells = grouped(rows, [*strata, "c", "g"], b=total, **terms)
        return cells.with_columns(nw.col("b", *flags).cast(nw.Float64))
    if "w" not in has:  # then rows differ in few ways
        cells = grouped(rows, [*strata, "g", *flags], m=total)
        return cells.with_columns(nw.col("m", *flags).cast(nw.Float64), b=nw.lit(1.0))
    w, m = nw.col("w"), nw.col("n") if "n" in has else nw.lit(1.0)
    return rows.select(*strata, "g", *(nw.col(f) * w for f in flags), b=w, m=m)


def _weight(has: set[str]) -> Any:
    """A row's count times its weight, or None if it has neither."""
    if {"n", "w"} <= has:
        return nw.col("n") * nw.col("w")
    return next((nw.col(name) for name in "nw" if name in has), None)
