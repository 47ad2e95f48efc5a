"""From one file or many, loaded or streamed, to one table and its ``Frame``."""

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from .._frames.frame import Frame
from .._samples.reading.units import SECONDS, Unit, conversion, rescaled
from .._support.errors import NeedsTheRows
from .._support.wording import counted, joined
from .amounts import amount
from .buckets import bucket_notes, bucketed
from .files.names import NoSuchColumn
from .files.numbers import InDoubt
from .files.reading import read_tables
from .groups import Spellings
from .inputs import Input
from .request import CommandRequest
from .roles import Roles
from .rows import USED, Cleaner, Part, Shared, at_most, chosen_groups

SIDE, RUN = "file ", "run "  # names from a file are trimmed, so none is one of these


@dataclass
class Loaded:
    table: pl.DataFrame | pl.LazyFrame  # with the column USED, unless every row is
    names: dict[str, str]  # the file's spelling of each name on the command line
    values: list[tuple[str, ...]]
    units: dict[str, Unit]
    by: str | None
    groups: list[str]  # the two that are compared, or the baseline alone
    notes: list[str]
    labels: dict[str, Spellings]  # of the groups and the segments

    def column(self, name: str | None) -> str | None:
        """The table's name for a column that a flag may have named."""
        return None if name is None else self.names[name]


@dataclass
class _Kept:
    """A part's rows, in memory or in a file of their own."""

    origin: Input
    rows: pl.DataFrame | str
    schema: pl.Schema
    units: dict[str, Unit]
    measured: set[str]  # the values with a cell that shows their unit, or that they have none

    def keep(self, rows: pl.DataFrame) -> None:
        if isinstance(self.rows, str):
            rows.write_parquet(self.rows, compression="lz4")
        else:
            self.rows = rows


def load(inputs: list[Input], roles: Roles, request: CommandRequest, folder: str | None) -> Loaded:
    """With a ``folder``, the files are streamed, and their cleaned columns are kept there."""
    shared, kept, notes = Shared(), list[_Kept](), list[tuple[str, str]]()
    left_out: Counter[tuple[str, str, str]] = Counter()
    for origin in inputs:
        for part, of_reader in _parts(origin, roles, request, shared, folder is not None):
            notes += [(origin.side, note) for note in of_reader]
            left_out.update({(origin.side, *why): count for why, count in part.left_out.items()})
            kept.append(
                _kept(origin, part, shared, folder and os.path.join(folder, str(len(kept))))
            )
    notes += [
        (side, f"{verb} {counted(n, 'row')} {why}") for (side, verb, why), n in left_out.items()
    ]
    for name, wanted in roles.filters.items():
        for value in wanted:
            shared.filters[name].find(value, "value")
    groups, by = (
        list(dict.fromkeys(o.side for o in inputs if o.side)),
        shared.names.get(request.by or ""),
    )
    if request.by is not None and request.compares_groups:
        groups = chosen_groups(shared.groups[request.by], request)
    units = _common_units(
        kept, [*shared.values, *(n for n in kept[0].units if n not in shared.values)]
    )
    table = _joined(kept, shared.values, units)
    values = [(n, at_most(n))[: 1 + (at_most(n) in table.collect_schema())] for n in shared.values]
    texts = [f"{side}: {note}" if side else note for side, note in dict.fromkeys(notes)]
    loaded = Loaded(
        table=table,
        names=shared.names,
        values=values,
        units=units,
        by=SIDE if inputs[0].side else by,
        groups=groups,
        notes=texts,
        labels=shared.groups,
    )
    if (counts := shared.names.get(request.counts or "")) is None:
        return loaded
    if request.buckets is None:
        return replace(loaded, notes=texts + bucket_notes(table.lazy(), values[0], counts))
    buckets, added = bucketed(table.lazy(), values[0], counts, request.buckets == "cumulative")
    return replace(
        loaded, table=buckets, notes=texts + added, values=[(values[0][0], at_most(values[0][0]))]
    )


def _parts(
    origin: Input, roles: Roles, request: CommandRequest, shared: Shared, streamed: bool
) -> Iterator[tuple[Part, list[str]]]:
    """Each cleaned part of one file, with the reader's notes."""
    marks: set[str] = set()
    table = None
    try:
        for table in read_tables(origin.path, roles.wanted(request), streamed):
            part = Cleaner(table, roles, request, shared).clean()
            if streamed and table.is_long and table.delimiter and not part.marks:
                part.marks = {
                    "." for c in part.columns.values() if c.dtype.is_float() and (c % 1 > 0).any()
                }
            if streamed and table.is_long and len(marks := marks | part.marks) > 1:
                raise InDoubt("parts of the file differ in their decimal mark; give --decimal")
            yield part, table.notes
    except NoSuchColumn as error:
        raise NoSuchColumn(error.column, joined(origin.name, str(error), by=": ")) from None
    except ValueError as error:
        in_doubt = isinstance(error, InDoubt) and streamed and table is not None and table.is_long
        kind = NeedsTheRows if in_doubt or isinstance(error, NeedsTheRows) else ValueError
        raise kind(joined(origin.name, str(error), by=": ")) from None


