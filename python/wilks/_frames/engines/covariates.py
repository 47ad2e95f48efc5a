"""The arms of an experiment whose units stay in their engine."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import add
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from ..._driver.covariates import NOT_RANDOMISED, unadjusted, with_regression
from ..._driver.engine_needs import LineNeeds, QuantileNeeds
from ..._inference.features import FEWEST_IN_A_LEVEL, Census, Feature
from ..._inference.regression import LEAST_ROOM, Line, regress
from ..._inference.uncertainty import error_of
from ..._results.result import Result
from ..._results.summary import Fit, Summary
from ..._samples.designs.covariates import LARGEST_COVARIATE, varying_covariate
from ..._support.errors import NeedsDistinctRows
from ..._support.notes import UNSEEN
from ..._support.troubles import collected_troubles, merged, warn
from ..._support.types import FloatArray
from .lazy import Table, all_hold, choice, fetch, grouped, is_number
from .source import InEngine


def adjusted(
    result: Result,
    source: InEngine,
    rows: Table,
    needs: QuantileNeeds,
    arms: Sequence[dict[str, Any]],
) -> Result:
    """``arms`` has the labels of the group and of its baseline, by their columns in ``rows``."""
    summary, rows = result._summary, _of_the_arms(rows, arms)

    def one(i: int) -> Fit:
        fit, term = summary.fits[i], nw.col("v").cast(nw.Float64)
        if fit.is_unknown:
            return unadjusted(fit)
        if isinstance(needs, LineNeeds):
            is_under = nw.col("v") <= needs.tops[i]
            term = (~is_under if needs.counts_the_upper else is_under).cast(nw.Float64)
        units = ArmsInEngine(rows.with_columns(v=term), source)
        if units.share_clusters():
            warn(NOT_RANDOMISED())
            return unadjusted(fit)
        if (found := regress(units, by_rank=isinstance(needs, LineNeeds))) is None:
            return with_regression(fit, None, np.zeros(2), summary.scale, is_linear=True)
        plain = found.norms * np.sqrt([1 - 1 / line.size for line in found.lines])
        return with_regression(
            fit, found, _errors(summary, i, plain), summary.scale, is_linear=True
        )

    with collected_troubles() as troubles:
        fits = tuple(map(one, range(len(summary.fits))))
    warn(*merged(troubles))
    notes = tuple(note for note in summary.notes if note.kind != UNSEEN)
    return type(result)(replace(summary, fits=fits, notes=notes))


def _errors(summary: Summary, i: int, of_rows: FloatArray) -> FloatArray:
    fits = [each.fits[i] for each in summary.operands]
    errors = [
        error_of(fit.design.influence) if fit.design else error
        for fit, error in zip(fits, of_rows, strict=True)
    ]
    units = [fit.problem.estimate or math.nan if summary.scale == "ratio" else 1 for fit in fits]
    return np.asarray(np.divide(errors, units) * [1, -1])


def _of_the_arms(rows: Table, arms: Sequence[dict[str, Any]]) -> Table:
    """With each row's ``arm``, 0 or 1, its count ``m`` and its weight ``w``."""
    has = set(rows.collect_schema())
    tests = [
        all_hold(rows, [nw.col(key) == nw.lit(label) for key, label in arm.items()]).fill_null(
            False
        )
        for arm in arms
    ]
    rows = rows.filter(nw.col("chosen")) if "chosen" in has else rows
    rows = rows.filter(tests[0] | tests[1]).filter(is_number(nw.col("v").cast(nw.Float64), False))
    m, w = (nw.col(name) if name in has else nw.lit(1.0) for name in "nw")
    rows = rows.with_columns(arm=tests[1].cast(nw.Int64), m=m, w=w)
    return rows.filter(nw.col("m") * nw.col("w") > 0)


