"""Ranges in a lazy table, whose engine answers for each end in turn."""

import math
from dataclasses import replace

import narwhals.stable.v2 as nw

from ..._driver.engine_needs import QuantileNeeds
from ..._samples.from_engines import EngineRanges
from ..._support.errors import NeedsDistinctRows
from ..._support.notes import UNSEEN, Note
from ..._support.options import check_choice
from ..._support.tolerances import JUST_INSIDE, TINY
from ..._support.types import LARGEST
from ..request import Request, Split
from .lazy import count_rows, is_number
from .rows import checked_needs
from .runs import split_with_runs
from .source import InEngine

UNSEEN_SCORES = Note(
    UNSEEN,
    "the lazy table has too many distinct rows to fetch, so the effective size is that of the "
    "ranges' ends, and not the least that their values could give",
)


def hides_scores(source: InEngine, request: Request) -> bool:
    """Whether it asks for a quantile of ranges under a design, whose worst case needs the rows."""
    design = source.design
    if len(request.values[0]) == 1 or design.is_plain or design.parts.runs:
        return False
    needs = checked_needs(source, request, None)
    return request.question.takes_ranges and type(needs) is QuantileNeeds


def split_in_engine(source: InEngine, request: Request) -> Split:
    if len(request.values) > 1 or len(names := request.values[0]) == 1:
        return split_with_runs(source, request)
    checked_needs(source, request, None)
    if not request.question.takes_ranges:
        raise ValueError(f"x {EngineRanges.refusal}")
    low, high = (source.number(name)[0].cast(nw.Float64) for name in names)
    if source.number(names[0])[1] and count_rows(source.table.filter(low.abs() > 2.0**53)):
        raise NeedsDistinctRows("ranges of such large whole numbers")
    unordered = (low > high).fill_null(False) & is_number(low, False) & is_number(high, False)
    if count_rows(
        source.table.filter(unordered | (is_number(low, False) != is_number(high, False)))
    ):
        raise ValueError("low must be at most high, and an unknown end infinite, but some are not")
    if request.options.get("scale") == "ratio":  # "under 0.28" is then "from 0"
        low = nw.when(low == -math.inf).then(0.0).otherwise(low)
    if request.question.counts_at_a_limit and (closed := source.design.meaning.closed):
        check_choice("closed", closed, ("left", "right"))
        end, sign = (low, 1) if closed == "right" else (high, -1)
        inside = end + sign * (end.abs().clip(0, LARGEST) * JUST_INSIDE + TINY)
        end = nw.when(low < high).then(inside).otherwise(end)
        low, high = (end, high) if closed == "right" else (low, end)
    least, most = (
        split_with_runs(source.with_numbers(names[0], end), replace(request, values=((names[0],),)))
        for end in (low, high)
    )
    remarks = (UNSEEN_SCORES,) if hides_scores(source, request) else ()
    for key, samples in least.samples.items():
        pairs = zip(samples, most.samples[key], strict=True)
        least.samples[key] = [
            a._with(_kind=EngineRanges(b.values, remarks=remarks, upper=b)) for a, b in pairs
        ]
    return least
