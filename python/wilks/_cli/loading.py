"""From one file or many, loaded or streamed, to one table and its ``Frame``."""

import os
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import polars as pl

from .._frames.frame import Frame
from .._frames.memory import InMemory
from .._frames.request import counted
from .._samples.units import SECONDS, Unit, conversion, rescaled
from .._support.errors import NeedsTheRows
from .buckets import bucket_notes, bucketed
from .files.numbers import InDoubt
from .files.reading import read_tables
from .groups import Spellings
from .inputs import Input
from .roles import Roles
from .rows import USED, Cleaner, Part, Shared, at_most, chosen_groups, compares_groups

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


def load(inputs: list[Input], roles: Roles, arguments: Namespace, folder: str | None) -> Loaded:
    """With a ``folder``, the files are streamed, and their cleaned columns are kept there."""
    shared, kept, notes = Shared(), list[_Kept](), list[tuple[str, str]]()
    left_out: Counter[tuple[str, str, str]] = Counter()
    for origin in inputs:
        for part, own in _parts(origin, roles, arguments, shared, folder is not None):
            notes += [(origin.side, note) for note in own]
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
        shared.names.get(arguments.by),
    )
    if by is not None and compares_groups(arguments):
        groups = chosen_groups(shared.groups[arguments.by], arguments)
    units = _common_units(kept, shared.values)
    table = _joined(kept, shared.values, units)
    values = [(n, at_most(n))[: 1 + (at_most(n) in table.collect_schema())] for n in shared.values]
    texts = [f"{side}: {note}" if side else note for side, note in dict.fromkeys(notes)]
    loaded = Loaded(
        table,
        shared.names,
        values,
        units,
        SIDE if inputs[0].side else by,
        groups,
        texts,
        shared.groups,
    )
    if (counts := shared.names.get(getattr(arguments, "counts", None) or "")) is None:
        return loaded
    if arguments.buckets is None:
        return replace(loaded, notes=texts + bucket_notes(table.lazy(), values[0], counts))
    buckets = bucketed(table.lazy(), values[0], counts, arguments.buckets == "cumulative")
    return replace(loaded, table=buckets, values=[(values[0][0], at_most(values[0][0]))])


def _parts(
    origin: Input, roles: Roles, arguments: Namespace, shared: Shared, streamed: bool
) -> Iterator[tuple[Part, list[str]]]:
    """Each cleaned part of one file, with the reader's notes."""
    marks: set[str] = set()
    table = None
    try:
        for table in read_tables(origin.path, roles.wanted(arguments), streamed):
            part = Cleaner(table, roles, arguments, shared).clean()
            if streamed and table.is_long and table.delimiter and not part.marks:
                part.marks = {
                    "." for c in part.columns.values() if c.dtype.is_float() and (c % 1 > 0).any()
                }
            if streamed and table.is_long and len(marks := marks | part.marks) > 1:
                raise InDoubt("parts of the file differ in their decimal mark; give --decimal")
            yield part, table.notes
    except ValueError as error:
        in_doubt = isinstance(error, InDoubt) and streamed and table is not None and table.is_long
        kind = NeedsTheRows if in_doubt or isinstance(error, NeedsTheRows) else ValueError
        name = origin.path if origin.run else origin.side
        raise kind(f"{name}: {error}" if name else str(error)) from None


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
        own = {part.units.get(name) for part in measured if part.origin == measured[0].origin}
        if len(own) > 1 and not all(unit and unit.base == "s" for unit in own):
            raise NeedsTheRows(f"parts of column {name!r} differ in their unit")
        if unit := SECONDS if len(own) > 1 else next(iter(own), None):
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
            scan.select({**absent, **places}[n].cast(k).alias(n) for n, k in types.items())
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


def frame_of(loaded: Loaded, roles: Roles, arguments: Namespace) -> Frame:
    names, table, has = loaded.names, loaded.table, loaded.table.collect_schema()
    flags = "counts", "weights", "clusters", "strata"
    design: dict[str, Any] = {flag: names.get(getattr(arguments, flag)) for flag in flags}
    scales, fraction = arguments.replicate_scale, arguments.sampling_fraction
    frame = Frame(
        table,
        **design,
        replicate_weights=arguments.replicate_weights
        and [names[n] for n in arguments.replicate_weights],
        replicate_scale=scales[0] if scales and len(scales) == 1 else scales,
        runs=RUN if RUN in has else names.get(roles.runs or ""),
        sampling_fraction=names.get(fraction, fraction),
        df=arguments.df,
        events=names.get(getattr(arguments, "events", None) or ""),
    )
    frame._source = replace(frame._source, units=loaded.units)
    if USED not in has:
        return frame
    if isinstance(table, pl.LazyFrame):
        import narwhals.stable.v2 as nw

        return frame.where(nw.col(USED))
    frame._source = replace(cast(InMemory, frame._source), chosen=table[USED].to_numpy())
    return frame
