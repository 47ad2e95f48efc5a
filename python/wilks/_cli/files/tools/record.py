"""What every tool's reader gives."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...._samples.reading.units import TIME_UNITS


@dataclass(kw_only=True, slots=True)
class Measurement:
    """One benchmark's values from one process, without warm-ups."""

    name: str  # with whatever else tells it from the others, such as its parameters
    values: Sequence[float] = ()
    unit: str = "s"  # as the tool spells it; a rate is such as "ops/ms"
    failure: str | None = None  # such as "exited with 1"
    process: int | None = None  # where the tool starts several itself
    package: str = ""
    fields: Mapping[str, Any] = field(default_factory=dict)  # the tool's own, for --within

    @property
    def more_is_better(self) -> bool:
        return self.unit.startswith("ops/")

    def costs(self) -> tuple[list[float], str]:
        """The values as seconds an operation, unless they are no times; and their unit."""
        factor = TIME_UNITS.get(self.unit.removeprefix("ops/"))
        if factor is None or self.unit == "s":
            return list(map(float, self.values)), self.unit
        if self.more_is_better:
            return [factor / value if value else float("inf") for value in self.values], "s"
        return [factor * value for value in self.values], "s"


class Tool(NamedTuple):
    """Its functions take a file's parsed JSON, or else its text."""

    name: str
    recognises: Callable[[Any], bool]
    read: Callable[[Any], Iterator[Measurement]]
    value_field: str = ""  # the path of its values, where general rules would misread them


def first_of(document: Any, key: str) -> dict[str, Any]:
    """The first object of the list under this key; an empty one if the layout is another."""
    members = document.get(key) if isinstance(document, dict) else None
    return members[0] if isinstance(members, list) and members and type(members[0]) is dict else {}


def with_parameters(name: str, parameters: Mapping[str, Any] | None) -> str:
    listed = ", ".join(f"{key}={value}" for key, value in sorted((parameters or {}).items()))
    return f"{name} ({listed})" if listed else name
