"""An engine sends each distinct row with its count, where its sums cannot give the answer."""

from __future__ import annotations

import narwhals.stable.v2 as nw
import numpy as np

from ..._support.errors import NeedsDistinctRows, NotInAnEngine
from ..memory import InMemory
from ..request import Request
from .lazy import count_rows, grouped
from .rows import checked_needs
from .source import InEngine

_MOST_ROWS = 5_000_000
_ROWS, _COUNTS, _CHOSEN = "_wilks_rows", "_wilks_counts", "_wilks_chosen"


def check_spreading(source: InEngine, request: Request) -> None:
    """Values can be spread out in ways that the engine's windows cannot follow."""
    meaning, name = source.design.meaning, request.question.name
    is_adjusted = bool(source.design.covariates) and request.compares_groups
    if meaning.step is None and len(request.values[0]) == 1:
        return
    needs = checked_needs(source, request, source.unit(request.values[0][0]))
    if is_adjusted:
        raise NeedsDistinctRows(f"{name} with covariates, of ranges or with step,")
    takes_a_step = needs.takes_a_step and not (request.beside or isinstance(meaning.step, str))
    if meaning.interpolate or (meaning.step is not None and not takes_a_step):
        raise NeedsDistinctRows(f"{name} with {'interpolate' if meaning.interpolate else 'step'}")


def distinct_rows(source: InEngine, request: Request, feature: str) -> InMemory:
    design = source.design
    labels = [
        *request.by,
        *request.within,
        design.parts.clusters,
        design.parts.strata,
        design.parts.runs,
    ]
    numbers = [*request.values[0], design.parts.weights, *design.meaning_columns.values()]
    numbers += request.beside.values()
    labels += design.covariates
    columns = {name: source.cells(name) for name in labels if name is not None}
    columns |= {name: source.number(name)[0] for name in numbers if name is not None}
    keys = {f"k{i}": column for i, column in enumerate(columns.values())}
    names = dict(zip(keys, columns, strict=True))
    if source.chosen is not None:
        keys[_CHOSEN] = source.chosen
    if design.counts is not None:  # a key too, so that each is still checked
        keys[_COUNTS] = source.number(design.counts)[0].cast(nw.Float64)
    query = grouped(source.table.select(**keys), list(keys), **{_ROWS: (nw.lit(1), "len")})
    if count_rows(query) > _MOST_ROWS:
        raise NotInAnEngine(f"{feature}, on over {_MOST_ROWS:,} distinct rows,")
    table = query.collect().rename(names)
    repeats = table.get_column(_ROWS).to_numpy().astype(np.float64)
    counts = nw.col(_ROWS).cast(nw.Float64)
    if design.counts is not None:
        each = nw.col(_COUNTS)
        counts = nw.when(each == each.floor()).then(each * counts).otherwise(each)
    return InMemory(
        table.with_columns(counts.alias(design.counts or _COUNTS)),
        design._replace(counts=design.counts or _COUNTS),
        chosen=None if source.chosen is None else table.get_column(_CHOSEN).to_numpy().astype(bool),
        units={name: unit for name in numbers if name is not None and (unit := source.unit(name))},
        repeats=repeats,
    )
