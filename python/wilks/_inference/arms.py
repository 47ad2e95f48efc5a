"""The arms of an experiment whose units are in memory."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._samples.averages import BLOCK
from .._samples.designs.covariates import Covariate, Covariates
from .._support.parallel import parallel_map, threads_for
from .._support.types import FloatArray
from .features import Census, Feature
from .regression import LEAST_ROOM, Line

T = TypeVar("T")


class Arm(NamedTuple):
    scores: FloatArray  # one for each unit
    repeats: FloatArray | None  # how many like units each stands for
    covariates: Covariates


class ArmsInMemory:
    """The features are made a block at a time, so that many levels need no large matrix."""

    def __init__(self, arms: Sequence[Arm]) -> None:
        kinds = [[(each.name, each.levels is None) for each in arm.covariates] for arm in arms]
        if sorted(kinds[0]) != sorted(kinds[-1]):
            raise ValueError("the two samples must have the same covariates, of the same kinds")
        self.arms = [
            arm._replace(covariates=tuple(sorted(arm.covariates, key=lambda each: each.name)))
            for arm in arms
        ]
        self._ranks: dict[int, list[FloatArray]] = {}
        self._gaps: set[int] = set()  # the covariates that have missing numbers

    def census(self) -> tuple[FloatArray, list[Census]]:
        sizes = np.array(
            [len(a.scores) if a.repeats is None else a.repeats.sum() for a in self.arms], float
        )
        return sizes, [self._census(i, sizes) for i in range(len(self.arms[0].covariates))]

    def _census(self, i: int, sizes: FloatArray) -> Census:
        columns = [arm.covariates[i] for arm in self.arms]
        counts: dict[Any, FloatArray] = {}
        if columns[0].levels is not None:
            for k, (arm, column) in enumerate(zip(self.arms, columns, strict=True)):
                found = np.bincount(column.values + 1, arm.repeats, 1)
                for level, count in zip(_levels(column), found, strict=False):
                    counts.setdefault(level, np.zeros(len(sizes)))[k] += count
            return Census(counts)
        pairs = list(zip(self.arms, (each.values for each in columns), strict=True))
        missing, total = np.zeros(len(sizes)), sum(_total(*pair) for pair in pairs)
        if np.isnan(total):
            self._gaps.add(i)
            missing = np.array([_total(arm, np.isnan(values)) for arm, values in pairs])
            total = sum(_total(arm, np.nan_to_num(values)) for arm, values in pairs)
        return Census({None: missing}, total / max((sizes - missing).sum(), 1))

    def products(self, features: Sequence[Feature]) -> list[FloatArray]:
        def of_block(k: int, at: slice, columns: FloatArray) -> FloatArray:
            repeats = self.arms[k].repeats
            weighted = columns if repeats is None else columns * repeats[at]
            return np.asarray(
                np.einsum("in,jn->ij", weighted, columns)
                if len(columns) < 5
                else weighted @ columns.T
            )

        return [np.sum(blocks, axis=0) for blocks in self._over_blocks(features, of_block)]

    def residual_squares(self, features: Sequence[Feature], lines: Sequence[Line]) -> list[float]:
        def of_block(k: int, at: slice, columns: FloatArray) -> float:
            terms, repeats = _residuals(columns, lines[k]), self.arms[k].repeats
            return float(
                np.einsum("i,i->", terms, terms if repeats is None else terms * repeats[at])
            )

        return [sum(blocks) for blocks in self._over_blocks(features, of_block)]

    def adjusted_scores(
        self, features: Sequence[Feature], lines: Sequence[Line]
    ) -> list[FloatArray]:
        """Each unit's residual, plus its pull on the pooled covariates."""
        size, centre = sum(line.size for line in lines), _pooled_centre(lines)
        pull = np.sum([line.size * line.slopes for line in lines], axis=0) / size

        def of_block(k: int, _: slice, columns: FloatArray) -> FloatArray:
            pulls = pull @ columns[1:-1] - pull @ centre
            return np.asarray(_residuals(columns, lines[k]) + pulls)

        return list(map(np.concatenate, self._over_blocks(features, of_block)))

    def shift_weights(self, features: Sequence[Feature], lines: Sequence[Line]) -> list[FloatArray]:
        """What each unit's score counts for in the error that its arm's covariates foretell."""
        centre = _pooled_centre(lines)

        def of_block(k: int, _: slice, columns: FloatArray) -> FloatArray:
            line = lines[k]
            slopes = line.size * line.whitening @ ((line.centre - centre) @ line.whitening)
            return np.asarray(slopes @ columns[1:-1] - slopes @ line.centre)

        return list(map(np.concatenate, self._over_blocks(features, of_block)))

    def _over_blocks(
        self, features: Sequence[Feature], function: Callable[[int, slice, FloatArray], T]
    ) -> list[list[T]]:
        """For each arm and block, a function of rows that hold 1, each feature, and the score."""
        for i in {each.covariate for each in features if each.kind == "rank"} - set(self._ranks):
            self._ranks[i] = self._pooled_ranks(i)

        def one(k: int, start: int) -> T:
            scores = self.arms[k].scores[at := slice(start, start + BLOCK)]
            columns = np.empty((len(features) + 2, len(scores)))
            columns[0], columns[-1] = 1.0, scores
            for row, feature in zip(columns[1:], features, strict=False):
                self._fill(row, feature, k, at)
            return function(k, at, columns)

        threads = threads_for(None, len(self.arms[0].scores))
        return [
            parallel_map(partial(one, k), range(0, len(arm.scores), BLOCK), threads)
            for k, arm in enumerate(self.arms)
        ]

    def _fill(self, row: FloatArray, feature: Feature, k: int, at: slice) -> None:
        i, kind, setting = feature
        column = self.arms[k].covariates[i]
        if kind == "rank":
            row[:] = ranks = self._ranks[i][k][at]
            for _ in range(setting - 1):
                row *= ranks
        elif kind == "value":
            np.subtract(column.values[at], setting, out=row)
            if i in self._gaps:
                row[np.isnan(row)] = 0.0
        elif column.levels is None:
            row[:] = np.isnan(column.values[at])
        else:
            levels = _levels(column)
            row[:] = setting in levels and column.values[at] == levels.index(setting) - 1

    def _pooled_ranks(self, i: int) -> list[FloatArray]:
        """From -1 to 1. Equal values share their mean rank."""
        values = np.concatenate([arm.covariates[i].values for arm in self.arms])
        distinct, places = np.unique(values, return_inverse=True)
        repeats = None
        if any(arm.repeats is not None for arm in self.arms):
            ones = (np.ones(len(a.scores)) if a.repeats is None else a.repeats for a in self.arms)
            repeats = np.concatenate(list(ones))
        is_present = ~np.isnan(distinct)
        counts = np.bincount(places, repeats) * is_present
        ranks = ((2 * counts.cumsum() - counts) / max(counts.sum(), 1) - 1) * is_present
        return np.split(ranks.take(places), [len(self.arms[0].scores)])


def _pooled_centre(lines: Sequence[Line]) -> FloatArray:
    sizes = [line.size for line in lines]
    return np.asarray(np.average([line.centre for line in lines], axis=0, weights=sizes))


def _levels(column: Covariate) -> list[Any]:
    """By their code plus 1."""
    return [None, *([] if column.levels is None else column.levels.tolist())]


def _total(arm: Arm, terms: Any) -> float:
    return float(terms.sum() if arm.repeats is None else terms @ arm.repeats)


def _residuals(columns: FloatArray, line: Line) -> FloatArray:
    """Jackknife scores already allow for the leverage that every unit has on a mean."""
    centred = columns[1:-1] - line.centre[:, None]
    whitened = np.einsum("kr,kn->rn", line.whitening, centred)
    room = 1 - np.einsum("rn,rn->n", whitened, whitened) * (line.size / (line.size - 1))
    residuals = columns[-1] - line.mean_score - np.einsum("k,kn->n", line.slopes, centred)
    return np.asarray(residuals / np.maximum(room, LEAST_ROOM))
