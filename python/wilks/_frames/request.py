"""What a ``Frame`` is asked, and the samples that its table gives."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from inspect import signature
from numbers import Real
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from .._driver.question import Question
from .._results.display import listing, shown_label
from .._samples.read_design import DesignParts, Stacked
from .._samples.sample import Sample
from .._support.options import check_choice

Key: TypeAlias = tuple[Any, Any]  # a segment and a group, either of which may be None
Columns: TypeAlias = str | Sequence[str]

FILTERED_ROWS_SET_THE_LINE = "the rows that were filtered out still count toward the line"


class DesignColumns(NamedTuple):
    counts: str | None
    parts: DesignParts  # by their columns' names
    events: str | None = None

    @property
    def is_plain(self) -> bool:
        """Whether the rows are independent and weigh alike."""
        return all(part is None for part in self.parts)

    @property
    def _columns(self) -> dict[str, str]:
        """The parts that are one column each."""
        names = ["weights", "clusters", "strata", "runs"]
        names += ["sampling_fraction"] * isinstance(self.parts.sampling_fraction, str)
        return {n: column for n in names if (column := getattr(self.parts, n)) is not None}

    @property
    def sampling(self) -> list[str]:
        return [*self._columns.values(), *(self.parts.replicate_weights or ())]

    def read(self, column: Callable[[str], Any]) -> DesignParts:
        """With each name replaced by its column."""
        parts = self.parts._asdict() | {part: column(name) for part, name in self._columns.items()}
        if replicates := self.parts.replicate_weights:
            parts["replicate_weights"] = Stacked(
                [np.asarray(column(n), np.float64) for n in replicates]
            )
        return DesignParts(**parts)

    @property
    def names(self) -> list[str]:
        return self.sampling + [name for name in (self.counts, self.events) if name is not None]


@dataclass(frozen=True)
class Request:
    """``values`` holds x, and perhaps y from the same rows: each a column, or a range's two."""

    question: Question
    values: tuple[tuple[str, ...], ...]
    by: tuple[str, ...]
    within: tuple[str, ...]
    options: dict[str, Any]
    baseline: Any
    subject: str | None
    compares_results: bool  # whether each group has its own, which meets the baseline's
    control: Any  # the segment with which the others are then compared
    scale: Any  # of those two comparisons

    @classmethod
    def of(
        cls, question: Question, value: Columns, by: Any, within: Any, options: dict[str, Any]
    ) -> Request:
        """Checks the ``options``, and takes out those that are not the function's own."""
        baseline, control = options.pop("baseline", None), options.pop("control", None)
        against = options.pop("against", None) if question.samples == 2 else None
        subject = options.pop("subject", None) if question.paired else None
        parameters = signature(question.function)
        scale = (
            options.get("scale") if "scale" in parameters.parameters else options.pop("scale", None)
        )
        if question.paired and (subject is None) == (against is None):
            raise ValueError(
                "give subject, to match rows, or against, for a table with one row a subject"
            )
        values = tuple(map(names_of, [value] if against is None else [value, against]))
        if by is None and (question.samples > len(values) or baseline is not None):
            raise ValueError("give by, the column of groups to compare")
        if control is not None and within is None:
            raise ValueError("control names a segment, so give within, the column of segments")
        if scale is not None and "scale" not in options and baseline is None and control is None:
            raise ValueError("scale says how groups are compared, so give by and baseline too")
        check_choice("scale", scale := scale or "difference", ("difference", "ratio"))
        parameters.bind(*[None] * question.samples, **options)
        if "axis" in options:
            raise TypeError("a Frame takes by, in place of axis")
        if not all(1 <= len(names) <= 2 for names in values):
            raise ValueError("value must be one column, or a pair (low, high)")
        return cls(
            question,
            values,
            names_of(by),
            names_of(within),
            options,
            baseline,
            subject,
            compares_results=baseline is not None and question.samples == len(values),
            control=control,
            scale=scale,
        )

    @property
    def compares_groups(self) -> bool:
        return self.compares_results or self.question.samples > len(self.values)

    @property
    def shares_a_line(self) -> bool:
        return self.question.shares_a_line(self.options)

    @property
    def omits(self) -> bool:
        return self.options.get("nan_policy") == "omit"

    @property
    def columns(self) -> list[str]:
        subject = [] if self.subject is None else [self.subject]
        return [*itertools.chain(*self.values), *self.by, *self.within, *subject]


@dataclass
class Split:
    """The samples for each row of the table, in its order."""

    samples: dict[Key, list[Sample]]
    baseline: Any
    notes: list[str]
    # From an engine: the options of each call, whose samples stand one after another.
    steps: Sequence[dict[str, Any]] = ()
    is_disjoint: bool = False  # whether the groups surely share no rows, clusters or line
    only_weighted: bool = False  # whether the rows without weight are gone


def names_of(columns: Columns | None) -> tuple[str, ...]:
    if isinstance(columns, list | tuple):
        return tuple(columns)
    return () if columns is None else (cast(str, columns),)


def check_columns(wanted: Iterable[str], present: Sequence[str]) -> None:
    for name in wanted:
        if name not in present:
            raise ValueError(f"there is no column {name!r}; the columns are {listing(present)}")


def in_order(label: Any) -> tuple[Any, ...]:
    """Sorts labels of any type, and v2 before v10."""
    if isinstance(label, tuple):
        return tuple(map(in_order, label))
    if isinstance(label, Real):
        return 0, label
    parts = re.split(r"([0-9]{1,18})", str(label).casefold())
    return 1, [int(part) if i % 2 else part for i, part in enumerate(parts)], str(label)


def find_label(wanted: Any, labels: Sequence[Any], what: str, column: str) -> Any:
    """An equal label, or else one that is written the same, such as a date and its text."""
    for same in (lambda label: label == wanted, lambda label: _written(label) == _written(wanted)):
        for label in labels:
            if cast(Any, same)(label):
                return label
    found = listing(sorted(labels, key=in_order)) or "none"
    raise ValueError(f"there is no {what} {wanted!r} in column {column!r}; it holds {found}")


def _written(label: Any) -> str:
    return shown_label(label).removesuffix(" 00:00:00")


def choose_baseline(request: Request, groups: Sequence[Any]) -> Any:
    column, ordered = ", ".join(request.by), sorted(set(groups), key=in_order)
    if len(ordered) < 2:
        raise ValueError(
            f"column {column!r} needs two groups, but holds {listing(ordered) or 'none'}"
        )
    if request.baseline is not None:
        return find_label(request.baseline, ordered, "baseline", column)
    if len(ordered) > 2:
        raise ValueError(f"column {column!r} holds {listing(ordered)}; name one as the baseline")
    return ordered[1]


def comparisons(keys: Iterable[Key], baseline: Any) -> list[tuple[Key, Key]]:
    """Each group with its segment's baseline."""
    segments: dict[Any, list[Key]] = {}
    for key in keys:
        segments.setdefault(key[0], []).extend([key] * bool(key[1] != baseline))
    others = [key[1] for members in segments.values() for key in members]
    return [
        (key, (segment, baseline))
        for segment, members in segments.items()
        for key in members or [(segment, others[0])]
    ]


def counted(count: float, thing: str) -> str:
    return f"{count:,.0f} {thing}{'' if count == 1 else 's'}"
