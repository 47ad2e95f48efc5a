"""What a ``Frame`` is asked, and the samples that its table gives."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from inspect import signature
from numbers import Real
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from .._driver.question import Question
from .._results.display import listing, shown_label
from .._results.result import Result
from .._samples.designs.read_design import DesignParts, Stacked
from .._samples.kinds.meaning import TIME_KEYWORDS, Meaning
from .._samples.sample import Sample
from .._support.notes import Note
from .._support.options import check_choice, is_set

Key: TypeAlias = tuple[Any, Any]  # a segment and a group, either of which may be None
Columns: TypeAlias = str | Sequence[str]

_ABOUT_THE_TABLE = "value", "by", "within", "baseline", "control", "against", "subject", "scale"


class DesignColumns(NamedTuple):
    counts: str | None
    parts: DesignParts  # by their columns' names
    meaning: Meaning
    covariates: tuple[str, ...] = ()

    @property
    def is_plain(self) -> bool:
        """Whether the rows are independent and weigh alike."""
        return all(part is None for part in self.parts)

    @property
    def _columns(self) -> dict[str, str]:
        """The parts that are one column each."""
        names = ["weights", "clusters", "strata", "runs"]
        if isinstance(self.parts.sampling_fraction, str):
            names.append("sampling_fraction")
        return {n: column for n in names if (column := getattr(self.parts, n)) is not None}

    @property
    def unit_column(self) -> str | None:
        """That of what was drawn independently, unless rows were."""
        return cast(
            "str | None", self.parts.runs if self.parts.clusters is None else self.parts.clusters
        )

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
        counts = [] if self.counts is None else [self.counts]
        return self.sampling + counts + [*self.meaning_columns.values(), *self.covariates]

    @property
    def meaning_columns(self) -> dict[str, str]:
        """The parts of the meaning that are columns."""
        columns = {name: getattr(self.meaning, name) for name in TIME_KEYWORDS}
        if isinstance(self.meaning.step, str):
            columns["step"] = self.meaning.step
        return {part: name for part, name in columns.items() if name is not None}


@dataclass(frozen=True)
class Request:
    """``values`` holds x, and perhaps y from the same rows: each a column, or a range's two."""

    question: Question
    values: tuple[tuple[str, ...], ...]
    by: tuple[str, ...]
    within: tuple[str, ...]
    options: dict[str, Any]
    beside: dict[str, str]  # the question's further columns, by its keyword for each
    baseline: Any
    subject: str | None
    compares_results: bool  # whether each group has its own, which meets the baseline's
    control: Any  # the segment with which the others are then compared
    scale: Any  # of those two comparisons
    is_value_a_list: bool  # as one who wants several metrics would write it

    @classmethod
    def of(cls, question: Question, arguments: dict[str, Any]) -> Request:
        """From a method's arguments. Those that are not about the table become ``options``."""
        value, by, within, baseline, control, against, subject, scale = (
            arguments.pop(name, None) for name in _ABOUT_THE_TABLE
        )
        takes = signature(question.function).parameters
        if against is not None and question.samples == 1:
            raise TypeError(f"{question.name} cannot use against; use quantile_diff")
        for name, given in arguments.items():
            if name not in takes and is_set(given):
                raise TypeError(f"{name} applies only to a comparison; give by and baseline too")
        options = {name: given for name, given in arguments.items() if name in takes}
        further = {keyword: options.pop(keyword, None) for keyword in question.columns}
        if not all(isinstance(name, Hashable) for name in further.values()):
            raise TypeError(f"in a Frame, {' and '.join(further)} is the name of a column")
        if question.paired and (subject is None) == (against is None):
            raise ValueError(
                "give subject, to match rows, or against, for a table with one row a subject"
            )
        values = tuple(map(names_of, [value] if against is None else [value, against]))
        if by is None and (question.samples > len(values) or baseline is not None):
            raise ValueError("give by, the column of groups to compare")
        if control is not None and within is None:
            raise ValueError("control names a segment, so give within, the column of segments")
        if scale is not None and "scale" not in takes and baseline is None and control is None:
            raise ValueError("scale says how groups are compared, so give by and baseline too")
        check_choice("scale", scale := scale or "difference", ("difference", "ratio"))
        if "scale" in takes:
            options["scale"] = scale
        if not all(1 <= len(names) <= 2 for names in values):
            raise ValueError("value must be one column, or a pair (low, high)")
        return cls(
            question=question,
            values=values,
            by=names_of(by),
            within=names_of(within),
            options=options,
            beside={keyword: name for keyword, name in further.items() if name is not None},
            baseline=baseline,
            subject=subject,
            compares_results=baseline is not None and question.samples == len(values),
            control=control,
            scale=scale,
            is_value_a_list=isinstance(value, list),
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
        return [
            *itertools.chain(*self.values),
            *self.by,
            *self.within,
            *subject,
            *self.beside.values(),
        ]


@dataclass
class Split:
    """The samples for each row of the table, in its order."""

    samples: dict[Key, list[Sample]]
    baseline: Any
    notes: list[Note]
    # From an engine: the options of each call, whose samples stand one after another.
    steps: Sequence[dict[str, Any]] = ()
    is_disjoint: bool = False  # whether the groups surely share no rows, clusters or line
    # From an engine that has regressed the arms' scores: what it does to each result.
    adjust: Callable[[Key, Result], Result] | None = None
    is_lazy: bool = False  # whether the samples only stand for rows that are in an engine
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
    for same in (lambda label: label == wanted, lambda label: written(label) == written(wanted)):
        for label in labels:
            if cast(Any, same)(label):
                return label
    found = listing(sorted(set(labels), key=in_order)) or "none"
    raise ValueError(f"there is no {what} {wanted!r} in column {column!r}; it holds {found}")


def written(label: Any) -> str:
    return shown_label(label).removesuffix(" 00:00:00")
