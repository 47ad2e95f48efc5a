"""How a sample was collected: its weights, clusters and strata."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._storage import Stored
from .._support.numerics import is_finite
from .._support.options import check_positive
from .._support.types import LARGEST, Codes, FloatArray, lazy
from .arrays import read_array, read_vector
from .labels import encode, read_labels


@dataclass(eq=False)
class Clusters(Stored, tag="clusters"):
    """The units that were drawn independently. Without ``labels``, each row is one."""

    token: str  # tells subgroups of one sample from samples that only look alike
    size: int
    labels: NDArray[Any] | None = None
    repeats: FloatArray | None = None  # how many like units each stands for
    strata: Codes | None = None
    stratum_labels: NDArray[Any] | None = None

    @lazy
    def stratum_sizes(self) -> FloatArray:
        return self.by_stratum(None, self.repeats if self.repeats is not None else 1.0)

    def by_stratum(self, ids: Codes | None, terms: FloatArray | float) -> FloatArray:
        """The sum in each stratum of the terms of these clusters, or of all."""
        count = self.size if ids is None else len(ids)
        if self.strata is None or self.stratum_labels is None:
            return np.array([count * terms if isinstance(terms, float) else terms.sum()])
        strata = self.strata if ids is None else self.strata[ids]
        weights = np.broadcast_to(terms, count)
        return np.bincount(strata, weights, len(self.stratum_labels)).astype(np.float64)

    def spread(self, ids: Codes | None, by_stratum: FloatArray) -> FloatArray:
        """Each cluster's entry of an array with one for each stratum; without strata, that one."""
        if self.strata is None:
            return by_stratum
        return by_stratum[self.strata if ids is None else self.strata[ids]]

    def is_same(self, other: Clusters) -> bool:
        if self.token == other.token:
            return True
        names = "labels", "strata", "stratum_labels"
        return self.labels is not None and all(
            _equal(getattr(self, name), getattr(other, name)) for name in names
        )


def _equal(a: NDArray[Any] | None, b: NDArray[Any] | None) -> bool:
    if a is None or b is None:
        return a is b
    return a.dtype == b.dtype and np.array_equal(a, b)


@dataclass(eq=False)
class Design(Stored, tag="design"):
    clusters: Clusters
    codes: Codes | None = None  # each row's cluster
    weights: FloatArray | None = None
    replicates: FloatArray | None = None
    replicate_scale: float | None = None

    @lazy
    def has_zero_weights(self) -> bool:
        return self.weights is not None and not self.weights.all()

    @property
    def is_plain(self) -> bool:
        parts = self.codes, self.weights, self.clusters.strata, self.replicates
        return all(part is None for part in parts)

    def is_same(self, other: Design) -> bool:
        """Whether two equally long samples have the same design, row by row."""
        mine, theirs = self.clusters, other.clusters
        pairs = [
            (self.codes, other.codes),
            (self.weights, other.weights),
            (mine.strata, theirs.strata),
        ]
        pairs += [(self.replicates, other.replicates), (mine.labels, theirs.labels)]
        return self.replicate_scale == other.replicate_scale and all(
            _equal(*pair) for pair in pairs
        )


def read_design(
    size: int,
    counts: FloatArray | None = None,
    weights: Any = None,
    clusters: Any = None,
    strata: Any = None,
    replicate_weights: Any = None,
    replicate_scale: Any = None,
) -> Design:
    units = Clusters(os.urandom(12).hex(), size)
    design = Design(
        units, weights=None if weights is None else _read_weights(weights, "weights", size, 1)
    )
    if replicate_weights is not None or replicate_scale is not None:
        _check_replicates(replicate_weights, replicate_scale, weights, clusters, strata)
        design.replicates = _read_weights(replicate_weights, "replicate_weights", size, 2)
        design.replicate_scale = check_positive("replicate_scale", replicate_scale)
    if strata is not None:
        units.strata, units.stratum_labels = read_labels(strata, "strata", size)
    if clusters is None:
        units.repeats = counts
        return design
    design.codes, units.labels = read_labels(clusters, "clusters", size)
    if units.strata is not None and units.stratum_labels is not None:
        # Many surveys number the clusters 1 and 2 in each stratum.
        count = len(units.stratum_labels)
        design.codes, pairs = encode(design.codes.astype(np.int64) * count + units.strata)
        units.labels, units.strata = units.labels[pairs // count], (pairs % count).astype(np.int32)
    units.size = len(units.labels)
    if counts is not None and not counts.all():  # a cluster whose counts are all zero is not there
        units.repeats = (np.bincount(design.codes, counts) > 0).astype(np.float64)
    return design


def check_replicate_scale(replicates: object, scale: object) -> None:
    if replicates is None:
        raise ValueError("replicate_scale applies only with replicate_weights")
    if scale is None:
        raise ValueError(
            "replicate_weights need replicate_scale, which has no safe default. With R replicates "
            "it is (R - 1)/R for the jackknife, 1/R for BRR and the bootstrap, 1/(R (1 - k)²) for "
            "Fay's method, and 4/80 for the US ACS"
        )


def _check_replicates(replicates: Any, scale: Any, weights: Any, *others: Any) -> None:
    check_replicate_scale(replicates, scale)
    if weights is None:
        raise ValueError("replicate_weights need the full sample's weights too")
    if any(other is not None for other in others):
        raise ValueError(
            "replicate_weights take the place of clusters and strata; give one or the other"
        )


def _read_weights(data: Any, name: str, size: int, dimensions: int) -> FloatArray:
    numbers, missing = (read_vector if dimensions == 1 else read_array)(data, name)
    if numbers.ndim != dimensions or len(numbers) != size or min(numbers.shape[1:], default=2) < 2:
        wanted = f"{size} entries" if dimensions == 1 else f"{size} rows and at least 2 columns"
        raise ValueError(f"{name} must have {wanted}, not shape {numbers.shape}")
    weights = np.array(numbers, np.float64)
    if missing is not None:
        weights[missing] = np.nan
    # Successive-difference replicates, such as the US ACS's, can be negative.
    if not is_finite(weights) or (dimensions == 1 and weights.min(initial=0) < 0):
        bad = ~(np.abs(weights) <= LARGEST) | ((weights < 0) & (dimensions == 1))
        raise ValueError(
            f"{name} must not be negative, infinite or missing, but row "
            f"{np.nonzero(bad)[0][0]} holds {weights[bad][0]:g}"
        )
    weights.flags.writeable = False
    return weights
