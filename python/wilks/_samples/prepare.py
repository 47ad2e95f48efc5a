"""The steps that every quantile function takes before it chooses a method."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _backends
from .._support.errors import Unanswerable
from .._support.options import check_choice, check_probabilities
from .._support.parallel import threads_for
from .._support.types import AS_GOOD_AS_INFINITE
from .arrays import plain_floats
from .builders import Builder, DesignedBuilder, OrderedBuilder
from .columns import (
    Column,
    check_nan_policy,
    common_origin,
    in_one_unit,
    is_censored,
    read_column,
)
from .designed import DesignedRows, design_of, has_design, with_weight
from .distribution import Distribution
from .ordered import SMALL, NotFinite, OrderedSample
from .pairs import as_pairs
from .source import Source
from .units import Unit


class Coding(NamedTuple):
    """How the user's values became floats, so that results can be given in the user's terms."""

    labels: tuple[str, ...]
    scale: str = "difference"  # for a ratio, the floats are logarithms
    origin: int = 0
    infinite: bool = False  # whether LARGEST stands for infinity
    unit: Unit | None = None
    may_be_zero: tuple[bool, ...] = ()  # each sample's quantile, in a ratio


@dataclass
class Prepared:
    """Checked samples. Either ``samples`` or ``designed`` is empty."""

    ps: list[float]
    single: bool
    coding: Coding
    samples: Sequence[OrderedSample] = ()
    sources: tuple[Source, ...] = ()  # of the samples
    designed: Sequence[DesignedRows] = ()
    paired: bool = False
    threads: int = 1
    censored: bool = False

    @property
    def distributions(self) -> Sequence[Distribution]:
        return self.samples or [each.distribution for each in self.designed]

    def check_positive(self, p: float) -> None:
        """A ratio takes zeros only below its quantiles."""
        if not (self.coding.infinite and self.coding.scale == "ratio"):
            return
        for sample, name, allowed in zip(
            self.distributions, "xy", self.coding.may_be_zero, strict=False
        ):
            if not allowed and sample.middle(p) < -AS_GOOD_AS_INFINITE:
                raise Unanswerable(
                    f"scale='ratio' needs positive data at the quantile, but that of {name} at "
                    f"p = {p:g} is 0; use scale='difference', or a higher p"
                )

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
    censored: bool = False,
    borrowed: bool = False,
    reach: Callable[[float, float], float] | None = None,
) -> Prepared:
    """``movable`` allows a change of origin; ``reach(p, n)`` widens the window that is sorted.

    With ``designed``, even plain samples are given a design. ``censored`` allows events.
    ``borrowed`` samples may be the caller's own arrays, so no result may keep them.
    """
    ps, single = check_probabilities(p)
    check_choice("scale", scale, ("difference", "ratio"))
    check_nan_policy(nan_policy)
    backend = _backends.resolve(backend)
    if paired:
        data = as_pairs(data, designed)
    if not designed and (small := _small_arrays(data, ps, backend, scale)):
        labels = _distinct([getattr(each, "name", None) for each in data.values()], tuple(data))
        sources, threads = tuple([Source(each.values) for each in small]), threads_for(workers, 0)
        return Prepared(ps, single, Coding(labels, scale), small, sources, (), paired, threads)
    columns = in_one_unit([read_column(data[name], name, censored) for name in data])
    censored = censored and any(map(is_censored, data.values()))
    sizes = [len(column.values) for column in columns]
    threads = threads_for(workers, sum(sizes) * len(ps))
    origin = common_origin(columns) if movable and not censored and scale == "difference" else 0
    designed = designed or censored or any(map(has_design, data.values()))
    builder: Builder
    if designed:
        designs = {column.name: design_of(column.sample, len(column.values)) for column in columns}
        columns = [with_weight(column, designs[column.name]) for column in columns]
        builder = DesignedBuilder(backend, scale, origin, borrowed, designs, censored)
    else:
        extra = reach(ps[0], min(sizes) or 1) if reach else 0.0
        builder = OrderedBuilder(
            backend, scale, origin, borrowed, ps, extra, max(1, threads // len(columns))
        )
    built = builder.build_all(columns, nan_policy, paired, threads)
    infinite, samples = any(each.infinite for each in built), [each.sample for each in built]
    zeros = tuple(c.sample is not None and c.sample._kind.allows_zero_in_a_ratio for c in columns)
    coding = Coding(labels_of(columns), scale, origin, infinite, columns[0].unit, zeros)
    sources = tuple(each.source for each in built)
    if designed:
        sources *= censored and all(each.design.is_plain for each in samples)
        return Prepared(
            ps,
            single,
            coding,
            sources=sources,
            designed=samples,
            paired=paired,
            threads=threads,
            censored=censored,
        )
    return Prepared(ps, single, coding, samples, sources, paired=paired, threads=threads)


def _small_arrays(
    data: dict[str, Any], ps: list[float], backend: str, scale: str
) -> list[OrderedSample]:
    """Short columns of plain numbers need none of the other steps, which would double the cost."""
    arrays = [floats for each in data.values() if (floats := plain_floats(each, SMALL)) is not None]
    if len(arrays) < len(data):
        return []
    if scale == "ratio":
        with np.errstate(all="ignore"):  # what has no finite logarithm is refused next
            arrays = list(map(np.log, arrays))
    try:
        return [OrderedSample.take_small(each, ps, backend) for each in arrays]
    except NotFinite:
        return []


def labels_of(columns: Sequence[Column]) -> tuple[str, ...]:
    return _distinct([column.label for column in columns], tuple(column.name for column in columns))


def _distinct(labels: list[Any], names: tuple[str, ...]) -> tuple[str, ...]:
    """The columns' own names, where they tell them apart."""
    if labels.count(None) == len(labels):
        return names
    own = tuple(a if isinstance(a, str) and a else b for a, b in zip(labels, names, strict=True))
    return own if len(set(own)) == len(own) else names
