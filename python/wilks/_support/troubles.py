"""Reasons not to trust an answer. They travel as data, and become words when the user is told."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Hashable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from types import FrameType

from .errors import ReliabilityWarning
from .wording import at_quantiles, counted, joined

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_MOST_NAMED = 3
_collector: ContextVar[list[Trouble] | None] = ContextVar("wilks_troubles", default=None)


@dataclass(frozen=True, eq=False)
class TroubleKind:
    """``template`` has a field for each figure, and ``{at}`` for the quantiles concerned."""

    template: str

    def __call__(self, **figures: Hashable) -> Trouble:
        return Trouble(self, tuple(figures.items()))


@dataclass(frozen=True)
class Trouble:
    kind: TroubleKind
    figures: tuple[tuple[str, Hashable], ...]
    ps: tuple[float, ...] = ()
    sample: int | None = None  # of a comparison's two, the one that it is about, unless both
    sample_name: str = ""
    in_baseline: bool = False  # whether it arose in the result that a group is compared with
    place: str = ""  # the groups of a table, or the rows of a batch, that have it

    def about(self, sample: int | None) -> Trouble:
        return replace(self, sample=sample)

    def at(self, *ps: float) -> Trouble:
        return replace(self, ps=ps)

    def __str__(self) -> str:
        words = self.kind.template.format(at=at_quantiles(self.ps), **dict(self.figures))
        where = joined(self.place, self.sample_name and f"in {self.sample_name}", by=", ")
        return joined(where, words, by=": ")


UNANSWERED = TroubleKind("{error}")


def warn(*troubles: Trouble) -> None:
    """Tell the user, unless a caller is collecting them."""
    if (collected := _collector.get()) is not None:
        collected.extend(troubles)
        return
    for trouble in troubles:
        warn_outside(str(trouble), ReliabilityWarning)


def warn_outside(message: str, category: type[Warning]) -> None:
    """Python's own warning, pointing at the first line outside the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


class collected_troubles:
    """Gathers this thread's troubles; ``warnings.catch_warnings`` is not safe in threads."""

    def __enter__(self) -> list[Trouble]:
        found: list[Trouble] = []
        self._token = _collector.set(found)
        return found

    def __exit__(self, *_: object) -> None:
        _collector.reset(self._token)


def merged(troubles: Iterable[Trouble], names: Sequence[str] = ()) -> list[Trouble]:
    """One for those that differ only in p or in their sample, which gets one of the ``names``."""
    alike: dict[Hashable, list[Trouble]] = {}
    for trouble in troubles:
        alike.setdefault((trouble.kind, trouble.figures), []).append(trouble)
    found = []
    for same in alike.values():
        ps = tuple(dict.fromkeys(p for each in same for p in each.ps))
        sample = same[0].sample if len({each.sample for each in same}) == 1 else None
        name = names[sample] if sample is not None and len(names) > 1 else ""
        found.append(replace(same[0], ps=ps, sample=sample, sample_name=name))
    return found


def warn_once_a_kind(troubles: Iterable[tuple[str, Trouble]], thing: str) -> None:
    """For pairs of a group's name and its trouble. Those that differ in numbers count as one."""
    kinds: dict[Hashable, tuple[Trouble, dict[str, None]]] = {}
    for name, trouble in troubles:
        words = tuple(figure for _, figure in trouble.figures if isinstance(figure, str))
        key = trouble.kind, words, trouble.sample_name
        kinds.setdefault(key, (trouble, {}))[1][name] = None
    for trouble, names in kinds.values():
        listed = ", ".join(list(names)[:_MOST_NAMED])
        more = ", ..." if len(names) > _MOST_NAMED else ""
        first = ", as in the first" if len(names) > 1 else ""
        warn(replace(trouble, place=f"in {counted(len(names), thing)} ({listed}{more}){first}"))
