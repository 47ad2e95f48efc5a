"""What may be asked of a lazy table, and the columns that the queries then read."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import narwhals.stable.v2 as nw

from ..._driver.engine_needs import QuantileNeeds, smoothing_options
from ..._samples.units import Unit
from ..._support.errors import NeedsTheRows
from ..._support.types import LARGEST
from ..request import Request
from .lazy import Table, choice, is_number
from .source import InEngine

FLAWS = (
    "counts must be whole numbers, and not negative or missing",
    "weights must not be negative, infinite or missing",
)


def checked_needs(source: InEngine, request: Request, unit: Unit | None) -> QuantileNeeds:
    """What the question needs from the engine. Whatever would take every row is refused."""
    options, question = request.options, request.question
    if question.engine_needs is None:
        raise refusal(question.name)
    needs, method = question.engine_needs(options, unit), options.get("method", "auto")
    smoothing = smoothing_options(options)
    refused = {
        f"method {method!r}": method not in needs.methods,
        "".join(smoothing[:1]): bool(smoothing),
        "against": len(request.values) > 1,
        "comparing ranges under a design": len(request.values[0]) > 1
        and request.compares_groups
        and not source.design.is_plain,
        "events": source.design.events is not None,
        "replicate_weights": bool(source.design.parts.replicate_weights),
        "sampling_fraction": source.design.parts.sampling_fraction is not None,
    }
    for what in itertools.compress(refused, refused.values()):
        raise refusal(what)
    return needs


def refusal(what: str) -> NeedsTheRows:
    return NeedsTheRows(
        f"{what} is not available on a lazy table, whose rows stay in their engine; "
        "collect the table first"
    )


def plain_rows(source: InEngine, request: Request, keys: Sequence[str]) -> tuple[Table, bool]:
    """The rows under short names, with the number of any flaw, and whether the values are whole."""
    design, name = source.design, request.values[0][0]
    value, whole = source.number(name)
    labels = dict(zip(keys, (*request.within, *request.by), strict=True))
    labels |= {
        short: name
        for short, name in (("c", design.parts.clusters), ("s", design.parts.strata))
        if name
    }
    columns = {"v": value, **{short: source.label(name).column for short, name in labels.items()}}
    for short, amount in (("n", design.counts), ("w", design.parts.weights)):
        if amount is not None:
            columns[short] = source.number(amount)[0].cast(nw.Float64)
    if source.chosen is not None:
        columns["chosen"] = source.chosen
    rows, n, w = source.table.select(**columns), nw.col("n"), nw.col("w")
    flaws = {}
    if "n" in columns and request.omits:  # a row without its count is a missing value
        counted = is_number(n, False)
        rows = rows.with_columns(
            v=nw.when(counted).then(nw.col("v")), n=nw.when(counted).then(n).otherwise(0.0)
        )
    if "n" in columns:
        flaws[1] = ~(is_number(n, False) & (n >= 0) & (n == n.floor()))
    if "w" in columns:
        flaws[2] = ~(is_number(w, False) & (w >= 0) & (w < LARGEST))
    if flaws:
        tests = [test.fill_null(True) for test in flaws.values()]
        rows = rows.with_columns(flawed=choice(tests, list(map(nw.lit, flaws)), nw.lit(0)))
    return rows, whole
