"""Ranges in a lazy table, whose engine answers for each end in turn."""

import math
from dataclasses import replace

import narwhals.stable.v2 as nw

from ..._samples.ranges import EngineRanges
from ..request import Request, Split
from .lazy import count_rows, is_number
from .rows import checked_needs
from .runs import split_with_runs
from .source import InEngine


def split_in_engine(source: InEngine, request: Request) -> Split:
    if len(request.values) > 1 or len(names := request.values[0]) == 1:
        return split_with_runs(source, request)
    checked_needs(source, request, None)
    if not request.question.takes_ranges:
        raise ValueError(f"x {EngineRanges.refusal}")
    low, high = (source.number(name)[0].cast(nw.Float64) for name in names)
    unordered = (low > high).fill_null(False) & is_number(low, False) & is_number(high, False)
    if count_rows(
        source.table.filter(unordered | (is_number(low, False) != is_number(high, False)))
    ):
        raise ValueError("low must be at most high, and an unknown end infinite, but some are not")
    if request.options.get("scale") == "ratio":  # "under 0.28" is then "from 0"
        low = nw.when(low == -math.inf).then(0.0).otherwise(low)
    least, most = (
        split_with_runs(source.with_numbers(names[0], end), replace(request, values=((names[0],),)))
        for end in (low, high)
    )
    for key, samples in least.samples.items():
        pairs = zip(samples, most.samples[key], strict=True)
        least.samples[key] = [a._with(_kind=EngineRanges(b.values, b)) for a, b in pairs]
    return least
