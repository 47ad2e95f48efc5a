"""From a ``Sample``'s arguments to a checked design."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np

from ... import _backends
from ..._support.options import check_number, check_positive
from ..._support.parallel import parallel_map, threads_for
from ..._support.tolerances import SAME
from ..._support.types import LARGEST, Codes, FloatArray
from ..reading.arrays import read_array, read_vector
from ..reading.labels import encode, read_labels
from .clusters import Clusters
from .covariates import read_covariates
from .design import Design
from .replicates import Replicates
from .runs import Runs


@dataclass
class Stacked:
    """Columns that stand for a matrix, so that a table's are copied only once."""

    columns: list[FloatArray]

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.columns[0]), len(self.columns)

    def __getitem__(self, rows: slice) -> FloatArray:
        return np.array([column[rows] for column in self.columns]).T


class DesignParts(NamedTuple):
    """The arguments of `Sample` that say how its rows were collected, or their columns' names."""

    weights: Any = None
    clusters: Any = None
    strata: Any = None
    replicate_weights: Any = None
    replicate_scale: Any = None
    runs: Any = None
    sampling_fraction: Any = None
    df: Any = None

    def check(self, has_covariates: bool = False) -> None:
        """Refuses parts that do not go together."""
        given = [name for name, part in self._asdict().items() if part is not None]
        for name in ("runs", "strata", "replicate_weights", "sampling_fraction"):
            if has_covariates and name in given:
                advice = "; give the strata as one more covariate" if name == "strata" else ""
                raise ValueError(
                    f"covariates need independent rows or clusters, so they cannot be combined "
                    f"with {name}{advice}"
                )
        if self.runs is not None and len(given) > 1:
            given.remove("runs")
            raise ValueError(
                f"runs cannot be combined with {given[0]}: each run is one observation, whatever "
                "happened within it; give one or the other"
            )
        if self.replicate_weights is not None or self.replicate_scale is not None:
            _check_replicates(self)
        if given == ["df"]:
            raise ValueError("df applies only with weights, clusters, strata or replicate_weights")


def read_design(
    size: int, counts: FloatArray | None, parts: DesignParts, covariates: Any = None
) -> Design:
    parts.check(covariates is not None)
    design = _read_parts(size, counts, parts)
    if covariates is not None:
        design.clusters.covariates = read_covariates(covariates, size, design.codes)
    return design


def _read_parts(size: int, counts: FloatArray | None, parts: DesignParts) -> Design:
    if parts.runs is not None:
        runs = Runs.independent(size)
        runs.codes, runs.clusters.labels = read_labels(parts.runs, "runs", size)
        runs.clusters.size = len(runs.clusters.labels)
        return runs
    weights, clusters, strata, replicate_weights, replicate_scale = parts[:5]
    design = Design.independent(size, counts if clusters is None else None)
    units = design.clusters
    # Each is a pass over memory, so a large sample's share the cores.
    reads: list[tuple[Any, ...]] = [
        (read_labels, clusters, "clusters"),
        (read_labels, strata, "strata"),
        (read_weights, weights, "weights"),
    ]
    found: list[Any] = parallel_map(
        lambda job: None if job[1] is None else job[0](*job[1:], size),
        reads,
        threads_for(None, size),
    )
    by_cluster, by_stratum, design.weights = found
    design.df = None if parts.df is None else _read_df(parts.df)
    if replicate_weights is not None:
        return Replicates(
            units,
            weights=design.weights,
            df=design.df,
            replicates=(columns := read_weights(replicate_weights, "replicate_weights", size, 2)),
            scale=_read_scale(replicate_scale, columns.shape[1]),
        ).checked()
    if strata is not None:
        units.strata, units.stratum_labels = by_stratum
    if parts.sampling_fraction is not None:
        units.fractions = _read_fractions(parts.sampling_fraction, units)
    if clusters is None:
        return design
    design.codes, units.labels = by_cluster
    if units.strata is not None:
        design.codes = _nested(design.codes, units)
    units.size = len(units.labels)
    if counts is not None and not counts.all():  # a cluster whose counts are all zero is not there
        units.repeats = (np.bincount(design.codes, counts) > 0).astype(np.float64)
    return design


