"""When smoothing or a large-sample interval should not be trusted."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from .._samples.distributions.distribution import Distribution
from .._support.numerics import share_error
from .._support.tolerances import COUNT_ROUNDING
from .._support.troubles import Trouble, TroubleKind

T = TypeVar("T")
FEWEST_BEYOND = 5
LIGHT_TIE = 0.5  # the most of a share's standard error that a tie may hold, and still be smoothed

SPARSE_TAIL = TroubleKind(
    "fewer than {least} of {n} observations lie beyond the quantile{at}, so the interval may be "
    "unbounded or cover poorly; use more data or a less extreme p"
)
SMOOTHED_TIES = TroubleKind(
    "the data are heavily tied{at}, where {method!r} is biased; use method='auto' without "
    "smoothing options"
)
SMOOTHED_FEATURE = TroubleKind(
    "the data have a gap, a spike or a shoulder{at}, where {method!r} is biased and can cover far "
    "less often than it claims; use method='auto' without smoothing options"
)


def heavily_tied(
    sample: Distribution, p: float, half_width: float = 0.0, size: float = 0.0
) -> bool:
    """Whether one value holds a real share of the window, which biases smoothing."""
    s = share_error(p, size or sample.n)
    return sample.largest_tie(p, max(half_width, 2 * s)) > LIGHT_TIE * sample.n * s


def too_few_beyond(p: float, n: float) -> bool:
    return n * min(p, 1 - p) < FEWEST_BEYOND - COUNT_ROUNDING


def sparse_tail(p: float, n: float) -> list[Trouble]:
    return [SPARSE_TAIL(least=FEWEST_BEYOND, n=n)] if too_few_beyond(p, n) else []


def in_each(samples: Iterable[T], troubles: Callable[[T], Iterable[Trouble]]) -> list[Trouble]:
    """Each sample's troubles, marked as its own."""
    return [each.about(i) for i, sample in enumerate(samples) for each in troubles(sample)]
