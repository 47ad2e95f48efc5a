"""One result for each group, with its name and its warnings."""

from dataclasses import replace
from functools import partial, reduce
from operator import and_
from typing import Any, cast

import numpy as np

from .._driver.batches import batch_of, is_default, keep_their_digits, together
from .._driver.windows import in_steps
from .._results.batch import BatchResult
from .._results.display import listing, shown_label
from .._results.result import Result
from .._results.table import Deferred, ResultTable
from .._samples.designed import has_design
from .._samples.exact import Exact
from .._samples.rows import SortedRows
from .._samples.sample import Sample
from .._samples.source import Source
from .._support.errors import Unanswerable, collected_warnings, warn, warn_once_a_kind
from .._support.parallel import threads_for
from .contrasts import against_baseline, against_control
from .request import Key, Request, Split

# Below so many groups a loop is as quick, and above this size windows beat sorting everything.
_FEWEST_BATCHED, _LARGEST_BATCHED = 16, 50_000


def tabulate(request: Request, split: Split) -> ResultTable:
    keys, (batch, places) = list(split.samples), _batch(request, split)
    function = (
        against_baseline(request, split) if request.compares_results else request.question.function
    )

    def solve(key: Key) -> Result:
        result = _result(function, split.samples[key], request, split)
        place = "" if key[0] is None else shown_label(key[0])
        return type(result)(
            replace(result._summary, labels=_labels(key, request, split), place=place)
        )

    def entry(i: int) -> tuple[Result | Deferred | str, list[str]]:
        """With its warnings."""
        samples, labels = split.samples[keys[i]], list(_labels(keys[i], request, split))
        if batch is not None and i in places:
            rows = tuple(Source(sample.values) for sample in samples)
            return Deferred(batch, places[i], labels, rows, partial(solve, keys[i])), []
        try:
            _check_sizes(
                samples[:: request.question.samples if request.compares_results else 1],
                labels,
                split,
            )
            with collected_warnings() as messages:
                return solve(keys[i]), messages
        except Unanswerable as error:
            return str(error), []

    found = {_name(key, request): entry(i) for i, key in enumerate(keys)}
    troubles = [
        (listing([name]), each) for name, (_, messages) in found.items() for each in messages
    ]
    if request.by or request.within:
        warn_once_a_kind(troubles, "group")
    else:
        for _, message in troubles:
            warn(message)
    entries, segmented = (
        {name: own for name, (own, _) in found.items()},
        bool(request.within and request.by),
    )
    table = ResultTable(entries, segmented, _subject(request, split), tuple(split.notes))
    return table if request.control is None else against_control(table, request)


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
    return small and whole and type(sample._kind) is Exact and not has_design(sample)


def _result(function: Any, samples: list[Sample], request: Request, split: Split) -> Result:
    width = len(samples) // max(len(split.steps), 1)
    if len(split.steps) < 2:
        return cast(Result, function(*samples, **request.options))

    def answer(i: int) -> Any:
        return function(*samples[i * width : (i + 1) * width], **request.options | split.steps[i])

    return cast(Result, in_steps(answer, [step["p"] for step in split.steps]))


def _check_sizes(samples: list[Sample], labels: list[str], split: Split) -> None:
    weighed = " with a weight above zero" * split.only_weighted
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
    subject = word.join(str(names[0]) for names in request.values)
    if request.compares_groups:
        subject += f", each {', '.join(request.by)}{word}{shown_label(split.baseline)}"
    elif request.by:
        subject += f" by {', '.join(request.by)}"
    return subject + (f", within {', '.join(request.within)}" if request.within else "")
