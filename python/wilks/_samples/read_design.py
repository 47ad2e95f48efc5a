"""From a ``Sample``'s arguments to a checked design."""

from typing import Any

import numpy as np

from .._support.numerics import is_finite
from .._support.options import check_positive
from .._support.types import LARGEST, FloatArray
from .arrays import read_array, read_vector
from .design import Design
from .labels import encode, read_labels
from .replicates import Replicates


def read_design(
    size: int,
    counts: FloatArray | None = None,
    weights: Any = None,
    clusters: Any = None,
    strata: Any = None,
    replicate_weights: Any = None,
    replicate_scale: Any = None,
) -> Design:
    design = Design.independent(size, counts if clusters is None else None)
    units = design.clusters
    design.weights = None if weights is None else _read_weights(weights, "weights", size, 1)
    if replicate_weights is not None or replicate_scale is not None:
        _check_replicates(replicate_weights, replicate_scale, weights, clusters, strata)
        return Replicates(
            units,
            weights=design.weights,
            replicates=_read_weights(replicate_weights, "replicate_weights", size, 2),
            scale=check_positive("replicate_scale", replicate_scale),
        )
    if strata is not None:
        units.strata, units.stratum_labels = read_labels(strata, "strata", size)
    if clusters is None:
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
