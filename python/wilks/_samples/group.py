"""One group of a table."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from .._support.types import FloatArray
from .designs.clusters import Clusters
from .designs.design import Design
from .designs.source import Rows, Source, Values
from .sample import Sample

T = TypeVar("T")


class Places(NamedTuple):
    """A table's rows or subjects, and a function that says which of them a group holds."""

    units: Clusters
    find: Callable[[], NDArray[np.intp]]


class Group(Sample):
    """Several results may use it, as they do a baseline, so it is prepared only once."""

    _memory: dict[Hashable, Any]
    _line_setter: Sample | None
    _places: Places | None

    @classmethod
    def of(
        cls, sample: Sample, line_setter: Sample | None = None, places: Places | None = None
    ) -> Group:
        """``line_setter`` holds the rows that set the group's income line.

        ``places`` are needed if the group's rows were copied out of the table.
        """
        added: dict[str, Any] = {"_memory": {}, "_line_setter": line_setter, "_places": places}
        return cls._made({**vars(sample), **added})

    def knowing(self, values: NDArray[Any] | None) -> Group:
        """With its rows' values, which one pass finds for all groups sooner than a pass each."""
        self._memory["values"] = values
        return self

    def _values_at(self, rows: Rows) -> NDArray[Any]:
        known = self._memory.get("values") if rows is self._subgroup else None
        return super()._values_at(rows) if known is None else known

    def _source(self, values: Values, counts: FloatArray | None, rows: Rows) -> Source:
        if self._places is None:
            return super()._source(values, counts, rows)
        units, find = self._places
        return Source(values, counts, units, find if rows is None else lambda: find()[rows])

    @property
    def _units(self) -> Clusters:
        return super()._units if self._places is None else self._places.units

    def _with(self, **changes: Any) -> Sample:
        return super()._with(**changes, _memory={})

    def _redesigned(self, design: Design) -> Sample:
        setter = self._line_setter and self._line_setter._redesigned(design)
        return self._with(_design=design, _line_setter=setter)

    def _remembered(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._memory:
            self._memory[key] = make()
        return cast(T, self._memory[key])

    @property
    def _whole(self) -> Sample | None:
        return self._line_setter or super()._whole
