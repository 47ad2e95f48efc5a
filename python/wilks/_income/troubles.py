"""When an interval for the share below an income line should not be trusted."""

from collections.abc import Iterator

from .._inference.reliability import (
    AT,
    FEWEST_BEYOND,
    smoothed_feature,
    sparse_tail,
    too_few_beyond,
)
from .._inference.shape import is_abrupt, slope_breaks
from .._results.summary import Fit
from .line import IncomeLine
from .roughness import is_heaped, is_near_a_floor


def income_troubles(
    line: IncomeLine, fit: Fit, reach: float, automatic: bool, vetted: bool
) -> Iterator[str]:
    """A ``vetted`` method was chosen because the line has no heap and no floor."""
    sample, p, share = line.sample, line.p, fit.details["empirical_estimate"]
    yield from sparse_tail(p, sample.n)
    if line.g == 0 and fit.method in ("jel", "jel-centered", "jackknife-normal", "bca"):
        yield (
            "quantile_bandwidth=0 is the published form, whose jackknife is not valid and covers "
            "far less often than it claims; use quantile_bandwidth='auto'"
        )
    if too_few_beyond(share, sample.n):
        yield (
            f"fewer than {FEWEST_BEYOND} incomes lie on one side of the line {AT}, so the "
            "interval may cover poorly; use more data or another fraction"
        )
    elif fit.method == "profile":
        return
    elif not vetted and is_heaped(line, reach):
        yield (
            f"incomes are heaped on tied values near the line or the quantile {AT}, which biases "
            f"{fit.method!r}; use method='auto' without smoothing options"
        )
    elif not vetted and fit.bandwidth and is_near_a_floor(line, reach):
        yield (
            f"incomes stop abruptly near the line {AT}, as at a minimum wage, so a 95% interval "
            "may cover 90% or less; use method='auto' without smoothing options"
        )
    elif fit.bandwidth and any(is_abrupt(slope_breaks(sample, at)) for at in (p, share)):
        yield smoothed_feature(fit.method)
    elif automatic and sample.n < 100:
        yield (
            f"{sample.n} incomes are too few to show a floor or a spike near the line {AT}; with "
            "one, a 95% interval may cover 90% or less, and method='profile' gives a cautious one"
        )
    # Simulation finds the default short of 0.92 for a line far out in a long upper tail.
    if automatic and sample.n * (1 - p) < min(1.1 / (1 - p), 100):
        yield (
            f"{sample.n} incomes do not fix the line well {AT}, and a 95% interval may then "
            "cover only about 90%; use more data, or a higher level"
        )
