"""A user's own data as the population of a simulation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._contrasts.quantile_range import check_range, quantile_range
from .._income.function import low_income_proportion
from .._income.line import IncomeLine, line_cut
from .._means.mean import mean
from .._one_sample.function import quantile
from .._paired.function import paired_quantile_diff
from .._samples.arrays import as_floats
from .._samples.columns import Column, check_size, cleaned, common_origin, in_one_unit, read_column
from .._samples.ordered import OrderedSample, rank_of
from .._samples.sample import Sample
from .._support.numerics import tidy
from .._support.options import check_count, check_probabilities
from .._support.types import EPSILON
from .._two_sample.function import quantile_diff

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
            return tuple(column.values[rows] for column in self.columns)
        return tuple(
            rng.choice(column.values, size)
            if column.counts is None
            else Sample(column.values, rng.multinomial(size, column.counts / column.counts.sum()))
            for column, size in zip(self.columns, self.sizes, strict=True)
        )

    def true_value(self, method: Callable[..., Any], options: dict[str, Any]) -> Any:
        """The population's value of what a function of this package estimates; otherwise None."""
        function, options = unwrapped(method, options)
        compares = function in (quantile_diff, paired_quantile_diff)
        if not compares and function not in (quantile, quantile_range, low_income_proportion, mean):
            return None
        if len(self.columns) != 1 + compares:
            raise ValueError(
                f"draw must be {'a tuple of two samples' if compares else 'one sample'}"
            )
        if function is mean:
            return np.average(self.columns[0].values, weights=self.columns[0].counts)
        origin = common_origin(self.columns) if compares and options.get("scale") != "ratio" else 0
        samples = [
            OrderedSample.from_counts(
                as_floats(c.values, origin),
                np.ones(len(c.values)) if c.counts is None else c.counts,
                "python",
            )
            for c in self.columns
        ]

        def at(p: float) -> float:
            if function is low_income_proportion and options.get("line") is not None:
                return samples[0].count(line_cut(1.0, options["line"]), True) / samples[0].n
            if function is low_income_proportion:
                return IncomeLine(
                    samples[0], options.get("fraction", 0.6), p, 0.0
                ).empirical_share()
            x, *others = (sample.order(rank_of(p, sample.n)) for sample in samples)
            if function is quantile_range:
                others = [samples[0].order(rank_of(ps[0], samples[0].n))]
            if not others:
                return x
            if options.get("scale") != "ratio":
                return tidy(x - others[0], EPSILON * (abs(x) + abs(others[0])))
            if min(x, others[0]) <= 0:
                raise ValueError("scale='ratio' needs positive data")
            return x / others[0]

        if function is quantile_range:
            ps = check_range(options.get("p", (0.25, 0.75)))
            return at(ps[1])
        ps, single = check_probabilities(options.get("p", 0.5))
        return at(ps[0]) if single else [at(p) for p in ps]
