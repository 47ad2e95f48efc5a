"""The loop over p, and the warnings that it gathers."""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from operator import attrgetter
from typing import TypeAlias, TypeVar

import numpy as np

from .._inference.guards import Unbounded
from .._inference.reliability import AT
from .._inference.transforms import Exponentiated, Shifted, exponential
from .._results.description import Description
from .._results.summary import Fit, Summary
from .._samples.distribution import Distribution
from .._samples.prepare import Prepared
from .._support.errors import Unanswerable, warn
from .._support.numerics import restored_infinity, share_error, tidy
from .._support.parallel import parallel_map
from .._support.types import EPSILON, LARGEST
from .censored import with_curves
from .methods import Methods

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
    random: np.random.Generator | None
    found: list[str] = field(default_factory=list, init=False)  # a builder's own warnings

    def fresh_random(self) -> np.random.Generator:
        """Each p gets the same draws, whatever else is asked for."""
        assert self.random is not None
        return copy.deepcopy(self.random)

    def troubles(self, fit: Fit, p: float) -> Iterable[str]:
        """Warnings about one fit, with ``AT`` in the place of p."""
        return ()

    def refuse_infinities(self, method: str, p: float, errors: float = math.inf) -> None:
        """For a method that does arithmetic on the values within so many errors of p."""
        for sample in self.data.samples if self.data.coding.infinite else ():
            values = sample.around(p, min(errors * share_error(p, sample.n), 1.0)).values
            if max(-values[0], values[-1]) >= LARGEST:
                zeros = ", or the zeros of a ratio," * (self.data.coding.scale == "ratio")
                raise ValueError(
                    f"method {method!r} cannot use the infinite values{zeros} that it would reach "
                    f"at p = {p:g}; use method='auto' without smoothing options"
                )


_ESTIMATE = attrgetter("problem.estimate")


def run(question: Description, methods: Methods[Builder[C]], call: C) -> Summary:
    return run_at_each_p(question, call, partial(methods[call.method].build, call, call.method))


def run_at_each_p(question: Description, call: Call, build: Callable[[float], Fit]) -> Summary:
    data, troubles = call.data, defaultdict(list)

    def fit_at(p: float) -> Fit:
        data.check_positive(p)
        call.found.clear()
        fit = build(p)
        for message in (*call.found, *call.troubles(fit, p), *_undefined(fit, data)):
            troubles[message].append(p)
        return fit

    fits = each_answerable(fit_at, data.ps, data.ps)
    if call.random is not None:
        call.random.random()  # a Generator that was passed in must move on
    for message, ps in troubles.items():
        warn_at(message, ps)
    return summarise(question, data, fits)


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
        warn(str(each))
    return [
        f if isinstance(f, Fit) else fits[0].unknown_at(p) for f, p in zip(found, ps, strict=True)
    ]


def warn_at(message: str, ps: Sequence[float]) -> None:
    listed = ", ".join(f"{p:.10g}" for p in ps[:4])
    place = f" at p = {listed}" + (f" and {len(ps) - 4} more" if len(ps) > 4 else "")
    warn(message.replace(f" {AT}", place if ps else ""))


def summarise(question: Description, data: Prepared, fits: Sequence[Fit]) -> Summary:
    sizes = data.sizes
    if data.coding.scale == "ratio" or data.coding.origin or data.coding.infinite:
        fits = [_in_user_units(fit, data, question) for fit in fits]
    # Estimates are lazy: find them now, so that any error belongs to the call.
    parallel_map(_ESTIMATE, fits, data.threads)
    nobs, coding = sizes[0] if data.paired or len(sizes) == 1 else sizes, data.coding
    backend, unit = data.distributions[0].backend, coding.unit and coding.unit.stored
    settings = backend, coding.labels, coding.scale, data.threads, unit
    drawn = tuple([each.design.noun for each in data.designed])
    about = drawn, data.sources, tuple(data.distributions)
    summary = Summary(question.name, tuple(fits), data.single, nobs, *settings, *about)
    return with_curves(summary, data) if data.censored else summary


def _undefined(fit: Fit, data: Prepared) -> list[str]:
    if data.coding.infinite and fit.quantiles:
        x, y = map(restored_infinity, fit.quantiles)
        if math.isinf(x) and x == y:
            return [f"both quantiles are infinite {AT}, so they cannot be compared; use another p"]
    return []


def _in_user_units(fit: Fit, data: Prepared, question: Description) -> Fit:
    problem, quantiles = fit.problem, fit.quantiles
    if fit.is_unknown:
        return replace(fit, problem=Exponentiated(problem)) if data.coding.scale == "ratio" else fit
    if data.coding.infinite and question.has_unit:
        problem = Unbounded(problem, bool(_undefined(fit, data)))
    if data.coding.origin and quantiles is None:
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
    else:
        x, y = (restored_infinity(q) if data.coding.infinite else q for q in quantiles)
        x, y = x + data.coding.origin, y + data.coding.origin
    return replace(fit, problem=problem, quantiles=(x, y))


def _antilog(p: float, sample: Distribution, quantile: float) -> float:
    """A quantile of logarithms, interpolated again in the data's own units as a median is."""
    values = sample.beside(p).values
    above = min(int(values.searchsorted(quantile)), len(values) - 1)
    a, b = values.item(max(above - 1, 0)), values.item(above)
    if not a < quantile < b:
        return exponential(quantile)
    low = exponential(a)
    return low + (quantile - a) / (b - a) * (exponential(b) - low)
