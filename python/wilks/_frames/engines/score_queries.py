"""Clusters' scores, reduced to their sums inside the engine. The clusters never come back."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from ..._backends.reference.cluster_scores import Strata
from ..._samples.designs.engine_design import SummedScores
from ..._samples.designs.scores import Overlap, Scores, Spread, cluster_counts
from ..._support.errors import TableChanged
from ..._support.tolerances import SAME
from ..._support.types import FloatArray
from .cluster_sums import Contrast, Part, parts_of
from .lazy import Table, attach, fetch, grouped

_ENGINE_ROUNDING = 1e-11  # engines add in any order
_LEAST_ROOM = 1e-30  # a lone cluster leaves none, and is found out later


class ScoreQueries:
    """``table`` is one from `cluster_sums`, which says what its columns are."""

    def __init__(self, table: Table, contrasts: Sequence[Contrast], most_df: float | None) -> None:
        self.most_df = most_df or math.inf  # as the survey publishes them
        self.table, self.contrasts, self.parts = table, contrasts, parts_of(contrasts[0])
        self.labels = [name for name in "cs" if name in table.collect_schema()]
        self.strata = ["s"] if "s" in self.labels else []

    def scores(self) -> list[list[list[Scores]]]:
        """For each contrast, each side's scores at each of its cuts."""
        stratified = self._sums(self.table, self._totals()) if self.strata else None
        rows = self._with_constants(stratified)
        terms, m = self._totals(), nw.col("m")
        for k, cut in self.parts:
            name, b = f"{k}_{cut}", nw.col(f"b{k}") / nw.col(f"weight{k}")
            u = nw.col(f"t{name}") / nw.col(f"weight{k}") - nw.col(f"share{name}") * b
            # Without strata the centre is 0 and the room 1, however many clusters there are.
            j = (u - nw.col(f"centre{name}")) / (nw.col(f"room{k}") - b).clip(_LEAST_ROOM)
            rarer = (
                nw.when(nw.col(f"share{name}") < 0.5)
                .then(nw.col(f"t{name}"))
                .otherwise(nw.col(f"b{k}") - nw.col(f"t{name}"))
            )
            rows = rows.with_columns(
                **{f"j{name}": j, f"e{name}": b + nw.col(f"tilt{name}") * u, f"r{name}": rarer}
            )
            terms[f"rr{name}"] = m * nw.col(f"r{name}") ** 2
            terms[f"jjj{name}"] = m * nw.col(f"j{name}") ** 2 * nw.col(f"j{name}")
        for pair in self._pairs():
            ja, jb, ea, eb = (nw.col(f"{what}{k}_{cut}") for what in "je" for k, cut in pair)
            products = ja * jb, ja * ja * jb * jb, ja * ja * eb, ea * jb * jb, ea * eb
            terms |= {
                f"p{i}{'_'.join(map(_name, pair))}": m * each for i, each in enumerate(products)
            }
        found = self._sums(rows, terms)
        return [_Finisher(self, found, i).scores() for i in range(len(self.contrasts))]

    def _pairs(self) -> list[tuple[Part, Part]]:
        """Each part with itself, and with the other side's that is in step with it."""
        first, second = ([part for part in self.parts if part[0] == k] for k in (0, 1))
        return [*zip(self.parts, self.parts, strict=True), *zip(first, second, strict=False)]

    def _totals(self) -> dict[str, Any]:
        m, sides = nw.col("m"), range(len(self.contrasts[0]))
        held = [(nw.col(f"b{k}") > 0).cast(nw.Float64) for k in sides]
        terms = {"present": m, "common": m * held[0] * held[-1]}
        for k in sides:
            b = nw.col(f"b{k}")
            terms |= {f"held{k}": m * held[k], f"b{k}": m * b, f"bb{k}": m * b * b}
        return terms | {f"t{_name(part)}": m * nw.col(f"t{_name(part)}") for part in self.parts}

    def _sums(self, rows: Table, terms: dict[str, Any]) -> dict[str, NDArray[Any]]:
        """Missing labels are sought here, since an earlier pass would have to read their column."""
        lost = {f"no_{name}": nw.col(name).is_null().cast(nw.Float64) for name in self.labels}
        sums = {name: (term, "sum") for name, term in (terms | lost).items()}
        found = fetch(grouped(rows, [*self.strata, "contrast"], **sums))
        if any(found[name].any() for name in lost):
            raise ValueError(
                "clusters and strata must not have missing labels, but some do; filter those out"
            )
        return found

    def _with_constants(self, stratified: dict[str, NDArray[Any]] | None) -> Table:
        labels: list[tuple[Any, ...]] = []
        columns: dict[str, list[float]] = {}
        for i in range(-1, len(self.contrasts)):
            contrast, sums = self.contrasts[i], stratified and _Finisher(self, stratified, i)
            names = [(s,) for s in sums.labels] if sums else [()]
            labels += [(*name, i) for name in names]
            constants: dict[str, Any] = {}
            for k, cut in self.parts:
                share, strata = contrast[k].shares[cut], sums.strata((k, cut)) if sums else None
                constants |= {
                    f"weight{k}": contrast[k].weight,
                    f"room{k}": strata.room if strata else 1.0,
                }
                values = share, _tilt(share), strata.centre if strata else 0.0
                constants |= {
                    f"{n}{k}_{cut}": v
                    for n, v in zip(("share", "tilt", "centre"), values, strict=True)
                }
            for name, value in constants.items():
                columns.setdefault(name, []).extend(np.broadcast_to(value, len(names)).tolist())
        return attach(self.table, [*self.strata, "contrast"], labels, columns)


