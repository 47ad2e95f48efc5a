"""The steps that every quantile function takes before it chooses a method."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _backends
from .._support.errors import Unanswerable
from .._support.notes import Note
from .._support.options import check_choice, check_probabilities
from .._support.parallel import threads_for
from .._support.types import AS_GOOD_AS_INFINITE, FloatArray
from .builders import Builder, DesignedBuilder, OrderedBuilder, SpreadBuilder
from .columns import (
    Column,
    check_nan_policy,
    common_origin,
    design_of,
    has_design,
    in_one_unit,
    is_censored,
    read_column,
    with_weight,
)
from .designs.designed import DesignedRows
from .designs.source import Source
from .distributions.distribution import Distribution
from .distributions.ordered import SMALL, NotFinite, OrderedSample
from .kinds.rounded import InCells
from .pairs import as_pairs
from .reading.arrays import plain_floats
from .reading.units import Unit
from .sample import Sample


class Coding(NamedTuple):
    """How the user's values became floats, so that results can be given in the user's terms."""

    labels: tuple[str, ...]
    scale: str = "difference"  # for a ratio, the floats are logarithms
    origin: int = 0
    infinite: bool = False  # whether LARGEST stands for infinity
    unit: Unit | None = None
    may_be_zero: tuple[bool, ...] = ()  # each sample's quantile, in a ratio


@dataclass(kw_only=True)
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
    spread_by: str = ""  # the keyword by which any sample is spread over cells
    notes: tuple[Note, ...] = ()  # on what the values mean
    beside: Sequence[Mapping[str, FloatArray]] = ()  # each sample's further columns
    has_line_setter: bool = False  # whether the last sample only sets the first one's income line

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
            if not allowed and sample.middle(p) <= (0 if self.spread_by else -AS_GOOD_AS_INFINITE):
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
    takes_infinities: bool = True,
    borrowed: bool = False,
    line_setter: Sample | None = None,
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
    if line_setter is not None:
        data, designed = {**data, "the whole sample": line_setter}, True
    if not designed and (small := _small_arrays(data, ps, backend, scale)):
        labels = _distinct([getattr(each, "name", None) for each in data.values()], tuple(data))
        return Prepared(
            ps=ps,
            single=single,
            coding=Coding(labels, scale),
            samples=small,
            sources=tuple([Source(each.values) for each in small]),
            paired=paired,
            threads=threads_for(workers, 0),
        )

    columns = in_one_unit([read_column(data[name], name, censored) for name in data])
    censored = censored and any(map(is_censored, data.values()))
    sizes = [len(column.values) for column in columns]
    threads = threads_for(workers, sum(sizes) * len(ps))
    origin = common_origin(columns) if movable and not censored and scale == "difference" else 0
    kinds = [column.sample._kind for column in columns if column.sample is not None]
    in_cells = [kind for kind in kinds if isinstance(kind, InCells)]
    if in_cells:
        if censored:
            raise ValueError(
                f"events cannot be compared with a sample that has {in_cells[0].keyword}"
            )
        origins = {kind.origin_near(origin) for kind in in_cells}
        origin = origins.pop() if len(origins) == 1 else 0
    has_a_design = designed or any(map(has_design, data.values()))
    designed = has_a_design or censored or bool(in_cells)
    common: dict[str, Any] = {
        "backend": backend,
        "scale": scale,
        "origin": origin,
        "borrows": borrowed,
        "takes_infinities": takes_infinities,
    }
    builder: Builder
    if designed:
        designs = {column.name: design_of(column.sample, len(column.values)) for column in columns}
        columns = [with_weight(column, designs[column.name]) for column in columns]
        builder = (
            SpreadBuilder(designs=designs, has_a_design=has_a_design, paired=paired, **common)
            if in_cells
            else DesignedBuilder(designs=designs, censored=censored, **common)
        )
    else:
        extra = reach(ps[0], min(sizes) or 1) if reach else 0.0
        each_sample = max(1, threads // len(columns))
        builder = OrderedBuilder(ps=ps, extra=extra, threads=each_sample, **common)
    built = builder.build_all(columns, nan_policy, paired, threads)

    samples = [each.sample for each in built]
    coding = Coding(
        labels=labels_of(columns),
        scale=scale,
        origin=origin,
        # A cell can reach down to zero, whose logarithm is infinite.
        infinite=any(each.infinite for each in built) or bool(in_cells and scale == "ratio"),
        unit=columns[0].unit,
        may_be_zero=tuple(
            column.sample is not None and column.sample._kind.allows_zero_in_a_ratio
            for column in columns
        ),
    )
    are_independent = not has_a_design or (censored and all(s.design.is_plain for s in samples))
    return Prepared(
        ps=ps,
        single=single,
        coding=coding,
        samples=() if designed else samples,
        sources=tuple(each.source for each in built) if are_independent else (),
        designed=samples if designed else (),
        paired=paired,
        threads=threads,
        censored=censored,
        spread_by=in_cells[0].keyword if in_cells else "",
        notes=tuple(note for kind in kinds for note in kind.notes),
        beside=[each.beside for each in built],
        has_line_setter=line_setter is not None,
    )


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
    """The columns' found names, where they tell them apart."""
    if labels.count(None) == len(labels):
        return names
    found = tuple(a if isinstance(a, str) and a else b for a, b in zip(labels, names, strict=True))
    return found if len(set(found)) == len(found) else names