def _nested(codes: Codes, units: Clusters) -> Codes:
    """Gives each cluster its stratum, in place of each row. Returns the rows' clusters."""
    labels, strata, count = (
        cast(Any, units.labels),
        cast(Codes, units.strata),
        len(cast(Any, units.stratum_labels)),
    )
    of_clusters = strata[_backends.fastest().first_rows(codes, len(labels))]
    blocks = (slice(start, start + 65536) for start in range(0, len(codes), 65536))
    if all(np.array_equal(of_clusters.take(codes[rows]), strata[rows]) for rows in blocks):
        units.strata = of_clusters
        return codes
    # Many surveys number the clusters 1 and 2 in each stratum.
    codes, pairs = encode(codes.astype(np.int64) * count + strata)
    units.labels, units.strata = labels[pairs // count], (pairs % count).astype(np.int32)
    return codes


def _check_replicates(parts: DesignParts) -> None:
    if parts.replicate_weights is None:
        raise ValueError("replicate_scale applies only with replicate_weights")
    if parts.replicate_scale is None:
        raise ValueError(
            "replicate_weights need replicate_scale, which has no safe default. With R replicates "
            "it is 1/R for BRR, 1/(R (1 - k)²) for Fay's method, 4/80 for the US "
            "ACS, and (R - 1)/R for a jackknife without strata. With strata, a jackknife has one "
            "for each replicate: (G - 1)/G, where its stratum has G clusters"
        )
    if parts.weights is None:
        raise ValueError("replicate_weights need the full sample's weights too")
    if parts.clusters is not None or parts.strata is not None:
        raise ValueError(
            "replicate_weights take the place of clusters and strata; give one or the other"
        )
    if parts.sampling_fraction is not None:
        raise ValueError(
            "sampling_fraction cannot be used with replicate_weights; multiply each replicate's "
            "scale by 1 less its stratum's fraction, unless the survey has done so"
        )


def _read_df(df: Any) -> float:
    if (number := check_number("df", df)) < 1:
        raise ValueError(f"df must be at least 1, not {df}")
    return number


def _read_scale(scale: Any, replicates: int) -> float | FloatArray:
    if np.ndim(scale) == 0:
        return check_positive("replicate_scale", scale)
    if np.shape(scale) != (replicates,):
        raise ValueError(
            f"replicate_scale must be one number, or one for each of the {replicates} replicates, "
            f"not {np.size(scale)}"
        )
    scales = read_weights(scale, "replicate_scale", replicates, 1)
    check_positive("the largest replicate_scale", scales.max())
    return scales


def _read_fractions(given: Any, rows: Clusters) -> FloatArray:
    """One for each stratum, from one for all or one for each row."""
    if np.ndim(given) == 0:
        given = np.full(rows.size, check_number("sampling_fraction", given))
    each = read_weights(given, "sampling_fraction", rows.size, 1)
    if (each > 1).any():
        raise ValueError(
            f"sampling_fraction must be from 0 to 1, not {each.max():g}: the number sampled over "
            "the number in the population"
        )
    strata = np.zeros(rows.size, np.int32) if rows.strata is None else rows.strata
    fractions = np.zeros(strata.max(initial=0) + 1)
    fractions[strata] = each
    if (unequal := np.abs(fractions[strata] - each) > SAME).any():
        row = unequal.argmax()
        raise ValueError(
            f"sampling_fraction must be equal within a stratum, but that of row {row} holds both "
            f"{each[row]:g} and {fractions[strata[row]]:g}"
        )
    return fractions


def read_weights(data: Any, name: str, size: int, dimensions: int = 1) -> FloatArray:
    numbers, missing = (
        (data, None)
        if isinstance(data, Stacked)
        else (read_vector if dimensions == 1 else read_array)(data, name)
    )
    shape = numbers.shape
    if len(shape) != dimensions or shape[0] != size or min(shape[1:], default=2) < 2:
        wanted = f"{size} entries" if dimensions == 1 else f"{size} rows and at least 2 columns"
        raise ValueError(f"{name} must have {wanted}, not shape {numbers.shape}")
    weights, (least, most) = _copy_in_blocks(numbers)
    if missing is not None:
        weights[missing] = least = np.nan
    # Successive-difference replicates, such as the US ACS's, can be negative.
    if not (least >= (0 if dimensions == 1 else -LARGEST) and most <= LARGEST):
        bad = ~(np.abs(weights) <= LARGEST) | ((weights < 0) & (dimensions == 1))
        raise ValueError(
            f"{name} must not be negative, infinite or missing, but row "
            f"{np.nonzero(bad)[0][0]} holds {weights[bad][0]:g}"
        )
    weights.flags.writeable = False
    return weights


def _copy_in_blocks(numbers: Any) -> tuple[FloatArray, tuple[float, float]]:
    """As dense rows, with the least and the greatest, which are found while a block is cached."""
    # Columns that are a power of two apart would evict each other from the cache.
    copy, step = np.empty(numbers.shape), max(65536 // math.prod(numbers.shape[1:]), 4000)

    def one(start: int) -> tuple[float, float]:
        (block := copy[start : start + step])[:] = numbers[start : start + step]
        return block.min(), block.max()

    ends = parallel_map(one, range(0, len(copy), step), threads_for(None, copy.size))
    return copy, (float(np.min(ends, initial=0)), float(np.max(ends, initial=0)))
