"""Numbers as people write them. What could be read two ways is an error."""

import copy
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast

import polars as pl

from ..._results.display import listing
from ..._samples.reading.units import SECONDS, TIME_UNITS, Unit, unit_named
from .measures import bracket_ends, take_apart
from .names import folded
from .table import Table

UNCALCULATED = "#UNCALCULATED"  # stands for a formula that has no value yet
MISSING = ("", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "#n/a", "<na>", "\\n")

_TRUTHS = {"true": 1, "false": 0, "yes": 1, "no": 0}
_COULD_BE_MISSING = (
    r"\W+|#.+|\.[a-z]|x+|n\W*[ar]\W*|k\W*a\W*|nat|nil|nul|dk|tbd|blank|empty|void|absent|refused"
    r"|unk.*|undefined|.*missing.*|no (answer|data|response|value)|not (a|rec|rep|mea|sta|kno)\w*"
    r"|don.t know"
)
_SPACES = " \u00a0\u202f\u2009'\u2019"


def number_pattern(decimal: str) -> str:
    """Digits, perhaps in groups of three (or two, as in India), with this decimal mark."""
    group = f"[{'.' if decimal == ',' else ','}{_SPACES}]"
    thousands = rf"[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if decimal == "." else ""
    whole = f"(?:[0-9]+|{thousands}{lakhs})"
    return rf"^[+-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?$"


def _tidied(text: pl.Series) -> pl.Series:
    return text.str.strip_chars().str.replace("\u2212", "-", literal=True)


def _votes(text: pl.Series) -> dict[str, pl.Series]:
    """For each mark, the cells that are numbers only if it is the decimal mark."""
    point, comma = (text.str.contains(number_pattern(mark)) for mark in ".,")
    return {".": point & ~comma, ",": comma & ~point}


def decimal_evidence(text: pl.Series) -> set[str]:
    return {mark for mark, cells in _votes(_tidied(text)).items() if cells.any()}


class InDoubt(ValueError):
    """Cells that the file's other rows might have explained."""


class Numbers(NamedTuple):
    """Integers or floats, with null for a missing value."""

    values: pl.Series
    unit: Unit | None = None
    high: pl.Series | None = None  # where some are known only to lie from their value to this


