"""The public ``Sample``."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._storage import Stored
from .._support.notes import Note
from .._support.parallel import parallel_map, threads_for
from .._support.types import Closed, FloatArray
from .designs.clusters import Clusters
from .designs.design import Design
from .designs.read_design import DesignParts, read_design
from .designs.source import Rows, Source, Values
from .kinds.exact import Exact
from .kinds.meaning import TIME_KEYWORDS, Meaning
from .kinds.ranges import Ranges, read_ranges, whole_counts
from .kinds.rounded import Rounding
from .reading.arrays import read_array, read_counts, read_vector
from .reading.units import Unit, conversion, rescaled, split_unit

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
        (censored). `quantile`, `quantile_diff`, `proportion` and `mean` with a cap take these.
    censored : array_like, optional
        In place of ``events``, as in a clinical file's CNSR: 0 where the event happened, and any
        positive code where it did not.
    entry : array_like, optional
        For times to an event, when each row came under observation. It is at risk only after that.
    step : float or array_like, optional
        The values were rounded to multiples of this, as 1 for whole milliseconds. Each is then
        spread evenly over the cell that it came from, so that more rows give a sharper answer. It
        may differ by row, and 0 is an exact value. With one step, ``values`` may be a matrix, for
        a call with ``axis``. Do not give it for counts of things, which are whole but not rounded.
    rounding : {"nearest", "down", "up"}
        How they were rounded.
    covariates : column, matrix, table or dict of columns, optional
        What was known before the arms were assigned at random: numbers or categories, which may be
        missing, with one value for each cluster. They shorten the interval of a comparison between
        two such samples, and leave one sample's own result as it is.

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
    _beside: dict[str, FloatArray]  # further columns that a measure reads

    def _numbering(self, row: int) -> int | None:
        """Where a row stands in what the user gave. A table's parts replace this with their own."""
        return row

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
        censored: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        step: ArrayLike | None = None,
        rounding: Rounding = "nearest",
        covariates: ArrayLike | Mapping[str, ArrayLike] | None = None,
    ) -> None:
        meaning = Meaning(
            events=events, censored=censored, entry=entry, step=step, rounding=rounding
        )
        meaning.check(has_runs=runs is not None, has_ranges=False)
        values, unit = split_unit(values)
        is_batch = step is not None and np.ndim(step) == 0 and np.prod(np.shape(values)[1:]) > 1
        numbers, missing = (read_array if is_batch else read_vector)(values, "values")
        given = None if counts is None else read_counts(counts, len(numbers))
        parts = DesignParts(
            weights=weights,
            clusters=clusters,
            strata=strata,
            replicate_weights=replicate_weights,
            replicate_scale=replicate_scale,
            runs=runs,
            sampling_fraction=sampling_fraction,
            df=df,
        )
        # The copy and the labels' codes are each a pass over memory, so they share the cores.
        jobs: list[Callable[[], Any]] = [
            lambda: (
                numbers.copy() if missing is None else np.ma.array(numbers, mask=missing, copy=True)
            ),
            lambda: read_design(len(numbers), given, parts, covariates),
        ]
        owned, design = parallel_map(lambda job: job(), jobs, threads_for(None, len(numbers)))
        frequencies = None if given is None else given.astype(np.int64)
        self._set(values=owned, _counts=frequencies, _design=design, _subgroup=None)
        if is_batch and (counts is not None or not design.is_plain):
            raise ValueError("the values of a batch can have a step, but no counts and no design")
        self._set(_unit=unit and unit.stored, _kind=meaning.kind(owned, unit), _beside={})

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
        return cls._made({"_beside": {}, **state})  # which is new in format 4

    @classmethod
    def _owning(
        cls,
        values: NDArray[Any],
        counts: NDArray[np.int64] | None = None,
        unit: Unit | None = None,
        kind: Exact | None = None,
    ) -> Sample:
        """Wrap arrays that we own and have already checked."""
        repeats = None if counts is None else counts.astype(np.float64)
        members = {"values": values, "_counts": counts, "_unit": unit and unit.stored}
        design = Design.independent(len(values), repeats)
        plain: dict[str, Any] = {
            "_design": design,
            "_subgroup": None,
            "_kind": kind or Exact(),
            "_beside": {},
        }
        return Sample._made(members | plain)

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
        beside = {name: column[rows] for name, column in self._beside.items()}
        return taken._with(
            _kind=self._kind.take(rows),
            _beside=beside,
            _numbering=lambda row: self._numbering(int(rows[row])),
        )

    def _values_at(self, rows: Rows) -> NDArray[Any]:
        return self.values if rows is None else self.values.take(rows)

    def _remembered(self, key: Hashable, make: Callable[[], T]) -> T:
        """What ``make`` gives. Only a table's groups keep it for the next call."""
        return make()

    def _source(self, values: Values, counts: FloatArray | None, rows: Rows) -> Source:
        """Where these ``rows`` of the sample, which have these values, came from."""
        return Source(values, counts, self._design.clusters, rows)

    @property
    def _units(self) -> Clusters:
        """The independent units that its rows are among."""
        return self._design.clusters

    @property
    def _whole(self) -> Sample | None:
        """The sample that this is a subgroup of, if it is one."""
        return None if self._subgroup is None else self._with(_subgroup=None)

    @classmethod
    def between(
        cls,
        low: ArrayLike,
        high: ArrayLike,
        counts: ArrayLike | None = None,
        *,
        interpolate: bool = False,
        closed: Closed | None = None,
        **design: Any,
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
        interpolate : bool
            Spread each value evenly over its range, in place of the worst case. A range that is
            open above stays a worst case, and one that is open below starts at 0 if no end is
            negative.
        closed : {"left", "right"}, optional
            The one end that a range holds. A limit on an edge then has an exact share.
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
        meaning = Meaning(
            **{name: design[name] for name in (*TIME_KEYWORDS, "step") if name in design}
        )
        meaning.check(has_runs=False, has_ranges=True)
        sample, upper = cls(low, counts, **design), cls(high)
        if len(upper.values) != len(sample.values):
            raise ValueError(
                f"low has {len(sample.values)} entries, but high has {len(upper.values)}"
            )
        factor = conversion(upper._full_unit, sample._full_unit, ("high", "low"))
        lows, kind = read_ranges(sample.values, rescaled(upper.values, factor), interpolate, closed)
        return sample._with(values=lows, _kind=kind)

    @classmethod
    def from_histogram(
        cls,
        edges: ArrayLike,
        counts: ArrayLike,
        *,
        interpolate: bool = False,
        closed: Closed | None = None,
    ) -> Sample:
        """``counts[i]`` values from ``edges[i]`` to ``edges[i + 1]``, which may be infinite.

        The counts are each bucket's own. For Prometheus's cumulative ones, pass
        ``np.diff(cumulative, prepend=0)``.

        Parameters
        ----------
        edges : array_like
            Ascending, and one more than there are buckets.
        counts : array_like
            The values in each bucket. Fractions, as from ``increase()``, are rounded.
        interpolate : bool
            Spread each bucket's values evenly over it, in place of the worst case.
        closed : {"left", "right"}, optional
            The edge that a bucket holds: the right one in Prometheus, and the left in NumPy.

        Returns
        -------
        Sample
            Of ranges, as from `between`.
        """
        bounds = cls(edges)
        numbers, missing = read_vector(counts, "counts")
        values, size, notes = bounds.values, len(numbers), tuple[Note, ...]()
        if missing is None and numbers.dtype.kind == "f":
            counts, notes = whole_counts(numbers)
        if len(values) != size + 1:
            raise ValueError(
                f"edges must have one more entry than counts, not {len(values)} for {size}"
            )
        if not np.ma.filled(values[1:] > values[:-1], False).all():
            raise ValueError("edges must rise, and none may be missing")
        sample = cls.between(
            values[:-1], values[1:], counts, interpolate=interpolate, closed=closed
        )
        kind = cast(Ranges, sample._kind)
        return sample._with(_unit=bounds._unit, _kind=replace(kind, remarks=kind.remarks + notes))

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
