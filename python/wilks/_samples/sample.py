"""The public ``Sample``."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._storage import Stored
from .._support.parallel import parallel_map, threads_for
from .._support.types import FloatArray
from .arrays import read_counts, read_vector
from .censored import NO_RUNS, read_events
from .design import Design
from .exact import Exact
from .ranges import Ranges, check_ends
from .read_design import DesignParts, read_design
from .source import Rows, Source, Values
from .units import Unit, conversion, rescaled, split_unit

S = TypeVar("S", bound="Sample")
T = TypeVar("T")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Sample(Stored, tag="Sample"):
    """Values, with how often each occurs and how they were collected.

    Parameters
    ----------
    values : array_like
        They may repeat and come in any order.
    counts : array_like of whole numbers, optional
        How often each occurs, as from a database's ``GROUP BY``. The result is that of the
        expanded data, which are never formed.
    weights : array_like, optional
        Sampling weights. They have no unit, and may be zero.
    clusters : array_like of numbers, text or dates, optional
        Rows with one label were drawn together: a user's requests, a household's members, a
        day's flights. Equal labels in two samples mean the same cluster.
    strata : array_like of numbers, text or dates, optional
        Parts of the population that were sampled separately. Cluster labels are nested in them.
    replicate_weights : array_like of shape (rows, replicates), optional
        In place of clusters and strata. They need ``weights`` and ``replicate_scale``.
    replicate_scale : float or array_like, optional
        The variance is the sum of the replicates' squared departures, each times its scale: one
        number for all, or one for each replicate, as a stratified jackknife has.
    runs : array_like of numbers, text or dates, optional
        Rows with one label come from one repetition of a benchmark or a load test. Each run gives
        its own estimate, and the interval is for a typical run. Equal labels in two samples mean
        runs that were made side by side, and are paired.
    sampling_fraction : float or array_like, optional
        The share of the population's clusters (or rows) that was sampled: one number, or one for
        each row, equal within a stratum. 1 is a stratum that was taken whole, and has no error.
    df : float, optional
        The degrees of freedom that the survey publishes. A small subgroup gets fewer.
    events : array_like of 0 and 1, or of Booleans, optional
        For times to an event: 1 where it happened, and 0 where the time is only a lower bound
        (censored). `quantile`, `quantile_diff` and `proportion` take such a sample.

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
    _subgroup: NDArray[np.intp] | None
    _unit: tuple[str, str, float] | None
    _kind: Exact

    def __init__(
        self,
        values: ArrayLike,
        counts: ArrayLike | None = None,
        *,
        weights: ArrayLike | None = None,
        clusters: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        replicate_weights: ArrayLike | None = None,
        replicate_scale: ArrayLike | None = None,
        runs: ArrayLike | None = None,
        sampling_fraction: ArrayLike | None = None,
        df: float | None = None,
        events: ArrayLike | None = None,
    ) -> None:
        if events is not None and runs is not None:
            raise ValueError(NO_RUNS)
        values, unit = split_unit(values)
        numbers, missing = read_vector(values, "values")
        given = None if counts is None else read_counts(counts, len(numbers))
        parts = DesignParts(
            weights,
            clusters,
            strata,
            replicate_weights,
            replicate_scale,
            runs,
            sampling_fraction,
            df,
        )
        # The copy and the labels' codes are each a pass over memory, so they share the cores.
        jobs: list[Callable[[], Any]] = [
            lambda: (
                numbers.copy() if missing is None else np.ma.array(numbers, mask=missing, copy=True)
            ),
            lambda: read_design(len(numbers), given, parts),
        ]
        owned, design = parallel_map(lambda job: job(), jobs, threads_for(None, len(numbers)))
        frequencies = None if given is None else given.astype(np.int64)
        self._set(values=owned, _counts=frequencies, _design=design, _subgroup=None)
        kind = Exact() if events is None else read_events(events, len(numbers))
        self._set(_unit=unit and unit.stored, _kind=kind)

    def _set(self, **members: Any) -> None:
        for name, member in members.items():
            if isinstance(member, np.ndarray):
                member.flags.writeable = False
            object.__setattr__(self, name, member)

    @classmethod
    def _made(cls: type[S], members: dict[str, Any]) -> S:
        sample = cls.__new__(cls)
        sample._set(**members)
        return sample

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> Sample:
        if "counts" in state:  # format 1
            return cls(**state)
        if "_high" in state:  # format 2
            high = state.pop("_high")
            state["_kind"] = Exact() if high is None else Ranges(high)
        return cls._made(state)

    @classmethod
    def _owning(
        cls, values: NDArray[Any], counts: NDArray[np.int64] | None = None, unit: Unit | None = None
    ) -> Sample:
        """Wrap arrays that we own and have already checked."""
        repeats = None if counts is None else counts.astype(np.float64)
        members = {"values": values, "_counts": counts, "_unit": unit and unit.stored}
        design = Design.independent(len(values), repeats)
        return Sample._made({**members, "_design": design, "_subgroup": None, "_kind": Exact()})

    def _with(self, **changes: Any) -> Sample:
        """A copy with some members replaced. The arrays are shared."""
        return self._made({**vars(self), **changes})

    def _redesigned(self, design: Design) -> Sample:
        """The same rows, and any that they are a subgroup of, under another design."""
        return self._with(_design=design)

    def _take(self, rows: NDArray[np.intp]) -> Sample:
        """These rows as a sample of their own, without the design."""
        counts = None if self._counts is None else self._counts[rows]
        taken = self._owning(self.values[rows], counts, self._full_unit)
        return taken._with(_kind=self._kind.take(rows))

    def _values_at(self, rows: Rows) -> NDArray[Any]:
        return self.values if rows is None else self.values.take(rows)

    def _remembered(self, key: Hashable, make: Callable[[], T]) -> T:
        """What ``make`` gives. Only a table's groups keep it for the next call."""
        return make()

    def _source(self, values: Values, counts: FloatArray | None, rows: Rows) -> Source:
        """Where these ``rows`` of the sample, which have these values, came from."""
        return Source(values, counts, self._design.clusters, rows)

    @property
    def _whole(self) -> Sample | None:
        """The sample that this is a subgroup of, if it is one."""
        return None if self._subgroup is None else self._with(_subgroup=None)

    @classmethod
    def between(
        cls, low: ArrayLike, high: ArrayLike, counts: ArrayLike | None = None, **design: Any
    ) -> Sample:
        """Values that are each known only to lie from ``low`` to ``high``.

        An end may be infinite, as for a timeout or a value under a detection limit, and equal ends
        make an exact value. Each end of an interval is taken from the least favourable place in
        the ranges. For follow-up that ends at different times, use ``events`` instead.

        Parameters
        ----------
        low, high : array_like
            Each range's two ends.
        counts : array_like of whole numbers, optional
            How often each occurs.
        **design
            Weights, clusters and the other keywords of `Sample`.

        Returns
        -------
        Sample

        Examples
        --------
        >>> import numpy as np, wilks
        >>> low, high = np.arange(1.0, 200), np.arange(1.0, 200)
        >>> low[:9], high[:9] = -np.inf, 9.5
        >>> wilks.quantile(wilks.Sample.between(low, high)).estimate
        100.0
        """
        if design.get("events") is not None:
            raise ValueError("events cannot be combined with ranges; give one or the other")
        sample, upper = cls(low, counts, **design), cls(high)
        if len(upper.values) != len(sample.values):
            raise ValueError(
                f"low has {len(sample.values)} entries, but high has {len(upper.values)}"
            )
        factor = conversion(upper._full_unit, sample._full_unit, ("high", "low"))
        highs = rescaled(upper.values, factor)
        check_ends(sample.values, highs)
        return sample._with(_kind=Ranges(highs))

    @classmethod
    def from_histogram(cls, edges: ArrayLike, counts: ArrayLike) -> Sample:
        """``counts[i]`` values from ``edges[i]`` to ``edges[i + 1]``, which may be infinite.

        The counts are each bucket's own. For Prometheus's cumulative ones, pass
        ``np.diff(cumulative, prepend=0)``.

        Parameters
        ----------
        edges : array_like
            Ascending, and one more than there are buckets.
        counts : array_like of whole numbers
            The values in each bucket.

        Returns
        -------
        Sample
            Of ranges, as from `between`.
        """
        bounds = cls(edges)
        values, size = bounds.values, len(read_vector(counts, "counts")[0])
        if len(values) != size + 1:
            raise ValueError(
                f"edges must have one more entry than counts, not {len(values)} for {size}"
            )
        if not np.ma.filled(values[1:] > values[:-1], False).all():
            raise ValueError("edges must rise, and none may be missing")
        return cls.between(values[:-1], values[1:], counts)._with(_unit=bounds._unit)

    @property
    def _full_unit(self) -> Unit | None:
        return None if self._unit is None else Unit(*self._unit)

    @property
    def unit(self) -> str | None:
        """The values' unit: ``"s"`` for durations, a quantity's own, or ``None``."""
        return self._unit[0] if self._unit else None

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

        Parameters
        ----------
        mask : array_like of Booleans
            One for each value.

        Returns
        -------
        Sample
        """
        chosen, missing = read_vector(mask, "mask")
        if chosen.dtype != bool or missing is not None or len(chosen) != len(self.values):
            raise ValueError(
                f"mask must be True or False for each of the {len(self.values)} values"
            )
        rows = self._subgroup
        return self._with(_subgroup=np.flatnonzero(chosen) if rows is None else rows[chosen[rows]])

    def __repr__(self) -> str:
        parts = [f"{len(self.values):,} {self._kind.noun}"]
        if self._counts is not None:
            parts.append(f"{self._counts.sum():,} observations")
        parts += self._design.described()
        if self._subgroup is not None:
            parts.append(f"a subgroup of {len(self._subgroup):,}")
        return f"<wilks.Sample: {', '.join(parts)}>"
