"""One group of a table."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

from .sample import Sample

T = TypeVar("T")


class Group(Sample):
    """Several results may use it, as they do a baseline, so it is prepared only once."""

    _memory: dict[Hashable, Any]
    _line_setter: Sample | None

    @classmethod
    def of(cls, sample: Sample, line_setter: Sample | None = None) -> Group:
        """``line_setter`` holds the rows that set the group's income line."""
        return cls._made({**vars(sample), "_memory": {}, "_line_setter": line_setter})

    def _with(self, **changes: Any) -> Sample:
        return super()._with(**changes, _memory={})

    def _remembered(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._memory:
            self._memory[key] = make()
        return cast(T, self._memory[key])

    @property
    def _whole(self) -> Sample | None:
        return self._line_setter or super()._whole
