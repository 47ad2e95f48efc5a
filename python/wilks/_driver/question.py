"""One question, as tables, engines, simulations and the command see it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from importlib import import_module
from inspect import signature
from typing import Any, ParamSpec, TypeVar, cast

from .._inference.many import Batching
from .._results.description import Description, described
from .._samples.ordered import OrderedSample
from .._samples.ranges import Ranges
from .._samples.runs import Runs
from .._samples.sample import Sample
from .._samples.units import Unit
from .._support.options import check_choice
from .engine_needs import QuantileNeeds
from .flags import BACKEND, SCALE, Command, Flag
from .ranges import between_ends
from .runs import over_runs
from .windows import KEEP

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
    takes_events: bool = False  # whether its samples may be censored
    takes_infinities: bool = True
    takes_matrices: bool = False  # a row has many values, and there is a test but no interval
    one_sample: str = ""  # of a comparison: the question that gives each side's own estimate
    has_line: bool = False  # which a subgroup shares with the whole, unless ``line`` fixes it

    @property
    def function(self) -> Callable[..., Any]:
        return cast(Callable[..., Any], getattr(import_module("wilks"), self.name))

    @property
    def flags(self) -> tuple[Flag, ...]:
        """Whatever gives an interval can be compared with a baseline, on either scale."""
        scale = () if self.takes_matrices else (SCALE,)
        return tuple(dict.fromkeys((*self.command.flags, *scale, BACKEND)))

    @property
    def of_one_sample(self) -> "Question":
        return cast(Question, described(self.one_sample)) if self.one_sample else self

    def shares_a_line(self, options: Mapping[str, Any]) -> bool:
        return self.has_line and options.get("line") is None

    def answered_by(self, function: Callable[P, R]) -> Callable[P, R]:
        """Decorates the public function, so that it need not handle ranges or runs."""

        @wraps(function)
        def answer(*arguments: P.args, **options: P.kwargs) -> R:
            for each in (
                arguments[:2] if len(arguments) >= self.samples else (*arguments, *options.values())
            ):
                if isinstance(each, Sample) and (
                    isinstance(each._design, Runs) or each._kind.refusal
                ):
                    named = signature(function).bind(*arguments, **options).arguments
                    return cast(R, self._answer_in_parts(function, named))
            return function(*arguments, **options)

        return answer

    def _answer_in_parts(self, function: Callable[..., Any], named: dict[str, Any]) -> Any:
        samples = [each for each in map(named.get, "xy") if isinstance(each, Sample)]
        if named.get("keep", "all") != "all":
            check_choice("keep", named["keep"], KEEP)
            raise ValueError("keep='window' cannot be used with runs, ranges or events")
        if self.takes_ranges and any(isinstance(each._kind, Ranges) for each in samples):
            return between_ends(self.function, named)
        if any(isinstance(each._design, Runs) for each in samples):
            return over_runs(self, named)
        return function(**named)
