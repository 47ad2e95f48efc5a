"""Any question's results, each compared with a baseline group's or a control segment's."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .._contrasts.compare import compare, contrast
from .._results.display import shown_label
from .._results.result import Result
from .._results.table import Deferred, ResultTable
from .._samples.sample import Sample
from .._support.errors import Unanswerable
from .request import Request, Split, find_label


def against_baseline(request: Request, split: Split) -> Callable[..., Result]:
    """A function of a group's samples and then the baseline's, whose own result is made once."""
    function, width = request.question.function, request.question.samples
    baselines: dict[Sample, Result] = {}

    def answer(*samples: Sample, **options: Any) -> Result:
        own, theirs = samples[:width], samples[width:]
        if theirs[0] not in baselines:
            try:
                baselines[theirs[0]] = function(*theirs, **options)
            except Unanswerable as error:
                raise Unanswerable(f"in the baseline: {error}") from None
        mine = function(*own, **options)
        return contrast(mine, baselines[theirs[0]], request.scale, split.is_disjoint)

    return answer


def against_control(table: ResultTable, request: Request) -> ResultTable:
    def segment(key: Any) -> Any:
        return key[0] if table._segmented else key

    segments = list(dict.fromkeys(map(segment, table._entries)))
    control = find_label(request.control, segments, "control", column := ", ".join(request.within))
    if len(segments) < 2:
        raise ValueError(f"column {column!r} needs a segment beside the control")
    entries: dict[Any, Result | Deferred | str] = {}
    for key in (key for key in table._entries if segment(key) != control):
        try:
            both = table[key], table[(control, key[1]) if table._segmented else control]
            labels = shown_label(segment(key)), shown_label(control)
            entries[key] = compare(*both, scale=request.scale).with_labels(*labels)
        except (KeyError, Unanswerable) as error:
            entries[key] = error.args[0]
    word = "over" if request.scale == "ratio" else "minus"
    subject = table._subject.removesuffix(f", within {column}")
    subject += f"; then each {column} {word} {shown_label(control)}"
    return replace(table, _entries=entries, _subject=subject)
