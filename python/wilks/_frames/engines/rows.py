"""What may be asked of a lazy table, and the columns that the queries then read."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import narwhals.stable.v2 as nw

from ..._driver.engine_needs import LineNeeds, MeanNeeds, QuantileNeeds, smoothing_options
from ..._samples.reading.units import Unit
from ..._support.errors import NeedsDistinctRows, NotInAnEngine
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
        raise NotInAnEngine(question.name)
    needs, method = question.engine_needs(options, unit), options.get("method", "auto")
    smoothing = smoothing_options(options)
    refused = {
        f"method {method!r}": method not in needs.methods,
        "".join(smoothing[:1]): bool(smoothing),
        "against": len(request.values) > 1,
        f"{question.name} with covariates": bool(source.design.covariates)
        and request.compares_groups
        and not is_a_plain_average(needs),
        source.design.meaning.of_times or "events": bool(source.design.meaning.of_times),
        "replicate_weights": bool(source.design.parts.replicate_weights),
        "sampling_fraction": source.design.parts.sampling_fraction is not None,
    }
    for what in itertools.compress(refused, refused.values()):
        raise NotInAnEngine(what)
    if needs.cap is not None and request.beside:  # a rate's influence must not be capped again
        raise NeedsDistinctRows("per with cap")
    is_worst_case = len(request.values[0]) > 1 and not source.design.meaning.interpolate
    if is_worst_case and request.compares_groups and not source.design.is_plain:
        raise NeedsDistinctRows("comparing ranges under a design")
    return needs


def plain_rows(
    source: InEngine, request: Request, keys: Sequence[str], cap: float | None
) -> tuple[Table, bool]:
    """The rows under short names, with the number of any flaw, and whether the values are whole."""
    design, name = source.design, request.values[0][0]
    value, whole = source.number(name)
    if cap is not None:
        whole = whole and cap == int(cap) and abs(cap) < 2**63
        value, top = (value, int(cap)) if whole else (value.cast(nw.Float64), float(cap))
        value = nw.when(is_number(value, whole) & (value > top)).then(nw.lit(top)).otherwise(value)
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
    if "per" in request.beside:
        columns["per"] = source.number(request.beside["per"])[0].cast(nw.Float64)
    for i, name in enumerate(design.covariates if request.compares_groups else ()):
        columns[f"z{i}"] = source.covariate(name)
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


def is_a_plain_average(needs: QuantileNeeds) -> bool:
    """A mean, or a share at a fixed limit."""
    is_a_mean = isinstance(needs, MeanNeeds) and (needs.low, needs.high) == (0, 1)
    return is_a_mean or isinstance(needs, LineNeeds)
