"""The steps that every quantile function takes before it chooses a method."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _backends
from .._support.errors import Unanswerable
from .._support.numerics import is_finite, share_error
from .._support.options import check_choice, check_probabilities
from .._support.parallel import interruptible, parallel_map, threads_for
from .._support.types import AS_GOOD_AS_INFINITE, LARGEST, LARGEST_BESIDE_INFINITY, FloatArray
from .arrays import as_floats
from .columns import (
    Column,
    check_nan_policy,
    check_size,
    cleaned,
    common_origin,
    in_one_unit,
    read_column,
)
from .designed import DesignedRows, design_of, has_design, with_weight
from .distribution import Distribution
from .ordered import SMALL, NotFinite, OrderedSample
from .pairs import as_pairs
from .sample import Sample
from .units import Unit

_MOST_WINDOWS = 6  # with more quantiles than this, one sort serves them all


@dataclass
class Prepared:
    """Checked samples, and what is needed to report on them in the user's own terms.

    Either ``samples`` or ``designed`` is empty.
    """

    samples: list[OrderedSample]
    designed: list[DesignedRows]
    ps: list[float]
    single: bool
    scale: str
    origin: int
    threads: int
    labels: tuple[str, ...]
    paired: bool
    infinite: bool  # whether LARGEST stands for infinity
    unit: Unit | None

    @property
    def distributions(self) -> Sequence[Distribution]:
        return self.samples or [each.distribution for each in self.designed]

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple([each.n for each in self.samples] or [each.nobs for each in self.designed])


def prepare(
    data: dict[str, Any],
    p: Any,
    *,
    backend: str,
    nan_policy: str,
    workers: int | None,
    scale: str = "difference",
    paired: bool = False,
    movable: bool = True,
    designed: bool = False,
    reach: Callable[[float, float], float] | None = None,
) -> Prepared:
    """``movable`` allows a change of origin; ``reach(p, n)`` widens the window that is sorted.

    With ``designed``, even plain samples are given a design.
    """
    ps, single = check_probabilities(p)
    check_choice("scale", scale, ("difference", "ratio"))
    check_nan_policy(nan_policy)
    backend = _backends.resolve(backend)
    if (
        scale == "difference"
        and not (paired or designed)
        and (small := _small_arrays(data, ps, backend))
    ):
        threads = threads_for(workers, 0)
        return Prepared(small, [], ps, single, scale, 0, threads, tuple(data), False, False, None)
    if paired:
        data = as_pairs(data, designed)
    columns = in_one_unit([read_column(data[name], name) for name in data])
    sizes = [len(column.values) for column in columns]
    threads = threads_for(workers, sum(sizes) * len(ps))
    origin = common_origin(columns) if movable and scale == "difference" else 0
    designs = {}
    if designed or any(map(has_design, data.values())):
        designs = {
            name: design_of(data[name], size) for name, size in zip(data, sizes, strict=True)
        }
        columns = [with_weight(column, designs[column.name]) for column in columns]
    infinite: list[str] = []

    def floats(column: Column, checked: bool) -> FloatArray:
        n = len(column.values) if column.counts is None else column.counts.sum()
        check_size(column.name, n, 2)
        values = as_floats(column.values, origin)
        if scale == "ratio":
            values = _logarithms(values, column.name)
        if checked and not is_finite(values):
            values = with_stand_ins(values, column.name)
            infinite.append(column.name)
        return values

    def order(column: Column, checked: bool) -> OrderedSample:
        values, n = floats(column, checked), len(column.values)
        if column.counts is not None:
            return OrderedSample.from_counts(values, column.counts, backend)
        half_width = 12 * share_error(ps[0], n) + (reach(ps[0], min(sizes) or 1) if reach else 0)
        focus = (ps[0] - half_width, ps[0] + half_width) if len(ps) <= _MOST_WINDOWS else None
        owned = values is not column.values or isinstance(data[column.name], Sample)
        return OrderedSample.take(values, owned, focus, backend, max(1, threads // len(columns)))

    def attach(column: Column, checked: bool) -> DesignedRows:
        values = floats(column, checked)
        if not checked and not is_finite(values):
            raise NotFinite
        if values is column.values and not isinstance(data[column.name], Sample):
            values = values.copy()
        design, queried = designs[column.name], getattr(data[column.name], "_queried", None)
        return DesignedRows(values, column.counts, design, column.rows, backend, queried)

    def clean() -> list[Column]:
        if paired:
            return cleaned(columns, nan_policy, infinite=True)
        return [cleaned([column], nan_policy, infinite=True)[0] for column in columns]

    def build(checked: bool) -> list[Any]:
        def one(column: Column) -> Any:
            memo = None if paired else getattr(data[column.name], "_prepared", None)
            memo, key = {} if memo is None else memo, (backend, scale, origin, bool(designs))
            if key not in memo:
                memo[key] = (attach if designs else order)(column, checked), column.name in infinite
            infinite.extend([column.name] * memo[key][1])
            return memo[key][0]

        return interruptible(
            lambda: parallel_map(one, clean() if checked else columns, threads), sum(sizes)
        )

    # Plain arrays are checked by the pass that copies them, and cleaned only if that fails.
    plain = scale != "ratio" and all(c.missing is None and c.counts is None for c in columns)
    try:
        built = build(checked=not plain)
    except NotFinite:
        built = []
    built = built or build(checked=True)
    samples, attached = ([], built) if designs else (built, [])
    labels = labels_of(columns)
    prepared = Prepared(
        samples,
        attached,
        ps,
        single,
        scale,
        origin,
        threads,
        labels,
        paired,
        bool(infinite),
        columns[0].unit,
    )
    if infinite and scale == "ratio":
        _check_positive(prepared, data)
    return prepared


def _small_arrays(data: dict[str, Any], ps: list[float], backend: str) -> list[OrderedSample]:
    """Short arrays of finite floats need none of the other steps, which would double their cost."""
    for each in data.values():
        if type(each) is not np.ndarray or each.dtype.char != "d" or each.ndim != 1:
            return []
        if not (2 <= len(each) <= SMALL and each.dtype.isnative):
            return []
    try:
        return [OrderedSample.take_small(each, ps, backend) for each in data.values()]
    except NotFinite:
        return []


def labels_of(columns: Sequence[Column]) -> tuple[str, ...]:
    """The columns' own names, where they tell them apart."""
    labels = tuple(column.label or column.name for column in columns)
    return labels if len(set(labels)) == len(labels) else tuple(c.name for c in columns)


def _logarithms(values: FloatArray, name: str) -> FloatArray:
    if values.min() < 0:
        raise ValueError(
            f"scale='ratio' needs positive data, or zeros below the quantile, but {name} holds "
            f"{values.min():g}"
        )
    with np.errstate(divide="ignore"):
        return np.log(values)


def with_stand_ins(values: FloatArray, name: str) -> FloatArray:
    sizes = np.abs(values)
    if ((sizes > LARGEST_BESIDE_INFINITY) & (sizes <= LARGEST)).any():
        raise ValueError(
            f"beside infinite values, finite ones must be within {LARGEST_BESIDE_INFINITY:g}, "
            f"but some of {name} are too large"
        )
    return values.clip(-LARGEST, LARGEST)


def _check_positive(data: Prepared, given: dict[str, Any]) -> None:
    for sample, name in zip(data.distributions, given, strict=True):
        is_bound = getattr(given[name], "_is_bound", False)  # a range may well start at zero
        if not is_bound and sample.middle(min(data.ps)) < -AS_GOOD_AS_INFINITE:
            raise Unanswerable(
                f"scale='ratio' needs positive data at the quantile, but that of {name} at "
                f"p = {min(data.ps):g} is 0; use scale='difference', or a higher p"
            )
