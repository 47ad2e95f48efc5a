"""One result for each group, with its name and its warnings."""

import os
from dataclasses import replace
from functools import partial, reduce
from operator import and_
from typing import Any, cast

import numpy as np

from .._driver.batches import batch_of, is_default, keep_their_digits, together
from .._driver.ranges import WIDE_RANGES
from .._driver.windows import in_steps
from .._results.batch import BatchResult
from .._results.display import listing, shown_label
from .._results.result import Result
from .._results.table import Deferred, ResultTable
from .._samples.columns import has_covariates, has_design
from .._samples.designs.source import Source
from .._samples.distributions.sorted_rows import SortedRows
from .._samples.kinds.exact import Exact
from .._samples.sample import Sample
from .._support.errors import ConvergenceError, NeedsTheRows, TableChanged, Unanswerable
from .._support.parallel import threads_for
from .._support.troubles import Trouble, TroubleKind, collected_troubles, warn, warn_once_a_kind
from .contrasts import against_baseline, against_control
from .request import Key, Request, Split, find_label

# Below so many groups a loop is as quick, and above this size windows beat sorting everything.
_FEWEST_BATCHED, _LARGEST_BATCHED = 16, 50_000


COLUMNS_AS_RANGES = TroubleKind(
    "the two columns were read as the ends of ranges, which widen the interval{at}; for two "
    "metrics, ask for each, and join the tables with wilks.combine"
)


def tabulate(request: Request, split: Split) -> ResultTable:
    batch, places = _batch(request, split)
    call = os.urandom(8).hex()
    function = (
        against_baseline(request, split) if request.compares_results else request.question.function
    )

    def solve(key: Key) -> Result:
        result = _result(function, split.samples[key], request, split)
        if split.adjust:
            result = split.adjust(key, result)
        place = "" if key[0] is None else shown_label(key[0])
        labels = _labels(key, request, split)
        groups = [key, (key[0], split.baseline)][: 1 + request.compares_groups]
        lazy = tuple((call, repr(group)) for group in groups if split.is_lazy)
        return type(result)(
            replace(result._summary, labels=labels, place=place, engine_groups=lazy)
        )

    entries: dict[Any, Result | Deferred | str] = {}
    troubles: list[tuple[Key, Trouble]] = []
    errors: list[Exception] = []  # which may be the call's fault, or only a group's
    for i, (key, samples) in enumerate(split.samples.items()):
        name, labels = _name(key, request), list(_labels(key, request, split))
        if batch is not None and i in places:
            rows = tuple(Source(sample.values) for sample in samples)
            entries[name] = Deferred(batch, places[i], labels, rows, partial(solve, key))
            continue
        try:
            each_group = request.question.samples if request.compares_results else 1
            _check_sizes(samples[::each_group], labels, split)
            with collected_troubles() as found:
                entries[name] = solve(key)
            troubles += [
                each for trouble in found for each in _blamed(trouble, key, request, split)
            ]
        except Unanswerable as error:
            entries[name] = str(error)
        except (NeedsTheRows, TableChanged):
            raise
        except (ValueError, ConvergenceError) as error:
            entries[name] = str(error)
            errors.append(error)
    if errors and all(isinstance(each, str) for each in entries.values()):
        raise errors[0]
    if request.by or request.within:
        warn_once_a_kind(((listing([_name(key, request)]), t) for key, t in troubles), "group")
    else:
        warn(*(trouble for _, trouble in troubles))
    # Without groups, the segments stand in their place.
    names = (request.within, request.by) if request.by else ((), request.within)
    table = ResultTable(
        entries,
        _segmented=bool(request.within and request.by),
        _subject=_subject(request, split),
        _left_out=tuple(split.notes),
        _names=names,
    )
    return table if request.control is None else against_control(table, request)


def _blamed(
    trouble: Trouble, key: Key, request: Request, split: Split
) -> list[tuple[Key, Trouble]]:
    """The trouble, with each group that caused it."""
    baseline = key[0], split.baseline
    if trouble.kind is WIDE_RANGES and request.is_value_a_list:
        trouble = replace(trouble, kind=COLUMNS_AS_RANGES)
    if request.question.samples > len(request.values):  # the two samples are groups
        both = [key, baseline]
        groups = both if trouble.sample is None else [both[trouble.sample]]
        return [(group, replace(trouble, sample_name="")) for group in groups]
    if trouble.sample_name and trouble.sample is not None:  # they are columns
        trouble = replace(trouble, sample_name=str(request.values[trouble.sample][0]))
    return [(baseline if trouble.in_baseline else key, trouble)]


