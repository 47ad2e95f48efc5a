"""The loop over p, and the warnings that it gathers."""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

import numpy as np

from .._inference.problem import Problem
from .._inference.reliability import AT
from .._inference.transforms import Exponentiated, Shifted
from .._results.summary import Fit, Summary
from .._samples.prepare import Prepared
from .._support.errors import warn
from .._support.parallel import parallel_map
from .methods import Methods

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

    def fresh_random(self) -> np.random.Generator:
        """Each p gets the same draws, whatever else is asked for."""
        assert self.random is not None
        return copy.deepcopy(self.random)

    def troubles(self, fit: Fit, p: float) -> Iterable[str]:
        """Warnings about one fit, with ``AT`` in the place of p."""
        return ()


def run(function: str, methods: Methods[Builder[C]], call: C) -> Summary:
    data, build = call.data, methods[call.method].build
    fits, troubles = [], defaultdict(list)
    for p in data.ps:
        fits.append(build(call, call.method, p))
        for message in call.troubles(fits[-1], p):
            troubles[message].append(p)
    if call.random is not None:
        call.random.random()  # a Generator that was passed in must move on
    for message, ps in troubles.items():
        warn(message.replace(AT, _at_quantiles(ps)))
    return _summary(function, data, fits)


def _at_quantiles(ps: Sequence[float]) -> str:
    listed = ", ".join(f"{p:.10g}" for p in ps[:4])
    return f"at p = {listed}" + (f" and {len(ps) - 4} more" if len(ps) > 4 else "")


def _summary(function: str, data: Prepared, fits: Sequence[Fit]) -> Summary:
    sizes = tuple(sample.n for sample in data.samples)
    if data.scale == "ratio" or data.origin:
        fits = [replace(fit, problem=_in_user_units(fit.problem, data)) for fit in fits]
    # Estimates are lazy: find them now, so that any error belongs to the call.
    parallel_map(lambda fit: fit.problem.estimate, fits, data.threads)
    return Summary(
        function,
        tuple(fits),
        data.single,
        sizes[0] if data.paired or len(sizes) == 1 else sizes,
        data.samples[0].backend,
        data.labels,
        data.scale,
        data.threads,
    )


def _in_user_units(problem: Problem, data: Prepared) -> Problem:
    if data.scale == "ratio":
        return Exponentiated(problem)
    return Shifted(problem, data.origin) if len(data.samples) == 1 else problem
