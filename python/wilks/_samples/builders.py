"""From a call's columns to the samples that its methods work on."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import _backends
from .._support.numerics import is_finite, share_error
from .._support.parallel import interruptible, parallel_map
from .._support.types import LARGEST, LARGEST_BESIDE_INFINITY, FloatArray
from .columns import Column, check_size, cleaned
from .designs.clusters import Clusters
from .designs.design import Design
from .designs.designed import DesignedRows
from .designs.source import Source
from .distributions.logarithms import Logarithms
from .distributions.ordered import SMALL, NotFinite, OrderedSample
from .kinds.censored import Censored
from .kinds.censored_rows import CensoredRows
from .kinds.ranged_rows import RangedRows
from .kinds.ranges import KnownEnds
from .kinds.rounded import InCells, Rounded
from .kinds.spread_rows import SpreadRows
from .reading.arrays import as_floats

_MOST_WINDOWS = 6  # with more quantiles than this, one sort serves them all


class Built(NamedTuple):
    sample: Any
    source: Source
    infinite: bool  # whether it holds stand-ins for infinite values
    beside: Mapping[str, FloatArray]


@dataclass(kw_only=True)
class Builder(ABC):
    backend: str
    scale: str
    origin: int
    borrows: bool  # whether the samples will be gone before the caller can change the values
    takes_infinities: bool

    def build_all(
        self, columns: list[Column], nan_policy: str, paired: bool, threads: int
    ) -> list[Built]:
        def attempt(checked: bool) -> list[Built]:
            ready = columns
            if checked and not paired:
                with suppress(NotFinite):
                    return parallel_map(partial(self._in_one_pass, nan_policy), columns, threads)
            if checked:
                groups = [columns] if paired else [[column] for column in columns]
                ready = [
                    c for group in groups for c in cleaned(group, nan_policy, self.takes_infinities)
                ]
            one = partial(self._build if paired else self._build_once, checked)
            return parallel_map(one, ready, threads)

        size = sum(len(column.values) for column in columns)
        # Plain arrays are checked by the pass that copies them, and cleaned only if that fails.
        if self._checks_as_it_goes and all(c.missing is None and c.counts is None for c in columns):
            with suppress(NotFinite):
                return interruptible(partial(attempt, False), size)
        return interruptible(partial(attempt, True), size)

    @property
    def _checks_as_it_goes(self) -> bool:
        return self.scale != "ratio"

    def _in_one_pass(self, nan_policy: str, column: Column) -> Built:
        """Raises ``NotFinite`` to leave the column to the slower steps, which say what is wrong."""
        raise NotFinite

    def _build_once(self, checked: bool, column: Column) -> Built:
        return self._once(partial(self._build, checked, column), column)

    def _once(self, build: Callable[[], Built], column: Column) -> Built:
        key = type(self), self.backend, self.scale, self.origin
        return build() if column.sample is None else column.sample._remembered(key, build)

    def _build(self, checked: bool, column: Column) -> Built:
        n = len(column.values) if column.counts is None else column.counts.sum()
        check_size(column.name, n, 2)
        values = self._numbers(column)
        if infinite := checked and not is_finite(values):
            values = with_stand_ins(values, column.name)
        owned = self.borrows or values is not column.values or column.sample is not None
        sample = self._sample(column, values, owned, checked)
        # Counts put a sample's own values in order, so then the rows' are kept apart.
        in_rows = sample.values if column.counts is None else values
        source = replace(column.source(in_rows), origin=self.origin)
        if isinstance(sample, SpreadRows):
            source = replace(source, kind=sample.kind)
        return Built(sample, source, infinite, column.beside)

    def _numbers(self, column: Column) -> FloatArray:
        values = as_floats(column.values, self.origin)
        return _logarithms(values, column.name) if self.scale == "ratio" else values

    @abstractmethod
    def _sample(self, column: Column, values: FloatArray, owned: bool, checked: bool) -> Any:
        """Copies the values unless they are ``owned``. Raises ``NotFinite`` if one is."""


@dataclass(kw_only=True)
class OrderedBuilder(Builder):
    ps: list[float]
    extra: float  # how much wider than usual the sorted window must be
    threads: int

    def _in_one_pass(self, nan_policy: str, column: Column) -> Built:
        if column.missing is not None or column.counts is not None or len(column.values) <= SMALL:
            raise NotFinite
        if column.beside:
            raise NotFinite
        return self._once(partial(self._copied, nan_policy, column), column)

    def _copied(self, nan_policy: str, column: Column) -> Built:
        """Only the windows then meet the logarithms of a ratio."""
        core, ratio = _backends.load(self.backend), self.scale == "ratio"
        values, kept, infinite, least, largest = core.copy_numbers(
            as_floats(column.values, self.origin)
        )
        is_whole = len(values) == len(kept)
        most = LARGEST_BESIDE_INFINITY if infinite else LARGEST / 2
        if (
            largest > most
            or (infinite and not self.takes_infinities)
            or (ratio and least < 0)
            or len(values) <= SMALL
            or not (is_whole or nan_policy == "omit")
        ):
            raise NotFinite
        sample = self._sample(column, values, True, True)
        sample = Logarithms(sample) if ratio else sample
        source = (
            column.source(lambda: sample.values)
            if is_whole
            else column.source_of(lambda: sample.values, kept)
        )
        source = replace(source, origin=self.origin)
        return Built(sample, source, bool(infinite or (ratio and least == 0)), {})

    def _sample(self, column: Column, values: FloatArray, owned: bool, checked: bool) -> Any:
        if column.counts is not None:
            return OrderedSample.from_counts(values, column.counts, self.backend)
        p = self.ps[0]
        half_width = 12 * share_error(p, len(values)) + self.extra
        focus = (p - half_width, p + half_width) if len(self.ps) <= _MOST_WINDOWS else None
        return OrderedSample.take(values, owned, focus, self.backend, self.threads)


@dataclass(kw_only=True)
class DesignedBuilder(Builder):
    designs: dict[str, Design]
    censored: bool  # whether any sample is; then so are all, perhaps with no row censored

    def _sample(self, column: Column, values: FloatArray, owned: bool, checked: bool) -> Any:
        if not checked and not is_finite(values):
            raise NotFinite
        values, design = values if owned else values.copy(), self.designs[column.name]
        kind = column.kind
        if self.censored:
            kind = kind if isinstance(kind, Censored) else Censored(np.ones(len(values), bool))
            entry = kind.entry
            if entry is not None and self.scale == "ratio":
                with np.errstate(divide="ignore"):
                    entry = np.log(entry.clip(0))
            return CensoredRows(
                values=values,
                counts=column.counts,
                design=design,
                rows=column.rows,
                backend=self.backend,
                events=kind.events,
                entry=entry,
            )
        rows = values, column.counts, design, column.rows, self.backend
        if isinstance(kind, KnownEnds):
            return RangedRows(*rows, kind=kind, origin=self.origin)
        return DesignedRows(*rows)


@dataclass(kw_only=True)
class SpreadBuilder(Builder):
    """For samples of which any is spread over cells. Another's values are then exact ones."""

    designs: dict[str, Design]
    has_a_design: bool
    paired: bool

    @property
    def _checks_as_it_goes(self) -> bool:
        return True

    def _numbers(self, column: Column) -> Any:
        """A tally takes whole numbers as they are, which spares a pass."""
        values = column.values
        is_usable = values.dtype == np.int64 and values.flags.c_contiguous and not self.origin
        return values if is_usable else as_floats(values, self.origin)

    def _sample(self, column: Column, values: FloatArray, owned: bool, checked: bool) -> Any:
        kind, design, places = column.kind, self.designs[column.name], column.rows
        if self.paired and not self.has_a_design:  # then the pairs left out play no part
            design, places = Design(Clusters(design.clusters.token, len(values))), None
        rows = SpreadRows(
            values=values if owned else values.copy(),
            counts=column.counts,
            design=design,
            rows=places,
            backend=self.backend,
            kind=kind if isinstance(kind, InCells) else Rounded(0.0),
            name=column.name,
            origin=self.origin,
            logarithms=self.scale == "ratio",
            shares_rows=self.paired or self.has_a_design,
        )
        recorded = rows.cells.values  # which also finds any that are not finite
        if rows.logarithms:
            _check_not_negative(recorded, column.name)
        return rows


def _logarithms(values: FloatArray, name: str) -> FloatArray:
    _check_not_negative(values, name)
    with np.errstate(divide="ignore"):
        return np.log(values)


def _check_not_negative(values: FloatArray, name: str) -> None:
    if values.min() < 0:
        raise ValueError(
            f"scale='ratio' needs positive data, or zeros below the quantile, but {name} holds "
            f"{values.min():g}"
        )


def with_stand_ins(values: FloatArray, name: str) -> FloatArray:
    sizes = np.abs(values)
    if ((sizes > LARGEST_BESIDE_INFINITY) & (sizes <= LARGEST)).any():
        raise ValueError(
            f"beside infinite values, finite ones must be within {LARGEST_BESIDE_INFINITY:g}, "
            f"but some of {name} are too large"
        )
    return values.clip(-LARGEST, LARGEST)
