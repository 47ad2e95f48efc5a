"""One question, as tables, engines, simulations and the command see it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from importlib import import_module
from inspect import signature
from typing import Any, ParamSpec, TypeVar, cast

from .._inference.many import Batching
from .._results.description import Description
from .._samples.ordered import OrderedSample
from .._samples.ranges import Ranges
from .._samples.sample import Sample
from .._samples.units import Unit
from .engine_needs import QuantileNeeds
from .flags import Command
from .ranges import between_ends

P = ParamSpec("P")
R = TypeVar("R")


@dataclass(frozen=True, eq=False, kw_only=True)
class Question(Description):
    command: Command
    # Its value in populations that are these samples, under these options.
    truth: Callable[[Sequence[OrderedSample], Mapping[str, Any]], Any] | None = None
    batching: Batching | None = None
    engine_needs: Callable[[Mapping[str, Any], Unit | None], QuantileNeeds] | None = None
    takes_ranges: bool = False  # true if the estimate rises with each x, and falls with each y
    takes_infinities: bool = True
    takes_matrices: bool = False  # a row has many values, and there is a test but no interval
    has_line: bool = False  # which a subgroup shares with the whole, unless ``line`` fixes it

    @property
    def function(self) -> Callable[..., Any]:
        return cast(Callable[..., Any], getattr(import_module("wilks"), self.name))

    def shares_a_line(self, options: Mapping[str, Any]) -> bool:
        return self.has_line and options.get("line") is None

    def answered_by(self, function: Callable[P, R]) -> Callable[P, R]:
        """Decorates the public function, so that it need handle only exact values."""

        @wraps(function)
        def answer(*arguments: P.args, **options: P.kwargs) -> R:
            for each in (*arguments[:2], options.get("x"), options.get("y")):
                if (
                    isinstance(each, Sample)
                    and isinstance(each._kind, Ranges)
                    and self.takes_ranges
                ):
                    named = signature(function).bind(*arguments, **options).arguments
                    return cast(R, between_ends(cast(Any, function), named))
            return function(*arguments, **options)

        return answer
