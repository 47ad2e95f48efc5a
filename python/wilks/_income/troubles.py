"""When an interval for the share below an income line should not be trusted."""

import math
from collections.abc import Iterator

from .._inference.reliability import (
    AT,
    FEWEST_BEYOND,
    heavily_tied,
    largest_tie,
    sparse_tail,
    too_few_beyond,
)
from .._results.summary import Fit
from .line import IncomeLine


def income_troubles(line: IncomeLine, fit: Fit, reach: float, automatic: bool) -> Iterator[str]:
    sample, p, share = line.sample, line.p, fit.details["empirical_estimate"]
    yield from sparse_tail(p, sample.n)
    if line.g == 0 and fit.method in ("jel", "jel-centered", "jackknife-normal", "bca"):
        yield (
            "quantile_bandwidth=0 is the published form, whose jackknife is not valid and covers "
            "far less often than it claims; use quantile_bandwidth='auto'"
        )
    near = sample.between(line.value - reach, line.value + reach)
    noise = math.sqrt(sample.n * share * (1 - share))
    if too_few_beyond(share, sample.n):
        yield (
            f"fewer than {FEWEST_BEYOND} incomes lie on one side of the line {AT}, so the "
            "interval may cover poorly; use more data or another fraction"
        )
    elif largest_tie(near) - 1 > 0.5 * noise or heavily_tied(sample, p):
        yield (
            f"incomes are heaped on tied values near the line or the quantile {AT}, which biases "
            "the interval; use unrounded incomes, or compare empirical_estimate and nearby "
            "fractions"
        )
    elif fit.bandwidth and _is_near_a_floor(line, reach):
        yield (
            f"incomes stop abruptly near the line {AT}, as at a minimum wage, so a 95% interval "
            "may cover 90% or less; use more data, or compare empirical_estimate and nearby "
            "fractions"
        )
    # Simulation finds the default short of 0.92 for a line far out in a long upper tail.
    if automatic and sample.n * (1 - p) < min(1.1 / (1 - p), 100):
        yield (
            f"{sample.n} incomes do not fix the line well {AT}, and a 95% interval may then "
            "cover only about 90%; use more data, or a higher level"
        )


def _is_near_a_floor(line: IncomeLine, reach: float) -> bool:
    """Whether the kernel's lowest quarter is nearly empty, beside the one above the line."""
    starts = line.value - reach, line.value
    below, above = (line.sample.between(at, at + reach / 2).counts.sum() for at in starts)
    return bool(above >= 10 and below <= above / 8)
