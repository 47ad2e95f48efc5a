"""Google Benchmark's conventions, in JSON or CSV: a unit beside each time, and aggregate rows."""

import polars as pl

from .measures import TIME_UNITS
from .names import column_key, find_column
from .table import Table, Wanted

FIELDS = ("time_unit", "run_type", "error_occurred", "name")
_AGGREGATE = r"_(mean|median|stddev|cv|BigO|RMS)$"


def with_benchmark_fields(table: Table, wanted: Wanted) -> Table:
    if "time_unit" not in table.header:
        return table
    units, kinds, errors, names = (
        table.column(name).cast(pl.String) if name in table.header else None for name in FIELDS
    )
    assert units is not None
    if kinds is not None:
        table.aggregates = (kinds == "aggregate").fill_null(False)
    elif names is not None:
        table.aggregates = names.str.contains(_AGGREGATE).fill_null(False)
    if errors is not None:
        table.failed = (errors == "true").fill_null(False)
    if names is not None and not wanted.labels:
        own = names if table.aggregates is None else names.filter(~table.aggregates)
        table.notes += pooling_notes(own.n_unique(), "name")
    for position in (find_column(table.header, name) for name in wanted.numbers or ()):
        is_time = column_key(table.header[position]).endswith("time")
        if is_time and set(units.drop_nulls()) <= set(TIME_UNITS):
            table.cell_units[position] = units
    return table


def pooling_notes(count: int, label: str) -> list[str]:
    note = f"the file holds {count} series, which were pooled; tell them apart by --within {label}"
    return [note] * (count > 1)
