"""The loop over p, and the one way from its fits to a summary."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

from .._inference.guards import Unbounded
from .._inference.transforms import Exponentiated, Shifted, exponential
from .._results.description import Description
from .._results.summary import Fit, Summary
from .._samples.distributions.distribution import Distribution
from .._samples.distributions.spread_out import SpreadOut
from .._samples.prepare import Prepared
from .._support.errors import Unanswerable
from .._support.notes import Note
from .._support.numerics import restored_infinity, share_error, tidy
from .._support.parallel import parallel_map
from .._support.troubles import UNANSWERED, Trouble, TroubleKind, collected_troubles, merged, warn
from .._support.types import EPSILON, LARGEST
from .censored import with_curves
from .methods import Methods
from .spread_out import as_spread_out

T = TypeVar("T")
C = TypeVar("C", bound="Call")

# A builder gets the call, the name of its own row, and one p.
Builder: TypeAlias = Callable[[C, str, float], Fit]


@dataclass(eq=False)
class Call:
    """One call's checked data and options. Each question adds its own."""

    data: Prepared
    method: str
    given: set[str]
    random: np.random.Generator | None = field(default=None, kw_only=True)

    def fresh_random(self) -> np.random.Generator:
        """Each p gets the same draws, whatever else is asked for."""
        assert self.random is not None
        return copy.deepcopy(self.random)

    def troubles(self, fit: Fit, p: float) -> Iterable[Trouble]:
        """Reasons not to trust one fit, beside any that its builder has given."""
        return ()

    def refuse_infinities(self, method: str, p: float, errors: float = math.inf) -> None:
        """For a method that does arithmetic on the values within so many errors of p."""
        for sample in self.data.samples if self.data.coding.infinite else ():
            values = sample.around(p, min(errors * share_error(p, sample.n), 1.0)).values
            if max(-values[0], values[-1]) >= LARGEST:
                zeros = ", or the zeros of a ratio," if self.data.coding.scale == "ratio" else ""
                raise ValueError(
                    f"method {method!r} cannot use the infinite values{zeros} that it would reach "
                    f"at p = {p:g}; use method='auto' without smoothing options"
                )


_ESTIMATE = attrgetter("problem.estimate")
BOTH_INFINITE = TroubleKind(
    "both quantiles are infinite{at}, so they cannot be compared; use another p"
)
SHARED_LINE = Note(
    "shared line",
    "the line is shared: it is set by the whole sample or segment, not by each group; for years or "
    "countries, each of which has its own, use within in place of by",
)


def run(question: Description, methods: Methods[Builder[C]], call: C) -> Summary:
    build = methods[call.method].build

    def fit_at(p: float) -> Fit:
        call.data.check_positive(p)
        fit = build(call, call.method, p)
        warn(*call.troubles(fit, p))
        if _is_undefined(fit, call.data):
            warn(BOTH_INFINITE())
        return fit

    fits = at_each_p(fit_at, call.data.ps, call.data.coding.labels)
    if call.random is not None:
        call.random.random()  # a Generator that was passed in must move on
    return summarise(question, call.data, fits)


def at_each_p(fit_at: Callable[[T], Fit], ps: Sequence[T], names: Sequence[str] = ()) -> list[Fit]:
    """The fits, and one warning for each trouble, which lists its p and names its sample."""
    troubles: list[Trouble] = []

    def fit(p: Any) -> Fit:
        with collected_troubles() as found:
            result = fit_at(p)
        troubles.extend(found if p is None else [each.at(p) for each in found])
        return result

    fits = each_answerable(fit, ps, cast(Sequence[float | None], ps))
    if troubles:
        warn(*merged(troubles, names))
    return fits


