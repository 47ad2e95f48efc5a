"""Any question's results, each compared with a baseline group's or a control segment's."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from .._contrasts.compare import Relation, contrast
from .._driver.spread_out import COARSE, COARSE_CHANGE
from .._results.display import shown_label
from .._results.result import Result
from .._results.table import Deferred, ResultTable
from .._samples.sample import Sample
from .._support.errors import BeyondFollowUp, Unanswerable
from .._support.troubles import Trouble, collected_troubles, warn
from .request import Request, Split, find_label


def against_baseline(request: Request, split: Split) -> Callable[..., Result]:
    """A function of a group's samples and then the baseline's, whose own result is made once."""
    function, width = request.question.function, request.question.samples
    baselines: dict[Sample, Result] = {}

    def answer(*samples: Sample, **options: Any) -> Result:
        ours, theirs = samples[:width], samples[width:]
        if theirs[0] not in baselines:
            try:
                with collected_troubles() as troubles:
                    baselines[theirs[0]] = function(*theirs, **options)
            except Unanswerable as error:
                raise Unanswerable(f"in the baseline: {error}") from None
            except BeyondFollowUp as error:
                raise _sooner(error, partial(function, *ours, **options)) from None
            warn(*(replace(each, in_baseline=True) for each in _that_survive(troubles)))
        with collected_troubles() as troubles:
            mine = function(*ours, **options)
        warn(*_that_survive(troubles))
        return contrast(mine, baselines[theirs[0]], request.scale, Relation(split.is_disjoint))

    return answer


def _sooner(of_baseline: BeyondFollowUp, ask_the_group: Callable[[], Result]) -> BeyondFollowUp:
    """The largest cap that both allow."""
    try:
        with collected_troubles():
            ask_the_group()
    except BeyondFollowUp as error:
        return min(of_baseline, error, key=lambda each: each.last)
    return of_baseline


def _that_survive(troubles: list[Trouble]) -> list[Trouble]:
    """What coarse cells do to two groups alike cancels, so their comparison judges that anew."""
    return [each for each in troubles if each.kind not in (COARSE, COARSE_CHANGE)]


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
            entries[key] = contrast(*both, request.scale, Relation(may_be_arms=False)).with_labels(
                *labels
            )
        except (KeyError, Unanswerable) as error:
            entries[key] = error.args[0]
    return replace(table, _entries=entries)
