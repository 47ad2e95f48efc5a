"""When smoothing or a large-sample interval should not be trusted."""

from collections.abc import Sequence

import numpy as np

from ._bandwidths import share_error
from ._errors import warn
from ._ordered import OrderedSample
from ._types import FloatArray, Window

FEWEST_BEYOND = 5


def largest_tie(window: Window) -> float:
    if window.cumulative[-1] - window.cumulative[0] == len(window.values):
        return 1.0
    return float(window.counts.max())


def heavily_tied(sample: OrderedSample, p: float, half_width: float = 0.0) -> bool:
    """Whether one value holds a real share of the window, which biases smoothing."""
    s = share_error(p, sample.n)
    return largest_tie(sample.around(p, max(half_width, 2 * s))) - 1 > 0.5 * sample.n * s


def too_few_beyond(p: float, n: float) -> bool:
    return n * min(p, 1 - p) < FEWEST_BEYOND - 1e-6


def at_quantiles(ps: Sequence[float]) -> str:
    listed = ", ".join(f"{p:.10g}" for p in ps[:4])
    return f"at p = {listed}" + (f" and {len(ps) - 4} more" if len(ps) > 4 else "")


def warn_if_too_few(ps: Sequence[float], n: float) -> None:
    if sparse := [p for p in ps if too_few_beyond(p, n)]:
        warn(
            f"fewer than {FEWEST_BEYOND} of {n} observations lie beyond the quantile "
            f"{at_quantiles(sparse)}, so the interval may be unbounded or cover poorly; "
            "use more data or a less extreme p"
        )


def warn_if_tied(ps: Sequence[float], method: str) -> None:
    if ps:
        warn(
            f"the data are heavily tied {at_quantiles(ps)}, where {method!r} is "
            "biased; use method='auto' without smoothing options"
        )


def warn_if_skewed(values: FloatArray, counts: FloatArray | None) -> None:
    """A mean's interval falls short of 0.92 in small samples, and for longer in skewed ones."""
    n = len(values) if counts is None else int(counts.sum())
    if n > 100_000 or values.min() == values.max():
        return
    centred = values - np.average(values, weights=counts)
    centred /= np.abs(centred).max()
    squares = centred * centred  # a power of 3 would take longer than the whole interval
    second, third = (float(np.average(v, weights=counts)) for v in (squares, squares * centred))
    if n < 15 + 12 * third**2 / second**3:
        warn(
            f"{n} observations with skewness {third / second**1.5:.1f} are few for this interval, "
            "which may cover 90% or less in place of 95%; use more data, or adjusted=True"
        )
