"""A user's own data as the population of a simulation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._catalogue import question_of
from .._samples.columns import Column, check_size, cleaned, common_origin, in_one_unit, read_column
from .._samples.distributions.ordered import OrderedSample
from .._samples.kinds.rounded import InCells
from .._samples.reading.arrays import as_floats
from .._samples.sample import Sample
from .._support.options import check_count
from .._support.troubles import collected_troubles

_MOST_ROWS = 10**8


def unwrapped(method: Callable[..., Any], options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    if isinstance(method, partial) and not method.args:
        return method.func, {**method.keywords, **options}
    return method, options


@dataclass(frozen=True, eq=False)
class Population:
    columns: list[Column]
    sizes: list[int]
    paired: bool

    @classmethod
    def of(cls, parts: Sequence[Any], size: Any, paired: bool, policy: str) -> Population:
        columns = in_one_unit([read_column(part, "draw") for part in parts])
        if paired and any(column.counts is not None for column in columns):
            raise TypeError("paired data in draw cannot be a Sample with counts")
        if paired and len({len(column.values) for column in columns}) > 1:
            raise ValueError("paired data in draw must have the same length")
        groups = [columns] if paired else [[column] for column in columns]
        columns = [column for group in groups for column in cleaned(group, policy, infinite=True)]
        sizes = [len(c.values) if c.counts is None else int(c.counts.sum()) for c in columns]
        check_size("draw", min(sizes, default=0), 1)
        if size is not None:
            wanted = [size] * len(columns) if np.ndim(size) == 0 else list(size)
            sizes = [check_count("size", each, 1) for each in wanted]
        if len(sizes) != len(columns) or (paired and len(set(sizes)) > 1):
            raise ValueError("size must be one number, or one for each independent sample")
        if any(c.counts is None and n > _MOST_ROWS for c, n in zip(columns, sizes, strict=True)):
            raise ValueError(f"size is over the limit of {_MOST_ROWS:,} rows; draw from a Sample")
        return cls(columns, sizes, paired)

    def __call__(self, rng: np.random.Generator) -> tuple[NDArray[Any] | Sample, ...]:
        if self.paired:
            rows = rng.integers(len(self.columns[0].values), size=self.sizes[0])
            return tuple(_drawn(column, rows) for column in self.columns)
        return tuple(
            _drawn(column, rng.choice(len(column.values), size))
            if column.counts is None
            else _with_counts(column, rng.multinomial(size, column.counts / column.counts.sum()))
            for column, size in zip(self.columns, self.sizes, strict=True)
        )

    def true_value(self, method: Callable[..., Any], options: dict[str, Any]) -> Any:
        """The population's value of what a function of this package estimates; otherwise None."""
        function, options = unwrapped(method, options)
        if (question := question_of(function)) is None or question.takes_matrices:
            return None
        compares = question.samples == 2
        if len(self.columns) != question.samples:
            wanted = "a tuple of two samples" if compares else "one sample"
            raise ValueError(f"draw must be {wanted}")
        if any(isinstance(column.kind, InCells) for column in self.columns):
            with collected_troubles():  # the truth is the population's own spread-out value
                whole = (_with_counts(column, column.counts) for column in self.columns)
                return function(*whole, **options).estimate
        origin = common_origin(self.columns) if compares and options.get("scale") != "ratio" else 0
        samples = [
            OrderedSample.from_counts(
                as_floats(c.values, origin),
                np.ones(len(c.values)) if c.counts is None else c.counts,
                "python",
            )
            for c in self.columns
        ]
        return question.true_value(samples, options)


def _drawn(column: Column, rows: NDArray[np.intp]) -> NDArray[Any] | Sample:
    values, kind = column.values[rows], column.kind
    return Sample(values)._with(_kind=kind.take(rows)) if isinstance(kind, InCells) else values


def _with_counts(column: Column, counts: NDArray[Any] | None) -> Sample:
    return Sample(column.values, counts)._with(_kind=column.kind)
