"""Benchmark tools' files as tables, for the commands whose flags name their fields."""

from typing import Any

import polars as pl

from ..._samples.reading.units import TIME_UNITS, unit_named
from .json_nested import LIST, closest_path, field_named
from .names import column_key, find_column
from .table import Table, Wanted, typed_table
from .tools import google
from .tools.criterion import CRITERION
from .tools.jmh import JMH
from .tools.known import measurements, tool_of
from .tools.record import Measurement


def read_tools_json(documents: list[Any], wanted: Wanted) -> Table | None:
    """None unless a tool's own timings are wanted, by labels that it gives each benchmark."""
    tool = tool_of(documents[0]) if len(documents) == 1 else None
    if tool is None or len(wanted.numbers or ()) != 1 or wanted.keeps_the_rest:
        return None
    (name, *labels), path = wanted.columns, tuple(tool.value_field.split("."))
    if closest_path([path], name) is None:
        return None
    found = measurements(tool, documents[0])
    columns: dict[str, list[Any]] = {name: [value for each in found for value in each.values]}
    for label in (label for label in labels if label != name):
        cells = [field_named(each.fields, label) for each in found]
        if label == LIST and not any(cells):
            cells = list(range(1, len(found) + 1))
        if all(cell is None for cell in cells) or any(type(cell) is list for cell in cells):
            return None
        columns[label] = _for_each_value(found, cells).to_list()
    table = typed_table(list(columns), columns.values(), 1)
    table.benchmarks = _for_each_value(found, [each.name for each in found])
    table.failures = _for_each_value(found, [each.failure for each in found]).cast(pl.String)
    table.rates = _for_each_value(found, [each.more_is_better for each in found])
    table.name_field = next((f for f in _NAME_FIELDS if field_named(found[0].fields, f)), "name")
    if tool in (JMH, CRITERION):  # the others' numbers are always seconds, and have been bare
        _set_units(table, 0, _for_each_value(found, [each.unit for each in found]))
    return table


_NAME_FIELDS = ("command", "name", "benchmark")


def _for_each_value(found: list[Measurement], cells: list[Any]) -> pl.Series:
    repeated = [cell for each, cell in zip(found, cells, strict=True) for _ in each.values]
    return pl.Series(repeated, strict=False)


def _set_units(table: Table, position: int, units: pl.Series) -> None:
    if (spelled := set(units.drop_nulls())) <= set(TIME_UNITS):
        table.cell_units[position] = units
    elif len(spelled) == 1:
        table.units[position] = unit_named(spelled.pop())


def with_googles_fields(table: Table, wanted: Wanted) -> Table:
    """Its rows are a table already, in JSON or CSV."""
    if "time_unit" not in table.header:
        return table
    fields = pl.DataFrame({n: table.column(n) for n in google.FIELDS if n in table.header})
    units = fields["time_unit"].cast(pl.String)
    if {"iterations", "run_type", "error_occurred"} & set(fields.columns):  # not just any log
        rows = fields.to_dicts()
        table.aggregates = pl.Series(google.are_aggregates(rows), dtype=pl.Boolean)
        table.failures = pl.Series(list(map(google.failure_of, rows)), dtype=pl.String)
        table.benchmarks = fields.get_column("name", default=None)
        units = units.set(~units.is_in(list(TIME_UNITS)) & table.aggregates, None)
    for position in (find_column(table.header, name) for name in wanted.numbers or ()):
        if column_key(table.header[position]).endswith("time"):
            _set_units(table, position, units)
    return table
