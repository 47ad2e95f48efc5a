"""Limits that hold however often a growing study is read.

A signed root, times the root of the share f of the planned data, is about a Brownian motion. From
f = 1 on, the limit is where g(root) / f³ reaches a constant, with g(z) the integral of
t⁵ exp(t z - t²/2) over t > 0. That is a mixture of likelihood ratios, so the chance of ever
reaching it is known exactly (Robbins and Siegmund 1970). Inverting time gives the same limit, and
the same chance, at 1/f.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .._support import special
from .._support.types import FloatArray

# A higher power shortens the interval at the planned size, and lengthens it far from there.
_POWER = 5
_STEP, _FIRST, _LAST = 0.005, -5.0, 40.0


class _Table(NamedTuple):
    roots: FloatArray  # at f = 1
    evidence: FloatArray  # log g of each
    scores: FloatArray  # the normal score of the chance that its limit is ever reached


@cache
def _table() -> _Table:
    roots = np.arange(_FIRST, _LAST + _STEP / 2, _STEP)
    log_density = -(roots**2 + math.log(2 * math.pi)) / 2
    # g times the density is the mean of max(root + Z, 0)⁵, and such means obey a recurrence.
    lower = special.ndtr(roots)
    moment = roots * lower + np.exp(log_density)
    for k in range(1, _POWER):
        lower, moment = moment, roots * moment + k * lower
    evidence = np.log(moment) - log_density

    def log_mean(power: int) -> FloatArray:
        """Of h to this power, over the roots x under each limit c, where h = g(x) / g(c)."""
        terms = log_density + power * evidence
        trapezia = np.logaddexp(terms, np.append(-np.inf, terms[:-1])) + math.log(_STEP / 2)
        return np.asarray(np.logaddexp.accumulate(trapezia) - power * evidence)

    # Given the root at f = 1, past and future are independent, and each crosses with chance h.
    once, twice = log_mean(1), log_mean(2)
    chance = np.logaddexp(special.log_ndtr(-roots), once + np.log(2 - np.exp(twice - once)))
    usable = roots > -3  # below that, the chance is too near 1 to tell
    return _Table(roots[usable], evidence[usable], -special.ndtri_exp(chance[usable]))


def _penalty(progress: float) -> float:
    return (_POWER + 1) / 2 * abs(math.log(progress))


def interim_limit(z: float, progress: float) -> float:
    """The limit on the root that is ever reached as seldom as a normal value reaches z."""
    roots, evidence, scores = _table()
    return float(np.interp(np.interp(z, scores, evidence) + _penalty(progress), evidence, roots))


def interim_score(root: Any, progress: float) -> Any:
    """The inverse of ``interim_limit``. It is negative for a root that is no evidence."""
    roots, evidence, scores = _table()
    score = np.interp(np.interp(root, roots, evidence) - _penalty(progress), evidence, scores)
    return score + np.maximum(np.subtract(root, _LAST), 0)


def interim_root(root: Any, progress: float) -> Any:
    """A signed root that may be read as a fixed study's."""
    return np.copysign(np.maximum(interim_score(np.abs(root), progress), 0.0), root)
