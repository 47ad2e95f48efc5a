"""Each arm's scores, regressed on its covariates (Lin 2013). Only sums are needed."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from .._support import special
from .._support.tolerances import SAME
from .._support.types import FloatArray
from .features import Census, Feature, features_of

FEWEST_UNITS_A_TERM = 5
LEAST_ROOM = 1e-9  # stands for one less a leverage of 1


class Line(NamedTuple):
    """One arm's fit. A unit's leverage is 1 / size + |(features - centre) @ whitening|²."""

    size: float
    centre: FloatArray
    mean_score: float
    slopes: FloatArray
    whitening: FloatArray


class Arms(Protocol):
    """One arm or two, in memory or in an engine. Each unit counts once, whatever its rows."""

    def census(self) -> tuple[FloatArray, list[Census]]:
        """The units in each arm, and what each covariate holds."""

    def products(self, features: Sequence[Feature]) -> list[FloatArray]:
        """For each arm, the sums of products of: 1, the features, and the score."""

    def residual_squares(self, features: Sequence[Feature], lines: Sequence[Line]) -> list[float]:
        """For each arm, that of its residuals as if each unit had been left out of the fit."""


class Regressed(NamedTuple):
    """With each arm's scores in units of its own standard error, which is ``norms``."""

    norms: FloatArray
    shifts: FloatArray  # the error that each arm's distance from the pooled covariates foretells
    left: FloatArray  # each arm's share of its variance
    between: FloatArray  # the covariance that the slopes add, through the pooled covariates
    balance: float  # the p-value of the arms' difference in their covariates
    features: list[Feature]
    lines: list[Line]

    def variance(self, errors: FloatArray) -> float:
        """Of a contrast in which the arms have these signed standard errors."""
        return float(errors**2 @ self.left + errors @ self.between @ errors)


def regress(arms: Arms, by_rank: bool, planned: float = math.inf) -> Regressed | None:
    """None if there are too few units for the covariates."""
    sizes, censuses = arms.census()
    features = features_of(censuses, sizes, by_rank, planned)
    if sizes.min() < FEWEST_UNITS_A_TERM * max(len(features), 1):
        return None
    products = arms.products(features)
    lines, pooled = list(map(_line, products)), _line(np.sum(products, axis=0))
    squares = np.array([_centred(each)[-1, -1] for each in products]).clip(0)
    norms = np.sqrt(squares)
    units = np.where(norms > 0, norms, np.inf)
    slopes = np.array(
        [line.size * line.slopes / unit for line, unit in zip(lines, units, strict=True)]
    )
    distances = np.array([line.centre - pooled.centre for line in lines])
    scatter = _centred(np.sum(products, axis=0))[:-1, :-1]
    # Hotelling's statistic, whose variance is known when the arms are drawn at random.
    apart = (distances[0] - distances[-1]) @ pooled.whitening
    statistic = float(apart @ apart) * sizes[0] * sizes[-1] * (1 - 1 / sizes.sum())
    return Regressed(
        norms=norms,
        shifts=(slopes * distances).sum(axis=1),
        left=np.where(norms > 0, np.array(arms.residual_squares(features, lines)) / units**2, 1.0),
        between=slopes @ scatter @ slopes.T / pooled.size**2,
        balance=float(special.chdtrc(len(apart), statistic)) if len(apart) else 1.0,
        features=features,
        lines=lines,
    )


def _centred(products: FloatArray) -> FloatArray:
    sums = products[0, 1:]
    return np.asarray(products[1:, 1:] - np.outer(sums, sums) / products[0, 0])


def _line(products: FloatArray) -> Line:
    """Features that are constant, or that repeat others, are left out."""
    size, centred = products.item(0), _centred(products)
    means, squares = products[0, 1:] / size, centred.diagonal()[:-1]
    scales = np.sqrt(np.where(squares > SAME * products.diagonal()[1:-1], squares, np.inf))
    values, vectors = np.linalg.eigh(centred[:-1, :-1] / np.outer(scales, scales))
    whitening = vectors[:, values > SAME] / np.sqrt(values[values > SAME]) / scales[:, None]
    slopes = whitening @ (whitening.T @ centred[:-1, -1])
    return Line(size, means[:-1], means.item(-1), slopes, whitening)
