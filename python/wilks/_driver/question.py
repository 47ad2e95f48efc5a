"""One question, as tables, engines, simulations and the command see it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

from .._inference.many import Batching
from .._results.description import Description, described
from .._samples.distributions.ordered import OrderedSample
from .._samples.reading.units import Unit
from .engine_needs import QuantileNeeds
from .flags import BACKEND, SCALE, Command, Flag

_functions: dict[str, Callable[..., Any]] = {}  # by their questions' names


@dataclass(frozen=True, eq=False, kw_only=True)
class Question(Description):
    command: Command
    # Its value in populations that are these samples, under these options.
    truth: Callable[[Sequence[OrderedSample], Mapping[str, Any]], Any] | None = None
    columns: tuple[str, ...] = ()  # its keywords that take a further column, row by row
    batching: Batching | None = None
    engine_needs: Callable[[Mapping[str, Any], Unit | None], QuantileNeeds] | None = None
    takes_ranges: bool = False  # true if the estimate rises with each x, and falls with each y
    counts_at_a_limit: bool = False  # whether it matters which of two buckets holds their edge
    takes_events: bool = False  # whether its samples may be censored
    takes_infinities: bool = True
    takes_matrices: bool = False  # a row has many values, and there is a test but no interval
    one_sample: str = ""  # of a comparison: the question that gives each side's own estimate
    is_a_mean: bool = False  # and so linear in its values, as it then is in a covariate's
    has_line: bool = False  # which a subgroup shares with the whole, unless ``line`` fixes it

    @property
    def function(self) -> Callable[..., Any]:
        return _functions[self.name]

    def register(self, function: Callable[..., Any]) -> None:
        _functions[self.name] = function

    def true_value(self, samples: Sequence[OrderedSample], options: Mapping[str, Any]) -> Any:
        """None if the question has none."""
        return None if self.truth is None else self.truth(samples, options)

    @property
    def flags(self) -> tuple[Flag, ...]:
        """Whatever gives an interval can be compared with a baseline, on either scale."""
        scale = () if self.takes_matrices else (SCALE,)
        return tuple(dict.fromkeys((*self.command.flags, *scale, BACKEND)))

    def allows_infinities(self, options: Mapping[str, Any]) -> bool:
        return self.takes_infinities or options.get("cap") is not None

    @property
    def of_one_sample(self) -> "Question":
        return cast(Question, described(self.one_sample)) if self.one_sample else self

    def shares_a_line(self, options: Mapping[str, Any]) -> bool:
        return self.has_line and options.get("line") is None
