"""One result for each group, with its name and its warnings."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .._results.display import listing, shown_label
from .._results.result import Result
from .._results.table import ResultTable
from .._samples.sample import Sample
from .._support.errors import Unanswerable, collected_warnings, warn, warn_once_a_kind
from .._support.options import check_probabilities
from .request import Request, Split


def tabulate(function: Callable[..., Result], request: Request, split: Split) -> ResultTable:
    values = [names[0] for names in request.values]
    segmented = bool(request.within and request.by)
    entries: dict[Any, Result | str] = {}
    troubles = []
    for (segment, group), samples in split.samples.items():
        key = (
            (segment, group)
            if segmented
            else group
            if request.by
            else segment
            if request.within
            else values[0]
        )
        labels = (
            values
            if len(values) > 1 or not request.by
            else [group, split.baseline][: 1 + request.compares_groups]
        )
        labels = list(map(shown_label, labels))
        try:
            _check_sizes(samples, labels)
            with collected_warnings() as messages:
                entries[key] = _result(function, samples, request, split).with_labels(*labels)
            troubles += [(listing([key]), message) for message in messages]
        except Unanswerable as error:
            entries[key] = str(error)
    if request.by or request.within:
        warn_once_a_kind(troubles, "group")
    else:
        for _, message in troubles:
            warn(message)
    return ResultTable(entries, segmented, _subject(request, split), tuple(split.notes))


def _result(
    function: Callable[..., Result], samples: list[Sample], request: Request, split: Split
) -> Result:
    if not split.by_quantile:
        return function(*samples, **request.options)
    (ps, single), width = check_probabilities(request.options["p"]), 1 + request.compares_groups
    parts = [
        function(*samples[i * width : (i + 1) * width], **{**request.options, "p": p})
        for i, p in enumerate(ps)
    ]
    fits = tuple(part._summary.fits[0] for part in parts)
    return type(parts[0])(replace(parts[0]._summary, fits=fits, single=single))


def _check_sizes(samples: list[Sample], labels: list[str]) -> None:
    for sample, label in zip(samples, labels, strict=False):
        rows = slice(None) if sample._subgroup is None else sample._subgroup
        size = len(sample.counts[rows]) if sample._counts is None else sample.counts[rows].sum()
        if size < 2:
            raise Unanswerable(f"{label!r} has {size} complete row(s), but at least 2 are needed")


def _subject(request: Request, split: Split) -> str:
    word = " over " if request.options.get("scale") == "ratio" else " minus "
    subject = word.join(str(names[0]) for names in request.values)
    if request.compares_groups:
        subject += f", each {', '.join(request.by)}{word}{shown_label(split.baseline)}"
    elif request.by:
        subject += f" by {', '.join(request.by)}"
    return subject + (f", within {', '.join(request.within)}" if request.within else "")