def _name(key: Key, request: Request) -> Any:
    """By which the table knows a result."""
    if request.by:
        return key if request.within else key[1]
    return key[0] if request.within else request.values[0][0]


def _labels(key: Key, request: Request, split: Split) -> tuple[str, ...]:
    if request.by and (len(request.values) == 1 or request.compares_results):
        return tuple(map(shown_label, [key[1], split.baseline][: 1 + request.compares_groups]))
    return tuple(shown_label(names[0]) for names in request.values)


def _batch(request: Request, split: Split) -> tuple[BatchResult | None, dict[int, int]]:
    """The groups that can be solved together, and the row of each."""
    batching, options = request.question.batching, request.options
    groups = list(split.samples.values())
    if batching is None or split.steps or request.compares_results or not is_default(options):
        return None, {}
    plain = [i for i, samples in enumerate(groups) if all(map(_is_small_and_plain, samples))]
    units = {sample._full_unit for i in plain[:1] for sample in groups[i]}
    if len(plain) < _FEWEST_BATCHED or len(units) > 1:
        return None, {}
    sides = [
        [sample.values for sample in side] for side in zip(*(groups[i] for i in plain), strict=True)
    ]
    threads = threads_for(options.get("workers"), sum(map(len, sides[0])))
    samples = [SortedRows.of_arrays(side, threads) for side in sides]
    usable = reduce(and_, map(keep_their_digits, samples, (side[0].dtype for side in sides)))
    solved = together(batching, samples, usable, options, threads)
    rows = np.arange(len(solved.rows))
    batch = batch_of(
        request.question, rows.shape, replace(solved, rows=rows), {}, options, units.pop()
    )
    return batch, {plain[place]: row for row, place in enumerate(solved.rows.tolist())}


def _is_small_and_plain(sample: Sample) -> bool:
    whole = sample._counts is None and sample._subgroup is None
    small = type(sample.values) is np.ndarray and 2 <= len(sample.values) <= _LARGEST_BATCHED
    is_plain = not (has_design(sample) or has_covariates(sample))
    return small and whole and type(sample._kind) is Exact and is_plain


def _result(function: Any, samples: list[Sample], request: Request, split: Split) -> Result:
    width = len(samples) // max(len(split.steps), 1)
    if len(split.steps) < 2:
        return cast(Result, function(*samples, **request.options))

    def answer(i: int) -> Any:
        return function(*samples[i * width : (i + 1) * width], **request.options | split.steps[i])

    return cast(Result, in_steps(answer, [step.get("p") for step in split.steps]))


def _check_sizes(samples: list[Sample], labels: list[str], split: Split) -> None:
    weighed = " with a weight above zero" if split.only_weighted else ""
    for sample, label in zip(samples, labels, strict=False):
        rows = slice(None) if sample._subgroup is None else sample._subgroup
        size = len(sample.values if sample._subgroup is None else sample._subgroup)
        size = size if sample._counts is None else sample._counts[rows].sum()
        if size < 2:
            raise Unanswerable(
                f"{label!r} has {size} complete row(s){weighed}, but at least 2 are needed"
            )


def _subject(request: Request, split: Split) -> str:
    word = " over " if request.scale == "ratio" else " minus "
    subject = word.join(map(_values_named, request.values))
    subject += "".join(f" {keyword} {name}" for keyword, name in request.beside.items())
    if request.compares_groups:
        subject += f", each {', '.join(request.by).strip()}{word}{shown_label(split.baseline)}"
    elif request.by:
        subject += f" by {', '.join(request.by)}"
    segments = ", ".join(request.within)
    if request.control is not None:
        control = find_label(
            request.control, [key[0] for key in split.samples], "control", segments
        )
        return f"{subject}; then each {segments}{word}{shown_label(control)}"
    return f"{subject}, within {segments}" if request.within else subject


def _values_named(names: tuple[str, ...]) -> str:
    low, *high = map(str, names)
    if not high:
        return low
    return (
        f"ranges of {low}" if high[0].startswith(f"{low} ") else f"ranges from {low} to {high[0]}"
    )