def _name(part: Part) -> str:
    return f"{part[0]}_{part[1]}"


def _tilt(share: float) -> float:
    return (1 - 2 * share) / (share * (1 - share)) if 0 < share < 1 else 0.0


class _Finisher:
    """From one contrast's sums in each stratum to its scores, as ``jackknife_scores`` has them."""

    def __init__(self, queries: ScoreQueries, found: dict[str, NDArray[Any]], index: int) -> None:
        self.queries, self.contrast = queries, queries.contrasts[index]
        self._found, self._own = found, found["contrast"] == index
        strata, everything = found.get("s", np.zeros(len(self._own))), found["contrast"] == -1
        everything = everything if everything.any() else self._own
        self.labels, self.sizes = (
            strata[everything].tolist(),
            found["present"][everything].astype(np.float64),
        )
        places = {label: i for i, label in enumerate(self.labels)}
        self._places = [places[label] for label in strata[self._own].tolist()]
        self.absent = self.sizes - self.sum("present")

    def sum(self, name: str) -> FloatArray:
        sums = np.zeros(len(self.sizes))
        sums[self._places] = self._found[name][self._own]
        return sums

    def strata(self, part: Part) -> Strata:
        side, weights = self.contrast[part[0]], self.sum(f"b{part[0]}")
        totals = self.sum(f"t{_name(part)}") - side.shares[part[1]] * weights
        return Strata.of(self.sizes, weights / side.weight, totals / side.weight)

    def scores(self) -> list[list[Scores]]:
        token, parts = os.urandom(8).hex(), self.queries.parts
        self._variances = {part: self._covariance(part, part) for part in parts}
        made = {
            part: SummedScores(f"{token} {part}", tuple(self._spread(part)), {}) for part in parts
        }
        for a, b in self.queries._pairs():
            made[a].overlaps[made[b].name] = made[b].overlaps[made[a].name] = tuple(
                self._overlap(a, b, made[a].spread, made[b].spread)
            )
        return [[made[k, cut] for cut in side.shares] for k, side in enumerate(self.contrast)]

    def _covariance(self, a: Part, b: Part) -> float:
        first, second = self.strata(a), self.strata(b)
        present = self.sum(f"p0{_name(a)}_{_name(b)}") / first.boost
        return float((present + self.absent * first.background * second.background).sum())

    def _spread(self, part: Part) -> Spread:
        (k, cut), name, strata = part, _name(part), self.strata(part)
        side, held, variance = self.contrast[k], self.sum(f"held{k}"), self._variances[part]
        share, weight, under = side.shares[cut], self.sum(f"b{k}").sum(), self.sum(f"t{name}").sum()
        found = [weight, 0.0 if side.is_mean else under]
        if not np.allclose(
            found, [side.weight, share * side.weight], rtol=SAME, atol=_ENGINE_ROUNDING * weight
        ):
            raise TableChanged
        skewness, beyond = 0.0, math.inf
        if held.sum() < 2:
            variance = math.inf
        elif variance > 0:
            cubes = self.sum(f"jjj{name}") / strata.boost**1.5 + self.absent * strata.background**3
            skewness = cubes.sum() / variance**1.5 - _tilt(share) * math.sqrt(variance)
        if 0 < share < 1:
            beyond = (min(share, 1 - share) * weight) ** 2 / self.sum(f"rr{name}").sum()
        df, count, lonely = cluster_counts(held, self.sizes)
        even = weight * weight / self.sum(f"bb{k}").sum()
        beyond = even if side.is_mean else beyond
        return Spread(
            estimate=share,
            variance=variance,
            skewness=float(skewness),
            df=min(df, self.queries.most_df),
            clusters=count,
            even_clusters=float(even),
            clusters_beyond=float(beyond),
            lonely_strata=lonely,
        )

    def _overlap(self, a: Part, b: Part, first: Spread, second: Spread) -> Overlap:
        share = (
            self.sum("common").sum() / min(first.clusters, second.clusters) if a[0] != b[0] else 1.0
        )
        df = float(share) * min(first.df, second.df)
        if not (0 < first.variance < math.inf and 0 < second.variance < math.inf):
            return Overlap(0.0, 0.0, df)
        boost, (va, vb) = self.strata(a).boost, (first.variance, second.variance)
        squares, by_b, by_a, plain = (self.sum(f"p{i}{_name(a)}_{_name(b)}") for i in range(1, 5))
        squares = (
            squares / boost**2
            + self.absent * (self.strata(a).background * self.strata(b).background) ** 2
        )
        instability = boost * (squares / (va * vb) - (by_b / va + by_a / vb) / boost + plain)
        return Overlap(self._covariance(a, b), float(instability.sum()), df)
