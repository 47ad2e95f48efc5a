"""When smoothing or a large-sample interval should not be trusted."""

from collections.abc import Iterator

from .._samples.distribution import Distribution
from .._support.numerics import share_error

FEWEST_BEYOND = 5
AT = "<at>"  # in a warning, stands for the quantiles that it concerns


def heavily_tied(
    sample: Distribution, p: float, half_width: float = 0.0, size: float = 0.0
) -> bool:
    """Whether one value holds a real share of the window, which biases smoothing."""
    s = share_error(p, size or sample.n)
    return sample.largest_tie(p, max(half_width, 2 * s)) > 0.5 * sample.n * s


def too_few_beyond(p: float, n: float) -> bool:
    return n * min(p, 1 - p) < FEWEST_BEYOND - 1e-6


def sparse_tail(p: float, n: float) -> Iterator[str]:
    if too_few_beyond(p, n):
        yield (
            f"fewer than {FEWEST_BEYOND} of {n} observations lie beyond the quantile {AT}, so the "
            "interval may be unbounded or cover poorly; use more data or a less extreme p"
        )


def smoothed_ties(method: str) -> str:
    return (
        f"the data are heavily tied {AT}, where {method!r} is biased; use method='auto' without "
        "smoothing options"
    )


def smoothed_feature(method: str) -> str:
    return (
        f"the data have a gap, a spike or a shoulder {AT}, where {method!r} is biased and can "
        "cover far less often than it claims; use method='auto' without smoothing options"
    )
