"""Spans of values that one cheap filter can select."""

import itertools
import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from ..._samples.distributions.cells import Cells
from ..._support.numerics import share_error


def guessed_edges(pilots: Sequence[Cells], ps: Sequence[float], asked: int) -> list[Any]:
    """The ends of at most three narrow spans that should hold every group's windows.

    ``pilots`` are the groups among the first rows, of which so many were ``asked`` for.
    """
    if sum(each.size for each in pilots) < asked / 2:  # a small table, which is cheap anyway
        return []
    spans = []
    for each, p in itertools.product(pilots, ps):
        reach = 4.5 * share_error(p, each.size)
        needed = each.between_shares(p - reach, p + reach)
        spans.append((each.low[needed[0]].item(), each.high[needed[-1]].item()))
    spans = few_spans(spans, 3)
    inside = sum(
        each.sums[each.high.searchsorted(low) : each.low.searchsorted(high), 0].sum()
        for each in pilots
        for low, high in spans
    )
    edges = list(itertools.chain(*spans))
    distinct = all(a < b for a, b in pairwise([-math.inf, *edges, math.inf]))
    return edges if distinct and inside < asked / 15 else []


def few_spans(spans: Iterable[tuple[Any, Any]], most: int = 6) -> list[tuple[Any, Any]]:
    """Covers the spans, leaving out only the widest gaps between them."""
    lows, highs = zip(*sorted(spans), strict=True)
    reached = list(itertools.accumulate(highs, max))
    gaps = [(lows[i] - reached[i - 1], i) for i in range(1, len(lows)) if lows[i] > reached[i - 1]]
    starts = [0, *sorted(i for _, i in sorted(gaps)[1 - most :]), len(lows)]
    return [(lows[a], reached[b - 1]) for a, b in pairwise(starts)]
