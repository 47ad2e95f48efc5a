"""The public ``Sample``."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._storage import Stored
from .._support.parallel import parallel_map, threads_for
from .._support.types import Mask
from .arrays import read_counts, read_vector
from .design import Design, read_design


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Sample(Stored, tag="Sample"):
    """Values, with how often each occurs and how they were collected.

    Parameters
    ----------
    values : array-like
        They may repeat and come in any order.
    counts : array-like of whole numbers, optional
        How often each occurs, as from a database's ``GROUP BY``. The result is that of the
        expanded data, which are never formed.
    weights : array-like, optional
        Sampling weights. They have no unit, and may be zero.
    clusters : array-like of numbers, text or dates, optional
        Rows with one label were drawn together: a user's requests, a household's members, a
        day's flights. Equal labels in two samples mean the same cluster.
    strata : array-like of numbers, text or dates, optional
        Parts of the population that were sampled separately. Cluster labels are nested in them.
    replicate_weights : array-like of shape (rows, replicates), optional
        In place of clusters and strata. They need ``weights`` and ``replicate_scale``.
    replicate_scale : float, optional
        The variance is this times the sum of the replicates' squared departures.

    Examples
    --------
    >>> import wilks
    >>> wilks.quantile(wilks.Sample([10, 20, 30], counts=[500, 900, 400])).estimate
    20.0
    >>> flights = wilks.datasets.flights()
    >>> delays = wilks.Sample(flights["delay"], clusters=flights["date"])
    >>> wilks.quantile(delays.where(flights["carrier"] == "AA"), 0.95).estimate
    67.0
    """

    values: NDArray[Any]
    _counts: NDArray[np.int64] | None
    _design: Design
    _subgroup: Mask | None

    def __init__(
        self,
        values: ArrayLike,
        counts: ArrayLike | None = None,
        *,
        weights: ArrayLike | None = None,
        clusters: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        replicate_weights: ArrayLike | None = None,
        replicate_scale: float | None = None,
    ) -> None:
        numbers, missing = read_vector(values, "values")
        given = None if counts is None else read_counts(counts, len(numbers))
        parts = weights, clusters, strata, replicate_weights, replicate_scale
        # The copy and the labels' codes are each a pass over memory, so they share the cores.
        jobs: list[Callable[[], Any]] = [
            lambda: (
                numbers.copy() if missing is None else np.ma.array(numbers, mask=missing, copy=True)
            ),
            lambda: read_design(len(numbers), given, *parts),
        ]
        owned, design = parallel_map(lambda job: job(), jobs, threads_for(None, len(numbers)))
        frequencies = None if given is None else given.astype(np.int64)
        self._set(values=owned, _counts=frequencies, _design=design, _subgroup=None)

    def _set(self, **members: Any) -> None:
        for name, member in members.items():
            if isinstance(member, np.ndarray):
                member.flags.writeable = False
            object.__setattr__(self, name, member)

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> Sample:
        if "counts" in state:  # format 1
            return cls(**state)
        sample = cls.__new__(cls)
        sample._set(**state)
        return sample

    def _with(self, **changes: Any) -> Sample:
        return self._restore({**vars(self), **changes})

    @property
    def counts(self) -> NDArray[np.int64]:
        """How often each value occurs."""
        return (
            np.broadcast_to(np.int64(1), len(self.values)) if self._counts is None else self._counts
        )

    def where(self, mask: ArrayLike) -> Sample:
        """The subgroup of rows where ``mask`` is true. It keeps the whole design.

        Dropping the other rows first would give another variance, and in
        `low_income_proportion` another line.
        """
        chosen, missing = read_vector(mask, "mask")
        if chosen.dtype != bool or missing is not None or len(chosen) != len(self.values):
            raise ValueError(
                f"mask must be True or False for each of the {len(self.values)} values"
            )
        return self._with(
            _subgroup=chosen.copy() if self._subgroup is None else chosen & self._subgroup
        )

    def __repr__(self) -> str:
        design, units = self._design, self._design.clusters
        parts = [f"{len(self.values):,} values"]
        if self._counts is not None:
            parts.append(f"{self._counts.sum():,} observations")
        parts += ["weighted"] * (design.weights is not None)
        parts += [f"{units.size:,} clusters"] * (units.labels is not None)
        if units.stratum_labels is not None:
            parts.append(f"{len(units.stratum_labels):,} strata")
        if design.replicates is not None:
            parts.append(f"{design.replicates.shape[1]:,} replicates")
        if self._subgroup is not None:
            parts.append(f"a subgroup of {self._subgroup.sum():,}")
        return f"<wilks.Sample: {', '.join(parts)}>"
