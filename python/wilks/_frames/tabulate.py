"""One result for each group, with its name and its warnings."""

from dataclasses import replace
from functools import partial, reduce
from operator import and_
from typing import Any, cast

import numpy as np

from .._driver.batches import batch_of, is_default, keep_their_digits, together
from .._driver.run import each_answerable
from .._results.batch import BatchResult
from .._results.display import listing, shown_label
from .._results.result import Result
from .._results.summary import Fit
from .._results.table import Deferred, ResultTable
from .._samples.designed import has_design
from .._samples.exact import Exact
from .._samples.rows import SortedRows
from .._samples.sample import Sample
from .._samples.source import Source
from .._support.errors import Unanswerable, collected_warnings, warn, warn_once_a_kind
from .._support.parallel import threads_for
from .contrasts import against_baseline, against_control
from .request import Request, Split

# Below so many groups a loop is as quick, and above this size windows beat sorting everything.
_FEWEST_BATCHED, _LARGEST_BATCHED = 16, 50_000


def tabulate(request: Request, split: Split) -> ResultTable:
    values = [names[0] for names in request.values]
    segmented = bool(request.within and request.by)
    entries: dict[Any, Result | Deferred | str] = {}
    troubles, (batch, places) = [], _batch(request, split)

    function = (
        against_baseline(request, split) if request.compares_results else request.question.function
    )

    def solve(samples: list[Sample], labels: list[str], segment: Any) -> Result:
        result = _result(function, samples, request, split)
        place = "" if segment is None else shown_label(segment)
        return type(result)(replace(result._summary, labels=tuple(labels), place=place))

    for i, ((segment, group), samples) in enumerate(split.samples.items()):
        key, named = (
            (segment, group) if segmented else segment if request.within else values[0],
            values,
        )
        if request.by and not segmented:
            key = group
        if request.by and (len(values) == 1 or request.compares_results):
            named = [group, split.baseline][: 1 + request.compares_groups]
        labels = list(map(shown_label, named))
        if batch is not None and i in places:
            rows = tuple(Source(sample.values) for sample in samples)
            entries[key] = Deferred(
                batch, places[i], labels, rows, partial(solve, samples, labels, segment)
            )
            continue
        try:
            _check_sizes(
                samples[:: request.question.samples if request.compares_results else 1],
                labels,
                split,
            )
            with collected_warnings() as messages:
                entries[key] = solve(samples, labels, segment)
            troubles += [(listing([key]), message) for message in messages]
        except Unanswerable as error:
            entries[key] = str(error)
    if request.by or request.within:
        warn_once_a_kind(troubles, "group")
    else:
        for _, message in troubles:
            warn(message)
    table = ResultTable(entries, segmented, _subject(request, split), tuple(split.notes))
    return table if request.control is None else against_control(table, request)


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
    parts: list[Result] = []

    def fit_at(i: int) -> Fit:
        options = {**request.options, **split.steps[i]}
        parts.append(function(*samples[i * width : (i + 1) * width], **options))
        return parts[-1]._summary.fits[0]

    fits = each_answerable(fit_at, range(len(split.steps)), [step["p"] for step in split.steps])
    # Each step has samples of its own, which are exact only near its quantile.
    grids = tuple(each for part in parts for each in part._summary.distributions)
    grids = grids if len(parts) == len(fits) else ()
    summary = replace(parts[0]._summary, fits=tuple(fits), single=False, distributions=grids)
    return type(parts[0])(summary)


def _check_sizes(samples: list[Sample], labels: list[str], split: Split) -> None:
    weighed = " with a weight above zero" * split.only_weighted
    for sample, label in zip(samples, labels, strict=False):
        rows = slice(None) if sample._subgroup is None else sample._subgroup
        size = len(sample.counts[rows]) if sample._counts is None else sample.counts[rows].sum()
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