class NumberReader:
    def __init__(
        self, table: Table, decimal: str | None, missing: Sequence[str], finite: bool
    ) -> None:
        self._table, self._decimal, self._finite = table, decimal, finite
        self.marks: set[str] = set()  # the decimal marks that the numbers were read with
        self._missing = [*MISSING, *map(folded, missing)]
        self._codes = (
            pl.Series(list(missing), dtype=pl.String).cast(pl.Float64, strict=False).drop_nulls()
        )

    def read(self, position: int, used: pl.Series | None = None, hint: str = "") -> Numbers:
        """Text in rows that are not ``used`` is never looked at."""
        table = self._table
        column, unit, limits = table.columns[position], table.units.get(position), None
        if column.dtype in (pl.String, pl.Categorical, pl.Enum, pl.Null):
            text, typed = column.cast(pl.String), table.numeric_cells.get(position)
            text = text if used is None else text.set(~used, None)
            typed = None if typed is None else typed.head(len(text)).set(text.is_null(), None)
            if (ends := bracket_ends(text)) is not None:
                return self._brackets(position, ends, hint)
            column, written, limits = self._parse(text, typed, unit, hint)
            unit = written or unit
        elif column.dtype == pl.Duration:
            per_second = {"ms": 1e3, "us": 1e6, "ns": 1e9}[cast(Any, column.dtype).time_unit]
            column = self._without_codes(_divided(column.to_physical(), per_second))
            unit = SECONDS
        elif not (column.dtype.is_numeric() or column.dtype == pl.Boolean):
            raise ValueError(f"column {column.name} holds {column.dtype}, not numbers{hint}")
        else:
            column = self._without_codes(_in_64_bits(column))
        if unit is None and (named := table.cell_units.get(position)) is not None:
            column = column if used is None else column.set(~used, None)
            named = named.set(column.is_null(), None)
            column, unit = self._in_one_unit(column, named, table.columns[position])
        if column.dtype.is_float() and not math.isfinite(column.sum()):
            if self._finite:
                self._refuse(
                    column, column.is_infinite() & (True if used is None else used), "is not finite"
                )
            column = column.fill_nan(None)
        if limits is None:
            return Numbers(column, unit)
        if self._finite:
            self._refuse(
                table.columns[position],
                limits.is_not_null(),
                "is only a limit, which this cannot use",
            )
        column, limits = column.cast(pl.Float64), limits.set(column.is_null(), None).fill_null("")
        return Numbers(
            column.set(limits == "<", -math.inf), unit, column.set(limits == ">", math.inf)
        )

    def _without_codes(self, numbers: pl.Series) -> pl.Series:
        """A code for a missing value is the number as it was written, before any change of unit."""
        if not len(self._codes):
            return numbers
        # In either precision: a 32-bit -999.9 is not a double's.
        codes = pl.concat([self._codes, self._codes.cast(pl.Float32).cast(pl.Float64)])
        return numbers.set(numbers.cast(pl.Float64).is_in(codes.implode()), None)

    def _brackets(self, position: int, ends: tuple[pl.Series, pl.Series], hint: str) -> Numbers:
        """Each end is read by the usual rules."""
        table = self._table
        (low, unit, _), (top, other, high) = (
            self._with_column(position, end).read(position, None, hint) for end in ends
        )
        low, high = low.cast(pl.Float64), (top if high is None else high).cast(pl.Float64)
        if unit != other:
            self._refuse(table.columns[position], ends[0] != ends[1], "mixes units; write one")
        self._refuse(table.columns[position], low > high, "is not a number, nor a rising range")
        return Numbers(low.set(high.is_null(), None), unit, high.set(low.is_null(), None))

    def _with_column(self, position: int, column: pl.Series) -> "NumberReader":
        reader, columns = copy.copy(self), list(self._table.columns)
        columns[position] = column
        reader._table = replace(self._table, columns=columns)
        return reader

    def _parse(
        self, original: pl.Series, typed: pl.Series | None, unit: Unit | None, hint: str
    ) -> tuple[pl.Series, Unit | None, pl.Series | None]:
        text = _tidied(original if typed is None else original.set(typed.is_not_null(), None))
        # Most columns are plain numbers and a few words for "missing": no need for patterns.
        plain, measures = text.cast(pl.Float64, strict=False), None
        odd = text.filter(plain.is_null()).unique().drop_nulls()
        absent = odd.filter(odd.str.to_lowercase().is_in(self._missing))
        if len(absent):
            text = text.set(text.is_in(absent.to_list()), None)
        words = set(odd.str.to_lowercase() if len(odd) < 100 else ()).difference(self._missing)
        if words and words <= set(_TRUTHS) and not plain.count() and typed is None:
            return (
                text.str.to_lowercase().replace_strict(_TRUTHS, return_dtype=pl.Int64),
                None,
                None,
            )
        if len(absent) < len(odd) or not self._point_is_decimal(text, self._table.delimiter):
            infinite = plain.is_infinite().fill_null(False)
            text = text.set(~plain.is_finite().fill_null(True), None)
            if odd.str.contains(r"[^0-9.,+-]").any():
                measures = take_apart(text)
                text = measures.numbers
            text = self._with_points(text, original, hint)
            plain = plain.zip_with(infinite, text.cast(pl.Float64))
        else:
            plain = plain.set(text.is_null(), None)
        integers = text.cast(pl.Int64, strict=False)
        numbers = integers if integers.null_count() == plain.null_count() else plain
        if typed is not None:
            kind = pl.Int64 if numbers.dtype == typed.dtype == pl.Int64 else pl.Float64
            numbers = numbers.cast(kind).fill_null(typed.cast(kind))
        numbers = self._without_codes(numbers)
        if measures is None:
            return numbers, None, None
        units = (
            measures.units
            if typed is None or unit is None
            else measures.units.set(typed.is_not_null(), unit.name)
        )
        numbers, unit = self._in_one_unit(numbers, units.set(numbers.is_null(), None), original)
        return numbers, unit, measures.limits if measures.limits.count() else None

    def _with_points(self, text: pl.Series, original: pl.Series, hint: str) -> pl.Series:
        mark = self._decimal or self._choose_mark(text)
        self.marks.update([mark] if text.str.contains("[.,]").any() else [])
        other = text.str.contains(number_pattern("," if mark == "." else "."))
        bad = ~text.str.contains(number_pattern(mark))
        if (words := bad & ~other).any():
            self._refuse(original, words, _why_not_a_number(original.filter(words)[0], hint))
        self._refuse(original, bad, f"does not use the decimal mark {mark!r}; see --decimal")
        grouping = f"[{'.' if mark == ',' else ','}{_SPACES}]"
        return text.str.replace_all(grouping, "").str.replace(",", ".", literal=True)

    def _in_one_unit(
        self, numbers: pl.Series, units: pl.Series, original: pl.Series
    ) -> tuple[pl.Series, Unit | None]:
        """Mixed units of time become seconds. A zero needs no unit."""
        names = units.drop_nulls().unique(maintain_order=True).to_list()
        if not names:
            return numbers, None
        bare = units.is_null() & (numbers != 0) & numbers.cast(pl.Float64).is_finite()
        if bare.sum() > units.count():
            self._refuse(
                original, units.is_not_null(), "has a unit, but the other values have none"
            )
        self._refuse(original, bare, f"has no unit, but other values are in {names[0]!r}")
        if len(names) == 1:
            return numbers, unit_named(names[0])
        if not set(names) <= set(TIME_UNITS):
            self._refuse(
                original, units != names[0], f"is in another unit or currency than {names[0]!r}"
            )
        factors = units.replace_strict(TIME_UNITS, default=1.0, return_dtype=pl.Float64)
        seconds = numbers * factors.clip(lower_bound=1)
        return _divided(seconds, (1 / factors).clip(lower_bound=1).round().to_numpy()), SECONDS

    def _point_is_decimal(self, text: pl.Series, delimiter: str | None) -> bool:
        if self._decimal or delimiter in (",", None):
            return self._decimal != ","
        return decimal_evidence(text.head(1000)) == {"."}

    def _choose_mark(self, text: pl.Series) -> str:
        votes = {mark: int(cells.sum()) for mark, cells in _votes(text).items()}
        if any(votes.values()):
            return max(votes, key=votes.__getitem__)
        doubtful = text.str.contains("[.,]") & text.str.contains(number_pattern("."))
        if not doubtful.any():
            return "."
        table = self._table
        others = [c.head(1000) for c in table.columns[:100] if c.dtype == pl.String]
        marks = decimal_evidence(pl.concat([c.alias("") for c in others])) if others else set()
        if any(c.dtype.is_float() and (c.head(1000) % 1 != 0).any() for c in table.columns[:100]):
            marks.add(".")
        if len(marks) == 1:
            return marks.pop()
        only_points = not text.filter(doubtful).str.contains(",", literal=True).any()
        if only_points and table.delimiter in (",", None):
            return "."
        if only_points and table.delimiter != ";" and doubtful.all():
            example = text.drop_nulls()[0]
            table.notes.append(
                f"values such as {example!r} in column {text.name} were read with a decimal "
                "point; if it separates thousands, give --decimal comma"
            )
            return "."
        flags = "give --decimal point or --decimal comma"
        problem = f"could hold a decimal mark or a thousands separator; {flags}"
        raise InDoubt(cell_error(table, text, doubtful, problem))

    def _refuse(self, column: pl.Series, cells: pl.Series, problem: str) -> None:
        if cells.any():
            raise cell_error(self._table, column, cells, problem)


