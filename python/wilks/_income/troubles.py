"""When an interval for the share below an income line should not be trusted."""

from collections.abc import Iterator

from .._inference.reliability import (
    FEWEST_BEYOND,
    SMOOTHED_FEATURE,
    sparse_tail,
    too_few_beyond,
)
from .._inference.shape import is_abrupt, slope_breaks
from .._results.summary import Fit
from .._support.troubles import Trouble, TroubleKind
from .line import IncomeLine
from .roughness import is_heaped, is_near_a_floor

PUBLISHED_FORM = TroubleKind(
    "quantile_bandwidth=0 is the published form, whose jackknife is not valid and covers far less "
    "often than it claims; use quantile_bandwidth='auto'"
)
FEW_ON_ONE_SIDE = TroubleKind(
    "fewer than {least} incomes lie on one side of the line{at}, so the interval may cover poorly; "
    "use more data or another fraction"
)
HEAPED = TroubleKind(
    "incomes are heaped on tied values near the line or the quantile{at}, which biases "
    "{method!r}; use method='auto' without smoothing options"
)
FLOOR = TroubleKind(
    "incomes stop abruptly near the line{at}, as at a minimum wage, so a 95% interval may cover "
    "90% or less; use method='auto' without smoothing options"
)
TOO_FEW_TO_SHOW = TroubleKind(
    "{n} incomes are too few to show a floor or a spike near the line{at}; with one, a 95% "
    "interval may cover 90% or less, and method='profile' gives a cautious one"
)
LOOSE_LINE = TroubleKind(
    "{n} incomes do not fix the line well{at}, and a 95% interval may then cover only about 90%; "
    "use more data, or a higher level"
)


def income_troubles(
    line: IncomeLine, fit: Fit, reach: float, automatic: bool, vetted: bool
) -> Iterator[Trouble]:
    """A ``vetted`` method was chosen because the line has no heap and no floor."""
    sample, p, share = line.sample, line.p, fit.details["empirical_estimate"]
    yield from sparse_tail(p, sample.n)
    if line.g == 0 and fit.method in ("jel", "jel-centered", "jackknife-normal", "bca"):
        yield PUBLISHED_FORM()
    if too_few_beyond(share, sample.n):
        yield FEW_ON_ONE_SIDE(least=FEWEST_BEYOND)
    elif fit.method == "profile":
        return
    elif not vetted and is_heaped(line, reach):
        yield HEAPED(method=fit.method)
    elif not vetted and fit.bandwidth and is_near_a_floor(line, reach):
        yield FLOOR()
    elif fit.bandwidth and any(is_abrupt(slope_breaks(sample, at)) for at in (p, share)):
        yield SMOOTHED_FEATURE(method=fit.method)
    elif automatic and sample.n < 100:
        yield TOO_FEW_TO_SHOW(n=sample.n)
    # Simulation finds the default short of 0.92 for a line far out in a long upper tail.
    if automatic and sample.n * (1 - p) < min(1.1 / (1 - p), 100):
        yield LOOSE_LINE(n=sample.n)
