"""Takes a sample apart before its question sees it, so that no question handles ranges or runs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from inspect import signature
from typing import Any, ParamSpec, TypeVar, cast

from .._results.result import Result
from .._results.summary import DESIGN_METHOD
from .._samples.columns import has_covariates, is_spread_out, with_columns
from .._samples.kinds.exact import Exact
from .._samples.parts import has_ranges, has_runs
from .._samples.sample import Sample
from .._support.options import check_choice, is_set
from .covariates import adjusted_difference
from .question import Question
from .ranges import between_ends
from .runs import METHOD_OPTIONS, over_runs
from .windows import KEEP

P = ParamSpec("P")
R = TypeVar("R")


def answers(question: Question) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Decorates the public function of a question."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @wraps(function)
        def answer(*arguments: P.args, **options: P.kwargs) -> R:
            if _is_direct(question, arguments, options):
                return function(*arguments, **options)
            named = signature(function).bind(*arguments, **options).arguments
            return cast(R, _in_parts(question, function, named))

        question.register(answer)
        return answer

    return decorate


def _is_direct(question: Question, arguments: Sequence[Any], options: Mapping[str, Any]) -> bool:
    if len(arguments) < question.samples:  # a sample was given by name
        arguments = (*arguments, *options.values())
    for each in arguments:
        if isinstance(each, Sample) and (has_runs(each) or type(each._kind) is not Exact):
            return False
        if question.samples == 2 and has_covariates(each):
            return False
    return not any(options.get(name) is not None for name in question.columns)


def _in_parts(question: Question, function: Callable[..., Any], named: dict[str, Any]) -> Any:
    given = {name: named.pop(name, None) for name in question.columns}
    if columns := {name: column for name, column in given.items() if column is not None}:
        named["x"] = with_columns(named["x"], columns)
    samples = [named.get("x"), named.get("y")]
    if named.get("keep", "all") != "all":
        check_choice("keep", named["keep"], KEEP)
        raise ValueError(
            "keep='window' cannot be used with runs, ranges, events, step or covariates"
        )
    ranges = [each for each in samples if has_ranges(each)]
    # Open ranges can matter only at the ends of the data, so any question can try both cases.
    if ranges and (question.takes_ranges or all(map(is_spread_out, ranges))):
        return between_ends(question, named)
    if any(map(has_runs, samples)):
        return over_runs(question, named)
    if question.one_sample and not question.paired and any(map(has_covariates, samples)):
        return _with_covariates(function, named)
    return function(**named)


def _with_covariates(function: Callable[..., Result], named: dict[str, Any]) -> Result:
    for name in ("axis", *METHOD_OPTIONS):
        if is_set(value := named.get(name)) and value != DESIGN_METHOD:
            raise ValueError(f"{name}={value!r} cannot be used with covariates")
    result = function(**named)
    return type(result)(adjusted_difference(result._summary))