def cell_error(table: Table, column: pl.Series, cells: pl.Series, problem: str) -> ValueError:
    """Points at the first of the flagged cells."""
    row = cells.fill_null(False).arg_true()[0]
    value = listing([str(column[row])])
    return ValueError(f"row {table.first_row + row}, column {column.name}: {value} {problem}")


def _divided(column: pl.Series, divisors: Any) -> pl.Series:
    """Polars multiplies by a reciprocal, after which 21 ms is no longer 0.021 s."""
    return pl.Series(column.name, column.cast(pl.Float64).to_numpy() / divisors, nan_to_null=True)


def _in_64_bits(column: pl.Series) -> pl.Series:
    """Wide whole numbers, such as nanosecond times, keep every digit if they fit."""
    if not (column.dtype.is_decimal() or str(column.dtype) in ("Int128", "UInt128", "Boolean")):
        return column
    whole = column.cast(pl.Int64, strict=False)
    exact = whole.null_count() == column.null_count() and (whole.cast(column.dtype) == column).all()
    return whole if exact else column.cast(pl.Float64)


def _why_not_a_number(cell: str, hint: str) -> str:
    """Dropping a timeout or a value under a limit would bias the result, so that is not advised."""
    word = folded(cell)
    if cell == UNCALCULATED:
        return "is a formula that was never calculated; open the workbook, and save it again"
    if hint:
        return f"is not a number{hint}"
    if re.search(r"time.?out|^[<>]|^(n\.?d\.?|bdl|bql|l?lo[dq]|dnf)$|detect|trace", word):
        return "is not a number; if it lies beyond a limit, write that limit, as in <0.28 or >30000"
    if re.fullmatch(_COULD_BE_MISSING, word):
        return "is not a number; if it stands for a missing value, give it to --missing"
    return "is not a number"