def each_answerable(
    fit: Callable[[T], Fit], items: Sequence[T], ps: Sequence[float | None]
) -> list[Fit]:
    """One fit for each p. Where only some cannot be answered, those are unknown, with a warning."""
    found: list[Fit | Unanswerable] = []
    for item in items:
        try:
            found.append(fit(item))
        except Unanswerable as error:
            found.append(error)
    fits = [each for each in found if isinstance(each, Fit)]
    if len(fits) == len(found):
        return fits
    errors = [each for each in found if isinstance(each, Unanswerable)]
    if not fits:
        raise errors[0]
    for each in errors:
        warn(UNANSWERED(error=each))
    return [
        f if isinstance(f, Fit) else fits[0].unknown_at(p) for f, p in zip(found, ps, strict=True)
    ]


def summarise(question: Description, data: Prepared, fits: Sequence[Fit]) -> Summary:
    coding, sizes = data.coding, data.sizes
    if coding.scale == "ratio" or coding.origin or coding.infinite:
        fits = [_in_user_units(fit, data, question) for fit in fits]
    # Estimates are lazy: find them now, so that any error belongs to the call.
    parallel_map(_ESTIMATE, fits, data.threads)
    notes = [*data.notes, *(note for fit in fits for note in fit.notes)]
    if data.has_line_setter and sizes[0] < sizes[-1]:
        notes.append(SHARED_LINE)
    summary = Summary(
        function=question.name,
        fits=tuple(fits),
        single=len(fits) == 1 and (data.single or fits[0].p is None),
        nobs=sizes[0] if data.paired or question.samples == 1 else sizes,
        backend=data.distributions[0].backend,
        labels=coding.labels[: question.samples],
        scale=coding.scale,
        threads=data.threads,
        unit=coding.unit and coding.unit.stored,
        drawn=tuple([each.design.noun for each in data.designed]),
        sources=data.sources,
        distributions=tuple(data.distributions) if question.keeps_values or data.censored else (),
        notes=tuple(dict.fromkeys(notes)),
    )
    if data.spread_by:
        return as_spread_out(summary, are_independent=bool(data.sources))
    return with_curves(summary, data) if data.censored else summary


def _is_undefined(fit: Fit, data: Prepared) -> bool:
    """Whether it is one infinity less another."""
    if not (data.coding.infinite and fit.quantiles):
        return False
    x, y = map(restored_infinity, fit.quantiles)
    return math.isinf(x) and x == y


def _in_user_units(fit: Fit, data: Prepared, question: Description) -> Fit:
    problem, quantiles = fit.problem, fit.quantiles
    if fit.is_unknown:
        return replace(fit, problem=Exponentiated(problem)) if data.coding.scale == "ratio" else fit
    if data.coding.infinite and question.has_unit:
        problem = Unbounded(problem, _is_undefined(fit, data))
    if data.coding.origin and quantiles is None and question.has_unit:
        problem = Shifted(problem, data.coding.origin)
    if quantiles is None:
        return replace(fit, problem=problem)
    if data.coding.scale == "ratio":
        ps = (fit.p, fit.p) if fit.p else (fit.details["p_high"], fit.details["p_low"])
        x, y = map(_antilog, ps, (data.distributions[0], data.distributions[-1]), quantiles)
        plain = (
            fit.bandwidth in (None, 0, (0, 0))
            and fit.method != "harrell-davis"
            and 0 < y < math.inf
        )
        problem = Exponentiated(problem, tidy(x / y, EPSILON * x / y) if plain else None)
        fit = replace(fit, bend=fit.bend * x / y if plain else 0.0)
    else:
        x, y = (restored_infinity(q) if data.coding.infinite else q for q in quantiles)
        x, y = x + data.coding.origin, y + data.coding.origin
    return replace(fit, problem=problem, quantiles=(x, y))


def _antilog(p: float, sample: Distribution, quantile: float) -> float:
    """A quantile of logarithms, interpolated again in the data's own units as a median is."""
    if isinstance(sample, SpreadOut):
        return max(restored_infinity(sample.middle(p)), 0.0)
    values = sample.beside(p).values
    above = min(int(values.searchsorted(quantile)), len(values) - 1)
    a, b = values.item(max(above - 1, 0)), values.item(above)
    if not a < quantile < b:
        return exponential(quantile)
    low = exponential(a)
    return low + (quantile - a) / (b - a) * (exponential(b) - low)
