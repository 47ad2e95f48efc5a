"""The totals that measures of inequality are made of."""

import math

import numpy as np

from .._samples.averages import Averages, Terms
from .._support.errors import Unanswerable


def positive_mean(rows: Averages) -> float:
    mean = rows.mean(lambda values, _: values)
    if not 0 < mean < math.inf:
        raise Unanswerable(f"shares of a total need a positive mean, but that of x is {mean:g}")
    return mean


def lowest(rows: Averages, p: float) -> Terms:
    """Terms whose mean is the total of the lowest share p. The quantile's own error cancels."""
    q = rows.distribution.middle(p)
    return lambda values, _: np.minimum(values, q) - (1 - p) * q


def highest(rows: Averages, p: float) -> Terms:
    q = rows.distribution.middle(p)
    return lambda values, _: np.maximum(values, q) - p * q


def ratio_of_totals(
    rows: Averages, top: Terms, bottom: Terms, denominator: float
) -> tuple[float, Terms]:
    """With its influence. ``denominator`` is the mean of the bottom's terms."""
    ratio = rows.mean(top) / denominator
    return ratio, lambda values, at: (top(values, at) - ratio * bottom(values, at)) / denominator
