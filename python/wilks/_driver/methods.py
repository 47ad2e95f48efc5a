"""A question's table of methods, and the options that each takes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from .._support.options import check_choice
from .._support.types import lazy

B = TypeVar("B")


class Only(NamedTuple):
    """An option that a method takes only when the other options meet a condition."""

    option: str
    condition: str
    holds: Callable[[Mapping[str, object]], bool]


def _is_text(value: object, text: str) -> bool:
    return isinstance(value, str) and value == text


RNG_FOR_CV = Only("rng", "bandwidth='cv'", lambda options: _is_text(options["bandwidth"], "cv"))


@dataclass(frozen=True)
class Method(Generic[B]):
    name: str
    options: tuple[str | Only, ...]
    build: B

    @lazy
    def takes(self) -> set[str]:
        return {each if isinstance(each, str) else each.option for each in self.options}


class Methods(dict[str, Method[B]]):
    """Rows by name. The row ``auto`` builds by choosing another."""

    def __init__(self, *rows: Method[B]) -> None:
        super().__init__((row.name, row) for row in rows)

    def check(self, method: str, **options: object) -> set[str]:
        """Refuse options that the method cannot use. Returns the names of those that were set."""
        check_choice("method", method, self)
        given = {
            n for n, value in options.items() if not (value is None or _is_text(value, "auto"))
        }
        if not given:
            return given
        for name in sorted(given - self[method].takes):
            takers = ", ".join(repr(row.name) for row in self.values() if name in row.takes)
            raise ValueError(f"method {method!r} cannot use {name}; it applies to {takers}")
        for each in self[method].options:
            if isinstance(each, Only) and each.option in given and not each.holds(options):
                raise ValueError(
                    f"method {method!r} cannot use {each.option} unless {each.condition}"
                )
        return given
