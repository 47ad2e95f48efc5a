"""The worst that values hidden within ranges can do to a variance or a correlation."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._samples.designs.scores import ClusterScores, Leeway, Scores
from .uncertainty import Influence, covariance


def leeway_of(scores: Scores) -> Leeway | None:
    return scores.leeway if isinstance(scores, ClusterScores) else None


def most_variance(scores: Scores) -> float:
    leeway = leeway_of(scores)
    return leeway.centre.spread.variance + leeway.gain if leeway else scores.spread.variance


def summed_leeway(parts: Sequence[tuple[float, ClusterScores]]) -> Leeway | None:
    """Of a sum of multiples of scores that are on the same clusters."""
    if not any(scores.leeway for _, scores in parts):
        return None
    terms = [c * (each.leeway.centre if each.leeway else each).terms[0] for c, each in parts]
    radii = [abs(c) * each.leeway.radii for c, each in parts if each.leeway]
    return Leeway(parts[0][1].with_terms(np.sum(terms, axis=0)), np.sum(radii, axis=0))


def least_correlation(a: Influence, b: Influence) -> float | None:
    """With each error at its most. None if ranges hide no scores, so that it is known."""
    if not any(leeway_of(scores) for _, scores in a + b):
        return None
    scale = math.sqrt(max(_most_covariance(a, a) * _most_covariance(b, b), 0.0))
    least = -_most_covariance(a, [(-c, scores) for c, scores in b])
    return max(least / scale, -1.0) if 0 < scale < math.inf else 0.0


def _most_covariance(a: Influence, b: Influence) -> float:
    return sum(
        c * d * most_variance(first) if first is second else _most_of_two(c, first, d, second)
        for c, first in a
        for d, second in b
    )


def _most_of_two(c: float, first: Scores, d: float, second: Scores) -> float:
    if not (isinstance(first, ClusterScores) and isinstance(second, ClusterScores)):
        return covariance([(c, first)], [(d, second)])
    (x, x_size, x_most), (y, y_size, y_most) = _sizes(first), _sizes(second)
    doubt = x_most.overlap(y_most).covariance - x_size.overlap(y_size).covariance
    return c * d * x.overlap(y).covariance + abs(c * d) * doubt


def _sizes(scores: ClusterScores) -> tuple[ClusterScores, ClusterScores, ClusterScores]:
    """The central scores, their absolute values, and the most that those can be."""
    centre, radii = (scores.leeway.centre, scores.leeway.radii) if scores.leeway else (scores, 0.0)
    sizes = replace(centre, terms=np.abs(centre.terms), background=np.abs(centre.background))
    return centre, sizes, replace(sizes, terms=sizes.terms + radii)
