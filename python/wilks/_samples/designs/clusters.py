"""The units that were drawn independently, and their strata."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._storage import Stored
from ..._support.types import Codes, FloatArray, lazy
from .covariates import Covariates


@dataclass(eq=False)
class Clusters(Stored, tag="clusters"):
    """The units that were drawn independently. Without ``labels``, each row is one."""

    token: str  # tells subgroups of one sample from samples that only look alike
    size: int
    labels: NDArray[Any] | None = None
    repeats: FloatArray | None = None  # how many like units each stands for
    strata: Codes | None = None
    stratum_labels: NDArray[Any] | None = None
    fractions: FloatArray | None = None  # the share of each stratum's units that was sampled
    covariates: Covariates = ()

    @classmethod
    def new(cls, size: int, **parts: Any) -> Clusters:
        """Units that no other sample shares, except through their labels."""
        return cls(os.urandom(12).hex(), size, **parts)

    @lazy
    def stratum_sizes(self) -> FloatArray:
        return self.by_stratum(None, self.repeats if self.repeats is not None else 1.0)

    @lazy
    def unsampled(self) -> FloatArray:
        return np.ones(len(self.stratum_sizes)) if self.fractions is None else 1 - self.fractions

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
        names = "labels", "strata", "stratum_labels", "fractions"
        return self.labels is not None and all(
            same_arrays(getattr(self, name), getattr(other, name)) for name in names
        )


def same_arrays(a: NDArray[Any] | None, b: NDArray[Any] | None) -> bool:
    if a is None or b is None:
        return a is b
    return a.dtype == b.dtype and np.array_equal(a, b)
