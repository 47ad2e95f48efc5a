"""From a call's columns to the samples that its methods work on."""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._support.numerics import is_finite, share_error
from .._support.parallel import interruptible, parallel_map
from .._support.types import LARGEST, LARGEST_BESIDE_INFINITY, FloatArray
from .arrays import as_floats
from .censored_rows import CensoredRows
from .columns import Column, check_size, cleaned
from .design import Design
from .designed import DesignedRows
from .ordered import NotFinite, OrderedSample
from .source import Source

_MOST_WINDOWS = 6  # with more quantiles than this, one sort serves them all


class Built(NamedTuple):
    sample: Any
    source: Source
    infinite: bool  # whether it holds stand-ins for infinite values


@dataclass
class Builder(ABC):
    backend: str
    scale: str
    origin: int

    def build_all(
        self, columns: list[Column], nan_policy: str, paired: bool, threads: int
    ) -> list[Built]:
        def attempt(checked: bool) -> list[Built]:
            ready = columns
            if checked:
                groups = [columns] if paired else [[column] for column in columns]
                ready = [c for group in groups for c in cleaned(group, nan_policy, infinite=True)]
            one = partial(self._build if paired else self._build_once, checked)
            return parallel_map(one, ready, threads)

        size = sum(len(column.values) for column in columns)
        # Plain arrays are checked by the pass that copies them, and cleaned only if that fails.
        if self.scale != "ratio" and all(c.missing is None and c.counts is None for c in columns):
            with suppress(NotFinite):
                return interruptible(partial(attempt, False), size)
        return interruptible(partial(attempt, True), size)

    def _build_once(self, checked: bool, column: Column) -> Built:
        build = partial(self._build, checked, column)
        key = type(self), self.backend, self.scale, self.origin
        return build() if column.sample is None else column.sample._remembered(key, build)

    def _build(self, checked: bool, column: Column) -> Built:
        n = len(column.values) if column.counts is None else column.counts.sum()
        check_size(column.name, n, 2)
        values = as_floats(column.values, self.origin)
        if self.scale == "ratio":
            values = _logarithms(values, column.name)
        if infinite := checked and not is_finite(values):
            values = with_stand_ins(values, column.name)
        owned = values is not column.values or column.sample is not None
        sample = self._sample(column, values, owned, checked)
        return Built(
            sample, column.source(sample.values if column.counts is None else values), infinite
        )

    @abstractmethod
    def _sample(self, column: Column, values: FloatArray, owned: bool, checked: bool) -> Any:
        """Copies the values unless they are ``owned``. Raises ``NotFinite`` if one is."""


@dataclass
class OrderedBuilder(Builder):
    ps: list[float]
    extra: float  # how much wider than usual the sorted window must be
    threads: int

    def _sample(self, column: Column, values: FloatArray, owned: bool, checked: bool) -> Any:
        if column.counts is not None:
            return OrderedSample.from_counts(values, column.counts, self.backend)
        p = self.ps[0]
        half_width = 12 * share_error(p, len(values)) + self.extra
        focus = (p - half_width, p + half_width) if len(self.ps) <= _MOST_WINDOWS else None
        return OrderedSample.take(values, owned, focus, self.backend, self.threads)


@dataclass
class DesignedBuilder(Builder):
    designs: dict[str, Design]
    censored: bool  # whether any sample is; then so are all, perhaps with no row censored

    def _sample(self, column: Column, values: FloatArray, owned: bool, checked: bool) -> Any:
        if not checked and not is_finite(values):
            raise NotFinite
        values, design = values if owned else values.copy(), self.designs[column.name]
        if self.censored:
            events = np.ones(len(values), bool) if (own := column.events) is None else own
            return CensoredRows(values, column.counts, design, column.rows, self.backend, events)
        return DesignedRows(values, column.counts, design, column.rows, self.backend)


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
