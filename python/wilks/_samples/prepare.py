"""The steps that every quantile function takes before it chooses a method."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import _backends
from .._support.numerics import is_finite, share_error
from .._support.options import check_choice, check_probabilities
from .._support.parallel import interruptible, parallel_map, threads_for
from .._support.types import AS_GOOD_AS_INFINITE, LARGEST, LARGEST_BESIDE_INFINITY, FloatArray
from .arrays import as_floats
from .columns import Column, check_nan_policy, check_size, cleaned, common_origin, read_column
from .ordered import NotFinite, OrderedSample

_MOST_WINDOWS = 6  # with more quantiles than this, one sort serves them all


@dataclass
class Prepared:
    """Checked samples, and what is needed to report on them in the user's own terms."""

    samples: list[OrderedSample]
    ps: list[float]
    single: bool
    scale: str
    origin: int
    threads: int
    labels: tuple[str, ...]
    paired: bool
    infinite: bool  # whether LARGEST stands for infinity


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
    reach: Callable[[float, float], float] | None = None,
) -> Prepared:
    """``movable`` allows a change of origin; ``reach(p, n)`` widens the window that is sorted."""
    ps, single = check_probabilities(p)
    check_choice("scale", scale, ("difference", "ratio"))
    check_nan_policy(nan_policy)
    backend = _backends.resolve(backend)
    columns = [read_column(data[name], name, allow_counts=not paired) for name in data]
    sizes = [len(column.values) for column in columns]
    if paired and sizes[0] != sizes[1]:
        raise ValueError(f"x and y must have the same length, not {sizes[0]} and {sizes[1]}")
    threads = threads_for(workers, sum(sizes) * len(ps))
    origin = common_origin(columns) if movable and scale == "difference" else 0

    infinite: list[str] = []

    def order(column: Column, checked: bool) -> OrderedSample:
        n = len(column.values) if column.counts is None else column.counts.sum()
        check_size(column.name, n, 2)
        values = as_floats(column.values, origin)
        if scale == "ratio":
            values = _logarithms(values, column.name)
        if checked and not is_finite(values):
            values = values.clip(-LARGEST, LARGEST)
            infinite.append(column.name)
        if column.counts is not None:
            return OrderedSample.from_counts(values, column.counts, backend)
        half_width = 12 * share_error(ps[0], n) + (reach(ps[0], min(sizes) or 1) if reach else 0)
        focus = (ps[0] - half_width, ps[0] + half_width) if len(ps) <= _MOST_WINDOWS else None
        share = max(1, threads // len(columns))
        return OrderedSample.take(values, values is not column.values, focus, backend, share)

    def clean() -> list[Column]:
        if paired:
            return cleaned(columns, nan_policy, infinite=True)
        return [cleaned([column], nan_policy, infinite=True)[0] for column in columns]

    def order_all(checked: bool) -> list[OrderedSample]:
        return interruptible(
            lambda: parallel_map(
                partial(order, checked=checked), clean() if checked else columns, threads
            ),
            sum(sizes),
        )

    # Plain arrays are checked by the pass that copies them, and cleaned only if that fails.
    plain = scale != "ratio" and all(c.missing is None and c.counts is None for c in columns)
    try:
        samples = order_all(checked=not plain)
    except NotFinite:
        samples = []
    samples = samples or order_all(checked=True)
    if infinite:
        _check_infinities(samples, [column.name for column in columns], ps, scale)
    return Prepared(
        samples, ps, single, scale, origin, threads, labels_of(columns), paired, bool(infinite)
    )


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


def _check_infinities(
    samples: list[OrderedSample], names: list[str], ps: list[float], scale: str
) -> None:
    for sample, name in zip(samples, names, strict=True):
        sizes = np.abs(sample.values)
        if ((sizes > LARGEST_BESIDE_INFINITY) & (sizes < LARGEST)).any():
            raise ValueError(
                f"beside infinite values, finite ones must be within {LARGEST_BESIDE_INFINITY:g}, "
                f"but some of {name} are too large"
            )
        if scale == "ratio" and sample.middle(min(ps)) < -AS_GOOD_AS_INFINITE:
            raise ValueError(
                f"scale='ratio' needs positive data at the quantile, but that of {name} at "
                f"p = {min(ps):g} is 0; use scale='difference', or a higher p"
            )
