"""A lazy table, with its filter. Its columns come as numbers or as labels."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import narwhals.stable.v2 as nw

from ..._samples.reading.units import SECONDS, Unit
from ..._support.errors import NeedsTheRows
from ..._support.types import lazy
from ..conditions import NOT_A_CONDITION, is_narwhals_expression, is_polars_expression, with_nulls
from ..memory import as_list
from ..request import DesignColumns, find_label
from .labels import Label, label_of
from .lazy import Table, all_hold, fetch, grouped, is_number
from .quirks import mended

_MOST_LABELS = 10_000


@dataclass(frozen=True, eq=False)
class InEngine:
    table: Table
    columns: list[str]  # as the user knows them
    seconds: dict[int, int]  # as in ``Mended``
    design: DesignColumns
    tests: tuple[Any, ...] = ()  # that a chosen row passes
    units: Mapping[str, Unit] = field(default_factory=dict)
    stand_ins: Mapping[int, int] = field(default_factory=dict)  # positions, as in ``seconds``

    @classmethod
    def of(cls, table: Table, design: DesignColumns, units: Mapping[str, Unit]) -> InEngine:
        usable, seconds = mended(table)
        return cls(usable, list(table.columns), seconds, design, units=units)

    @lazy
    def _kinds(self) -> list[Any]:
        return list(self.table.collect_schema().values())

    def where(self, conditions: Sequence[Any], equal: Mapping[str, Any]) -> InEngine:
        """Each value is looked up now, so that a wrong one can be answered with the right ones."""
        table, tests = self.table, list(self.tests)
        for condition in conditions:
            if is_polars_expression(condition, table):
                name = f"where {len(tests)} "
                table = nw.from_native(table.to_native().with_columns(condition.alias(name)))
                if table.collect_schema()[name] != nw.Boolean:
                    raise ValueError(NOT_A_CONDITION)
                tests.append(nw.col(name))
            elif is_narwhals_expression(condition):
                tests.append(condition)
            else:
                raise TypeError(
                    "a lazy table's rows have no order for a mask to follow, so a condition must "
                    "be an expression, such as nw.col('ms') > 0"
                )
        if any(map(is_narwhals_expression, conditions)):
            table = with_nulls(table)
        tests += [self._is_among(name, as_list(wanted)) for name, wanted in equal.items()]
        return replace(self, table=table, tests=tuple(tests))

    def with_numbers(self, name: str, numbers: Any) -> InEngine:
        """The same table, in which a column stands for these numbers."""
        stand_ins = {**self.stand_ins, self.columns.index(name): len(self._kinds)}
        units = {**self.units, name: unit} if (unit := self.unit(name)) else self.units
        table = self.table.with_columns(numbers.alias("numbers "))
        return replace(self, table=table, stand_ins=stand_ins, units=units)

    def _is_among(self, name: str, wanted: list[Any]) -> Any:
        column, restore = self.label(name)
        present = self.table.select(label=column).unique().drop_nulls().head(_MOST_LABELS)
        labels = {restore(each): each for each in fetch(present)["label"].tolist()}
        if len(labels) == _MOST_LABELS:
            return self._column(name)[0].is_in(wanted)
        return column.is_in(
            [labels[find_label(each, list(labels), "value", name)] for each in wanted]
        )

    def _column(self, name: str) -> tuple[Any, Any]:
        """With its type. By position: to some engines, a name such as * is a pattern."""
        position = self.columns.index(name)
        position = {**self.seconds, **self.stand_ins}.get(position, position)
        return nw.nth(position), self._kinds[position]

    def cells(self, name: str) -> Any:
        """The column as it is."""
        return self._column(name)[0]

    def label(self, name: str) -> Label:
        label = label_of(*self._column(name), self.table.implementation)
        if self.columns.index(name) in self.seconds:
            return label._replace(restore=lambda seconds: datetime.timedelta(seconds=seconds))
        return label

    def unit(self, name: str) -> Unit | None:
        is_duration = (
            self.columns.index(name) in self.seconds or self._column(name)[1] == nw.Duration
        )
        return SECONDS if is_duration else self.units.get(name)

    def number(self, name: str) -> tuple[Any, bool]:
        """The column as 64-bit numbers, and whether they are whole."""
        column, kind = self._column(name)
        if kind == nw.Duration and kind.time_unit == "ns":
            return column.dt.total_nanoseconds().cast(nw.Float64) / 1e9, False
        if kind == nw.Duration:
            return column.dt.total_microseconds().cast(nw.Float64) / 1e6, False
        if not (kind.is_numeric() or kind == nw.Boolean):
            raise TypeError(f"column {name!r} must hold real numbers, not {kind}")
        whole = kind.is_integer() or kind == nw.Boolean or getattr(kind, "scale", None) == 0
        wide = kind in (nw.UInt64, nw.Int128, nw.UInt128) or getattr(kind, "precision", 0) > 15
        largest = self._largest(name) if whole and wide else 0.0
        on_dask = self.table.implementation.is_dask()  # whose casts to integers take no nulls
        if largest >= 2.0**63 or (on_dask and kind != nw.Int64 and largest < 2.0**53):
            whole = False
        wanted = nw.Int64 if whole else nw.Float64
        return (column if kind == wanted and (whole or not on_dask) else column.cast(wanted)), whole

    def is_category(self, name: str) -> bool:
        kind = self._column(name)[1]
        return not (kind.is_numeric() or kind in (nw.Boolean, nw.Date, nw.Datetime, nw.Duration))

    def covariate(self, name: str) -> Any:
        """Labels, or floats of which the missing ones are null."""
        column, kind = self._column(name)
        if self.is_category(name):
            return self.label(name).column
        is_time = kind in (nw.Date, nw.Datetime)
        number = (column.dt.timestamp("ms") if is_time else self.number(name)[0]).cast(nw.Float64)
        return nw.when(is_number(number, False)).then(number)

    def _largest(self, name: str) -> float:
        """Beyond 64 bits, floats will do for a timeout's stand-in, but not for all the values."""
        sizes = self._column(name)[0].cast(nw.Float64).abs()
        found = fetch(grouped(self.table, [], least=(sizes, "min"), most=(sizes, "max")))
        least, most = (float(found[end][0] or 0) for end in ("least", "most"))
        if most >= 2.0**63 and least > 2.0**53:
            raise NeedsTheRows(
                f"column {name!r} has whole numbers that fit neither 64 bits nor a float; subtract "
                "an origin, or collect the table first"
            )
        return most

    @property
    def is_filtered(self) -> bool:
        return bool(self.tests)

    def units_by(self, names: Sequence[str]) -> dict[Any, float]:
        """As ``InMemory.units_by``."""
        labels = {f"k{i}": self.label(name) for i, name in enumerate(names)}
        columns, unit = (
            {key: label.column for key, label in labels.items()},
            self.design.unit_column,
        )
        counts = self.design.counts
        columns["n"] = nw.lit(1.0) if counts is None else self.number(counts)[0].cast(nw.Float64)
        if unit is not None:
            columns["c"] = self.label(unit).column
        rows = (self.table.filter(self.chosen) if self.tests else self.table).select(**columns)
        rows = rows.filter(is_number(nw.col("n"), False) & (nw.col("n") > 0)).drop_nulls(
            list(labels)
        )
        if unit is not None:
            rows = grouped(rows, [*labels, "c"], n=(nw.lit(1), "len")).with_columns(n=nw.lit(1.0))
        found = fetch(grouped(rows, list(labels), n=(nw.col("n"), "sum")))
        parts = [list(map(label.restore, found[key].tolist())) for key, label in labels.items()]
        keys = parts[0] if len(parts) == 1 else list(zip(*parts, strict=True))
        return dict(zip(keys, map(float, found["n"]), strict=True))

    @property
    def chosen(self) -> Any:
        return all_hold(self.table, self.tests).fill_null(False) if self.tests else None
