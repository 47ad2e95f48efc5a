"""The one way from a sample to the result of a measure."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

from .._inference.shape import tail_share
from .._results.summary import Fit, Summary
from .._samples.averages import Averages, DesignedAverages
from .._samples.columns import read_column
from .._samples.distributions.ordered import OrderedSample
from .._samples.kinds.spread_rows import SpreadRows
from .._samples.prepare import Prepared, prepare
from .._samples.sample import Sample
from .._samples.spread_averages import SpreadAverages
from .._support.troubles import TroubleKind, collected_troubles, merged, warn
from .influence import Estimate, linearised
from .question import Question
from .run import at_each_p, each_answerable, summarise

T = TypeVar("T")
_TOP = 1 - 1e-9  # stands for the highest quantile

LOST_DIGITS = TroubleKind(
    "these large integers differ only in digits that a float drops; subtract an origin"
)


class Reading(NamedTuple):
    """The keywords that every measure's function takes."""

    nan_policy: str
    backend: str
    workers: int | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Measure(Question):
    """A number that is made of averages over one sample's rows."""

    noun: str  # as a warning names it
    takes_an_origin: bool = False  # whether one may be taken from very large whole numbers
    takes_infinities: bool = False

    def true_value(self, samples: Sequence[OrderedSample], options: Mapping[str, Any]) -> Any:
        """Its estimate is the population's plain value."""
        with collected_troubles():
            return self.function(Sample(samples[0].values, samples[0].counts), **options).estimate

    def read(
        self,
        x: Any,
        reading: Reading,
        quantiles: Any = None,
        line_setter: Sample | None = None,
        *,
        takes_an_origin: bool = True,
        takes_infinities: bool = False,
    ) -> MeasuredRows:
        """The cleaned rows, sorted near the ``quantiles`` that will be read, or else at the top.

        One call's options may forgo the measure's origin, or allow infinities that it refuses.
        """
        data = prepare(
            {"x": x},
            _TOP if quantiles is None else quantiles,
            reach=(lambda _, n: tail_share(n)) if quantiles is None else None,
            movable=self.takes_an_origin and takes_an_origin,
            censored=self.takes_events,
            takes_infinities=self.takes_infinities or takes_infinities,
            line_setter=line_setter,
            **reading._asdict(),
        )
        rows = averages_of(data)
        if abs(rows.values[0]) > 2**53 and not (self.takes_an_origin or self.has_line):
            _check_digits(x)
        return MeasuredRows(self, data, rows)


def _check_digits(x: Any) -> None:
    """A measure of relative differences needs them to survive as floats."""
    values = read_column(x, "x").values
    if values.dtype.kind in "iu" and 0 < int(values.max()) - int(values.min()) < 2**31:
        warn(LOST_DIGITS())


def averages_of(data: Prepared, sample: int = 0) -> Averages:
    beside = data.beside[sample] if data.beside else {}
    common: dict[str, Any] = {"threads": data.threads, "beside": beside, "unit": data.coding.unit}
    common["origin"] = data.coding.origin
    if data.designed:
        rows = data.designed[sample]
        if isinstance(rows, SpreadRows):
            return SpreadAverages.of(rows, **common)
        return DesignedAverages(
            values=rows.values,
            weights=rows.weights,
            distribution=rows.distribution,
            rows=rows,
            **common,
        )
    ordered = data.samples[sample]
    # Counts merge equal values, which would part them from their other columns.
    source = data.sources[sample] if beside else ordered
    return Averages(values=source.values, weights=source.counts, distribution=ordered, **common)


class MeasuredRows(NamedTuple):
    """An ``estimator`` gives an ``Estimate``, or a ``Fit`` if it has a likelihood of its own."""

    measure: Measure
    data: Prepared
    rows: Averages

    def once(self, estimator: Callable[[Averages], Estimate | Fit], **details: Any) -> Summary:
        """The ``details`` are further columns of the result."""
        return self._summary(lambda rows, _: estimator(rows), [None], details)

    def at_each_p(
        self, estimator: Callable[[Averages, float], Estimate | Fit], **details: Any
    ) -> Summary:
        return self._summary(estimator, self.data.ps, details)

    def at_each(
        self, estimator: Callable[[Averages, T], Estimate | Fit], items: Mapping[T, dict[str, Any]]
    ) -> Summary:
        """For settings other than p, each of which has its own further columns."""

        def fit_of(item: T) -> Fit:
            return self._fit(estimator(self.rows, item))

        with collected_troubles() as troubles:
            fits = each_answerable(fit_of, list(items), [None] * len(items))
        warn(*merged(troubles))
        fits = [replace(fit, details=each) for fit, each in zip(fits, items.values(), strict=True)]
        return replace(summarise(self.measure, self.data, fits), single=False)

    def _fit(self, found: Estimate | Fit) -> Fit:
        return found if isinstance(found, Fit) else linearised(self.rows, found, self.measure.noun)

    def _summary(
        self,
        estimator: Callable[[Averages, Any], Estimate | Fit],
        ps: Sequence[float | None],
        details: dict[str, Any],
    ) -> Summary:
        def fit_at(p: float | None) -> Fit:
            found = estimator(self.rows, p)
            return replace(self._fit(found), p=p, details={**found.details, **details})

        return summarise(self.measure, self.data, at_each_p(fit_at, ps))