class ArmsInEngine:
    """``units`` has a row for each cluster, or for each ``m`` like rows, with its ``score``."""

    def __init__(self, rows: Table, source: InEngine) -> None:
        self.names = source.design.covariates
        self.are_categories = [source.is_category(name) for name in self.names]
        self.is_clustered = source.design.parts.clusters is not None
        self.has_repeats = source.design.counts is not None and not self.is_clustered
        m, w, v = nw.col("m"), nw.col("w"), nw.col("v")
        weights, totals = self._by_arm(rows, [m * w, m * w * v]).T
        deviation = w * (v - _of_arm(totals / weights))
        if self.is_clustered:
            keys = ["c", "arm", *(f"z{i}" for i in range(len(self.names)))]
            units = grouped(rows, keys, w=(m * w, "sum"), v=(m * deviation, "sum"))
            units = units.with_columns(m=nw.lit(1.0))
        else:
            units = rows.with_columns(v=deviation)
        self.units = units.with_columns(score=v / (_of_arm(weights) - w).clip(LEAST_ROOM))

    def share_clusters(self) -> bool:
        if not self.is_clustered:
            return False
        arm, entries = nw.col("arm"), (nw.lit(1), "len")
        each = grouped(self.units, ["c"], entries=entries, first=(arm, "min"), last=(arm, "max"))
        arms = nw.col("last") - nw.col("first") + 1
        found = fetch(
            grouped(each, [], arms=(arms, "max"), extra=(nw.col("entries") - arms, "max"))
        )
        if found["extra"][0]:
            raise varying_covariate(" or ".join(self.names))
        return bool(found["arms"][0] > 1)

    def census(self) -> tuple[FloatArray, list[Census]]:
        m, terms = nw.col("m"), []
        numbers = [i for i, is_category in enumerate(self.are_categories) if not is_category]
        for z in (nw.col(f"z{i}") for i in numbers):
            is_huge = (z.abs() > LARGEST_COVARIATE).fill_null(False).cast(nw.Float64)
            terms += [m * z.is_null().cast(nw.Float64), m * z.fill_null(0.0), is_huge]
        sizes, *sums = self._by_arm(self.units, [m, *terms]).T
        found = {}
        for i, missing, totals, huge in zip(
            numbers, sums[::3], sums[1::3], sums[2::3], strict=True
        ):
            if huge.any():
                raise ValueError(f"covariates must be finite, but {self.names[i]!r} is not")
            found[i] = Census({None: missing}, totals.sum() / max((sizes - missing).sum(), 1))
        return sizes, [found.get(i) or self._levels(i) for i in range(len(self.names))]

    def _levels(self, i: int) -> Census:
        table = grouped(self.units, [f"z{i}", "arm"], m=(nw.col("m"), "sum"))
        found = fetch(table.filter(nw.col("m") >= FEWEST_IN_A_LEVEL))
        counts: dict[Any, FloatArray] = {}
        for level, arm, count in zip(
            found[f"z{i}"].tolist(), found["arm"], found["m"], strict=True
        ):
            counts.setdefault(level, np.zeros(2))[arm] = count
        return Census(counts)

    def products(self, features: Sequence[Feature]) -> list[FloatArray]:
        names = ["one", *(f"f{j}" for j in range(len(features))), "score"]
        first, second = np.triu_indices(len(names))
        terms = [
            nw.col("m") * nw.col(names[i]) * nw.col(names[j])
            for i, j in zip(first, second, strict=True)
        ]
        products = np.zeros((2, len(names), len(names)))
        sums = self._by_arm(self._with_features(features), terms)
        products[:, first, second] = products[:, second, first] = sums
        return list(products)

    def residual_squares(self, features: Sequence[Feature], lines: Sequence[Line]) -> list[float]:
        def square(line: Line) -> Any:
            def combined(factors: FloatArray) -> Any:
                terms = (nw.col(f"f{j}") * factor for j, factor in enumerate(factors.tolist()))
                return reduce(add, terms, nw.lit(-float(factors @ line.centre)))

            reach = reduce(
                add, (combined(each) ** 2 for each in line.whitening.T), nw.col("one") * 0
            )
            room = (1 - reach * (line.size / (line.size - 1))).clip(LEAST_ROOM)
            return ((nw.col("score") - line.mean_score - combined(line.slopes)) / room) ** 2

        term = nw.col("m") * choice([nw.col("arm") == 0], [square(lines[0])], square(lines[1]))
        return list(self._by_arm(self._with_features(features), [term])[:, 0])

    def _with_features(self, features: Sequence[Feature]) -> Table:
        units = self.units
        for i in {each.covariate for each in features if each.kind == "rank"}:
            if self.has_repeats or units.implementation.is_dask():  # neither can be ranked there
                raise NeedsDistinctRows("a share with covariates")
            z = nw.col(f"z{i}")
            rank = (2 * z.rank("average") - 1) / z.count() - 1
            units = units.with_columns(rank.fill_null(0.0).alias(f"r{i}"))
        columns = {f"f{j}": _feature(*each) for j, each in enumerate(features)}
        return units.with_columns(one=nw.lit(1.0), **columns)

    @staticmethod
    def _by_arm(table: Table, terms: Sequence[Any]) -> FloatArray:
        sums = {f"s{j}": (term, "sum") for j, term in enumerate(terms)}
        found = fetch(grouped(table, ["arm"], **sums))
        order = np.argsort(found["arm"])
        return np.column_stack([found[name][order].astype(np.float64) for name in sums])


def _feature(i: int, kind: str, setting: Any) -> Any:
    z = nw.col(f"z{i}")
    if kind == "level":
        return (z.is_null() if setting is None else (z == nw.lit(setting)).fill_null(False)).cast(
            nw.Float64
        )
    return nw.col(f"r{i}") ** setting if kind == "rank" else (z - float(setting)).fill_null(0.0)


def _of_arm(numbers: FloatArray) -> Any:
    first, second = (nw.lit(each, nw.Float64()) for each in numbers.tolist())
    return choice([nw.col("arm") == 0], [first], second)