def _kept(origin: Input, part: Part, shared: Shared, path: str | None) -> _Kept:
    rows = pl.DataFrame(part.columns)
    tags = {SIDE: origin.side, RUN: origin.run}
    rows = rows.with_columns(pl.lit(tag).alias(name) for name, tag in tags.items() if tag)
    # A zero needs no unit, and without other parts there is none to agree with.
    columns = {name: part.columns[name] for name in shared.values if name not in part.units}
    bare = {
        n
        for n, c in columns.items()
        if (path or origin.side or origin.run) and ((c != 0) & c.cast(pl.Float64).is_finite()).any()
    }
    kept = _Kept(origin, path or rows, rows.schema, part.units, {*part.units, *bare})
    kept.keep(rows)
    return kept


def _common_units(parts: list[_Kept], values: list[str]) -> dict[str, Unit]:
    """The first file's. Where that mixes units of time, they become seconds."""
    units = {}
    for name in values:
        measured = [part for part in parts if name in part.measured]
        found = {part.units.get(name) for part in measured if part.origin == measured[0].origin}
        if len(found) > 1 and not all(unit and unit.base == "s" for unit in found):
            raise NeedsTheRows(f"parts of column {name!r} differ in their unit")
        if unit := SECONDS if len(found) > 1 else next(iter(found), None):
            units[name] = unit
    return units


def _joined(parts: list[_Kept], values: list[str], units: dict[str, Unit]) -> Any:
    """Every part gets the same columns, types and units."""
    if len(parts) == 1:
        return pl.scan_parquet(rows, glob=False) if isinstance(rows := parts[0].rows, str) else rows
    texts = (
        pl.DataFrame(schema={n: pl.String if k == pl.Enum else k for n, k in part.schema.items()})
        for part in parts
    )
    types, first = pl.concat(texts, how="diagonal_relaxed").schema, parts[0].origin
    scans = []
    for part in parts:
        names = part.origin.run or part.origin.side, first.run or first.side
        for name in part.measured:
            if (factor := conversion(part.units.get(name), units.get(name), names)) != 1:
                _rescale(part, [name, at_most(name)], factor)
                types.update({n: pl.Float64() for n in (name, at_most(name)) if n in types})
    for part in parts:
        rows = part.rows
        scan = pl.scan_parquet(rows, glob=False) if isinstance(rows, str) else rows.lazy()
        places = {name: pl.nth(i) for i, name in enumerate(part.schema)}
        absent = {USED: pl.lit(True), **{at_most(name): places[name] for name in values}}
        scans.append(
            scan.select(
                {**absent, **places}.get(n, pl.lit(None)).cast(k).alias(n) for n, k in types.items()
            )
        )
    return pl.concat(scans) if isinstance(parts[0].rows, str) else pl.concat(scans).collect()


def _rescale(part: _Kept, names: list[str], factor: float) -> None:
    rows = (
        pl.read_parquet(part.rows, glob=False, memory_map=False)
        if isinstance(part.rows, str)
        else part.rows
    )
    numbers = {
        name: rescaled(rows[name].to_numpy(), factor) for name in names if name in part.schema
    }
    part.keep(rows.with_columns(pl.Series(n, v, nan_to_null=True) for n, v in numbers.items()))


def frame_of(loaded: Loaded, roles: Roles, request: CommandRequest) -> Frame:
    has, scales = loaded.table.collect_schema(), request.replicate_scale
    replicates, fraction = request.replicate_weights, request.sampling_fraction
    step: str | float | None = loaded.column(request.step_column)
    if request.step is not None and step is None:
        step = amount("--step", request.step, loaded.units.get(loaded.values[0][0]))
    frame = Frame(
        loaded.table,
        counts=loaded.column(request.counts),
        weights=loaded.column(request.weights),
        clusters=loaded.column(request.clusters),
        strata=loaded.column(request.strata),
        replicate_weights=replicates and [loaded.names[name] for name in replicates],
        replicate_scale=scales[0] if scales and len(scales) == 1 else scales,
        runs=RUN if RUN in has else loaded.column(roles.runs),
        sampling_fraction=loaded.column(fraction) if isinstance(fraction, str) else fraction,
        df=request.df,
        events=loaded.column(request.events),
        censored=loaded.column(request.censored),
        entry=loaded.column(request.entry),
        step=step,
        rounding=request.rounding,
        interpolate=request.interpolate,
        closed=request.closed or ("right" if request.buckets else None),
        covariates=[loaded.names[name] for name in request.covariates],
        expected_split={
            _arm_named(arm, loaded, request): share for arm, share in request.expected_split or ()
        }
        or None,
        units={column: unit.name for column, unit in loaded.units.items()},
    )
    return frame.where(pl.col(USED)) if USED in has else frame


def _arm_named(arm: str, loaded: Loaded, request: CommandRequest) -> str:
    """As the file spells it."""
    if loaded.by is None:
        raise ValueError("--expected-split needs --by, the column of arms")
    return next(iter(loaded.labels[request.by].known([arm])), arm) if request.by else arm


def options_of(loaded: Loaded, request: CommandRequest) -> dict[str, Any]:
    """The question's keywords, with amounts in the data's unit and columns as the file has them."""
    options, unit = dict(request.options), loaded.units.get(loaded.values[0][0])
    for flag in (each for each in request.question.command.flags if each.keyword in options):
        given = options[flag.keyword]
        if flag.is_column:
            options[flag.keyword] = loaded.names[given]
        elif flag.is_amount and isinstance(given, list):
            options[flag.keyword] = [amount(flag.name, each, unit) for each in given]
        elif flag.is_amount:
            options[flag.keyword] = amount(flag.name, given, unit)
    return options
