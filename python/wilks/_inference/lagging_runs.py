"""Runs of values within ranges. Student's t can reach farther if a run that lags, lags more."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._samples.reading.labels import encode_together
from .._support.tolerances import SAME
from .._support.types import FloatArray
from .approximations import Normal
from .problem import USUAL_LIMIT
from .runs import RunEstimates, centre_of, influence_of
from .uncertainty import StudentT, uncertainty_of

_FARTHEST = 5.0  # as a normal score, beyond any level in use
Counts = tuple[int, ...]  # of each side's runs that have been moved


def lagging_choices(
    sides: Sequence[RunEstimates], opposite: Sequence[RunEstimates], toward: int, ratio: bool
) -> list[list[RunEstimates]]:
    """One run after another takes its ``opposite`` estimate, while that moves an end outward.

    Runs that all agree show no scatter to add to, and so their bounds are the whole answer.
    """
    if not 0 < uncertainty_of(influence_of(sides, ratio)).variance < math.inf:
        return []
    others = list(map(_in_order_of, sides, opposite))
    queues = list(_most_lagging_first(sides, others, toward, ratio))

    def chosen(counts: Counts) -> list[RunEstimates]:
        moved = [side.values.copy() for side in sides]
        for values, other, queue, count in zip(moved, others, queues, counts, strict=True):
            values[queue[:count]] = other[queue[:count]]
        return [replace(side, values=values) for side, values in zip(sides, moved, strict=True)]

    def path(z: float) -> Iterator[Counts]:
        counts, reach = (0,) * len(sides), _reach(sides, toward, ratio, z)
        while steps := list(_one_more(counts, queues)):
            farther, counts = max((_reach(chosen(each), toward, ratio, z), each) for each in steps)
            if not farther > reach:
                return
            reach = farther
            yield counts

    return list(map(chosen, dict.fromkeys([*path(USUAL_LIMIT), *path(_FARTHEST)])))


def _in_order_of(side: RunEstimates, other: RunEstimates) -> FloatArray:
    by_label = dict(zip(other.labels, other.values + (other.origin - side.origin), strict=True))
    return np.array([by_label[label] for label in side.labels])


def _one_more(counts: Counts, queues: Sequence[NDArray[np.intp]]) -> Iterator[Counts]:
    for k, queue in enumerate(queues):
        if counts[k] < len(queue):
            yield (*counts[:k], counts[k] + 1, *counts[k + 1 :])


def _reach(sides: Sequence[RunEstimates], toward: int, ratio: bool, z: float) -> float:
    centre, found = centre_of(sides, ratio), uncertainty_of(influence_of(sides, ratio))
    normal = Normal(centre, centre, math.sqrt(found.variance))
    return toward * StudentT(normal, centre, found.df, 0.0).end(toward, z)


def _most_lagging_first(
    sides: Sequence[RunEstimates], others: Sequence[FloatArray], toward: int, ratio: bool
) -> Iterator[NDArray[np.intp]]:
    """Each side's runs that can move, by the variance that they add for the distance they lose."""
    *codes, count = encode_together(sides[0].labels, sides[-1].labels)
    leads, moves = np.zeros(count), []
    for side, other, own, sign in zip(sides, others, codes, (toward, -toward), strict=False):
        values, size = side.scaled(side.values, ratio), len(side.values)
        leads[own] += sign * (values - side.mean(ratio)) / size  # paired runs lag together
        moves.append(np.abs(side.scaled(other, ratio) - values) / size)
    for move, own in zip(moves, codes, strict=False):
        movable = np.flatnonzero((move > SAME * np.abs(leads).max()) & (move < math.inf))
        yield movable[np.argsort((leads[own] - move / 2)[movable], kind="stable")]
