"""When an interval for the share below an income line should not be trusted."""

import math
from collections.abc import Sequence

from . import _reliability
from ._errors import warn
from ._income_line import IncomeLine
from ._results import Fit


def warn_if_unreliable(lines: list[IncomeLine], fits: list[Fit], reaches: list[float]) -> None:
    sample, sparse, heaped, floored = lines[0].sample, [], [], []
    _reliability.warn_if_too_few([line.p for line in lines], sample.n)
    if lines[0].g == 0 and fits[0].method in ("jel", "jel-centered", "jackknife-normal", "bca"):
        warn(
            "quantile_bandwidth=0 is the published form, whose jackknife is not valid and covers "
            "far less often than it claims; use quantile_bandwidth='auto'"
        )
    for line, fit, reach in zip(lines, fits, reaches, strict=True):
        share = fit.details["empirical_estimate"]
        near = sample.between(line.value - reach, line.value + reach)
        noise = math.sqrt(sample.n * share * (1 - share))
        if _reliability.too_few_beyond(share, sample.n):
            sparse.append(line.p)
        elif _reliability.largest_tie(near) - 1 > 0.5 * noise or _reliability.heavily_tied(
            sample, line.p
        ):
            heaped.append(line.p)
        elif fit.bandwidth and _is_near_a_floor(line, reach):
            floored.append(line.p)
    if sparse:
        warn(
            f"fewer than {_reliability.FEWEST_BEYOND} incomes lie on one side of the line "
            f"{_reliability.at_quantiles(sparse)}, so the interval may cover poorly; "
            "use more data or another fraction"
        )
    if heaped:
        warn(
            f"incomes are heaped on tied values near the line or the quantile "
            f"{_reliability.at_quantiles(heaped)}, which biases the interval; use unrounded "
            "incomes, or compare empirical_estimate and nearby fractions"
        )
    if floored:
        warn(
            f"incomes stop abruptly near the line {_reliability.at_quantiles(floored)}, as at a "
            "minimum wage, so a 95% interval may cover 90% or less; use more data, or compare "
            "empirical_estimate and nearby fractions"
        )


def _is_near_a_floor(line: IncomeLine, reach: float) -> bool:
    """Whether the kernel's lowest quarter is nearly empty, beside the one above the line."""
    starts = line.value - reach, line.value
    below, above = (line.sample.between(at, at + reach / 2).counts.sum() for at in starts)
    return bool(above >= 10 and below <= above / 8)


def warn_if_imprecise(ps: Sequence[float], n: int) -> None:
    """Where simulation finds the default short of 0.92: a line far out in a long upper tail."""
    if loose := [p for p in ps if n * (1 - p) < min(1.1 / (1 - p), 100)]:
        warn(
            f"{n} incomes do not fix the line well {_reliability.at_quantiles(loose)}, and "
            "a 95% interval may then cover only about 90%; use more data, or a higher level"
        )
