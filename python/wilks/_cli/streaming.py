"""Parquet and plain CSV that are too large for memory, queried by Polars' streaming engine."""

import contextlib
import math
import os
import re
from argparse import Namespace

import polars as pl

from .._frames.request import counted, in_order
from .._support import progress
from .files.delimited import find_layout, hides_rows, plain_types, scan, stray_quote
from .files.names import find_column, trimmed
from .files.numbers import MISSING
from .files.parquet import parquet_dataset
from .files.source import content, is_utf8
from .files.table import Wanted, header_notes
from .groups import Spellings, distinct_values
from .plan import Plan
from .rows import Cleaned, chosen_groups, compares_groups

_COPIES = 4  # reading, cleaning, splitting and the results each hold the columns once


def available_memory() -> float:
    """The least of the machine's free memory and its container's limit."""
    limits = [math.inf]
    for path, pattern, unit in (
        ("/proc/meminfo", r"MemAvailable:\s*(\d+)", 1024),
        ("/sys/fs/cgroup/memory.max", r"(\d+)", 1),
    ):
        with contextlib.suppress(OSError):
            limits += [int(size) * unit for size in re.findall(pattern, content(path).decode())]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min(limits)


def _is_parquet(path: str) -> bool:
    return os.path.isdir(path) or content(path, 4) == b"PAR1"


def should_stream(plan: Plan, arguments: Namespace) -> bool:
    if (chosen := getattr(arguments, "stream", False)) is not None:
        return bool(chosen)
    path = arguments.file
    if getattr(arguments, "other", None) or not (os.path.isfile(path) or os.path.isdir(path)):
        return False
    size = os.path.getsize(path)
    if _is_parquet(path):
        try:
            columns = max(len(plan.wanted(arguments).columns), 1)
            size = parquet_dataset(path).count_rows() * 8 * columns
        except (ValueError, TypeError, OSError, NotImplementedError):
            return False  # the reader says why
    return size * _COPIES > available_memory()


def streamed(plan: Plan, arguments: Namespace) -> Cleaned:
    path, wanted = arguments.file, plan.wanted(arguments)
    flags = [
        name
        for name in ("other", "skip_footer", "summary_rows", "encoding", "sheet", "member")
        if getattr(arguments, name, None)
    ]
    if flags or not plan.values or path == "-" or not is_utf8(path):
        raise ValueError(
            "streaming needs --value and one named file of Parquet or plain CSV, without options "
            "for footers, encodings or archives; give --no-stream to load the file"
        )
    table, header, notes = (_parquet if _is_parquet(path) else _text)(
        path, wanted, arguments.missing
    )
    places = {name: find_column(header, name) for name in wanted.columns}
    names, kinds = (
        {name: trimmed(header[i]) for name, i in places.items()},
        table.collect_schema().dtypes(),
    )
    codes = (
        pl.Series(arguments.missing, dtype=pl.String).cast(pl.Float64, strict=False).drop_nulls()
    )
    columns = {names[name]: pl.nth(i) for name, i in places.items()}
    for name in plan.values if len(codes) else ():
        kind, column = kinds[places[name]], pl.nth(places[name])
        kind = kind if kind.is_float() else pl.Float64()
        columns[names[name]] = pl.when(~column.cast(kind).is_in(codes.cast(kind).implode())).then(
            column
        )

    # One pass finds the labels, so that they are matched and counted as in a loaded file.
    labelled = list(dict.fromkeys([*plan.filters, *plan.groups]))
    used, groups = pl.lit(True), []
    if labelled:
        progress.next_query()
        present = table.group_by(
            pl.nth(places[name]).alias(str(i)) for i, name in enumerate(labelled)
        ).len()
        found = present.collect(engine="streaming")
    for i, name in enumerate(labelled):
        named = plan.filters.get(name) or getattr(arguments, "groups", None) or ()
        spellings = Spellings(
            names[name],
            sorted(distinct_values(found[str(i)]), key=in_order),
            arguments.missing,
            named,
        )
        columns[names[name]] = spellings.relabelled(pl.nth(places[name]), kinds[places[name]])
        kept, why = (
            [spellings.find(value, "value") for value in plan.filters.get(name, ())],
            "that --where does not match",
        )
        if name == arguments.by and compares_groups(arguments):
            groups = chosen_groups(spellings, arguments)
            kept, why = (kept, why) if kept or len(groups) < 2 else (groups, "of other groups")
        if kept:
            matching = (
                spellings.relabelled(pl.nth(i), kinds[places[name]]).is_in(kept).fill_null(False)
            )
            if count := found.filter(~matching)["len"].cast(pl.Int64).sum():
                notes.append(f"left out {counted(int(count), 'row')} {why}")
                used &= columns[names[name]].is_in(kept).fill_null(False)
            found = found.filter(matching)
    rows = table.select(**columns, **{USED: used})
    values: list[tuple[str, ...]] = [(names[name],) for name in plan.values]
    return Cleaned({}, names, values, {}, None, groups, notes, rows, used.meta.is_literal())


USED = "used "


def _parquet(
    path: str, wanted: Wanted, missing: list[str]
) -> tuple[pl.LazyFrame, list[str], list[str]]:
    files = parquet_dataset(path).files
    table = pl.scan_parquet(files, glob=False, hive_partitioning=os.path.isdir(path))
    return table, table.collect_schema().names(), []


def _text(
    path: str, wanted: Wanted, missing: list[str]
) -> tuple[pl.LazyFrame, list[str], list[str]]:
    plain = "only plain UTF-8 CSV with decimal points can be streamed; convert the file to Parquet"
    try:
        layout = find_layout(path, wanted)
    except UnicodeError:
        raise ValueError(plain) from None
    numbers = [find_column(layout.header, name) for name in wanted.numbers or ()]
    if layout.irregular or wanted.decimal == ",":
        raise ValueError(plain)
    types = plain_types(layout, wanted)
    for i in numbers:  # whole numbers are floats too, unless floats would round them
        if not all(re.fullmatch(r"-?\d{13,}|", row[i]) for row in layout.body if len(row) > i):
            if i not in types or (types[i] == pl.Int64 and layout.delimiter == ";"):
                raise ValueError(plain)
            types[i] = pl.Float64()
    spellings = {form for word in MISSING for form in (word, word.upper(), word.title())} | {
        "NaN",
        *missing,
    }
    raw = scan(path, layout, {})
    texts = [i for i in range(len(layout.header)) if i not in types]
    if texts:  # two stray quotation marks would hide the rows between them
        progress.next_query()
        broken = pl.any_horizontal(pl.nth(i).str.contains("\n", literal=True) for i in texts)
        for row in raw.filter(broken).head(10_000).collect(engine="streaming").iter_rows():
            if any(
                cell and "\n" in cell and hides_rows(cell, i, layout, wanted)
                for i, cell in enumerate(row)
            ):
                raise stray_quote(None)
    table = raw.with_columns(
        pl.when(~pl.nth(i).str.strip_chars().is_in(spellings))
        .then(pl.nth(i).str.strip_chars())
        .cast(kind)
        for i, kind in types.items()
    )
    return table, layout.header, header_notes(layout.rows, layout.position)
