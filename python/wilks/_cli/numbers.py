"""Numbers as people write them. What could be read two ways is an error."""

import math
from collections.abc import Sequence

import polars as pl

from .names import folded, listing
from .table import Table

MISSING = ("", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "#n/a", "<na>", "\\n")

_SPACES = " \u00a0\u202f\u2009'\u2019"


def _pattern(decimal: str) -> str:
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
    point, comma = (text.str.contains(_pattern(mark)) for mark in ".,")
    return {".": point & ~comma, ",": comma & ~point}


def decimal_evidence(text: pl.Series) -> set[str]:
    return {mark for mark, cells in _votes(_tidied(text)).items() if cells.any()}


class NumberReader:
    def __init__(self, table: Table, decimal: str | None, missing: Sequence[str]) -> None:
        self._table, self._decimal = table, decimal
        self._missing = [*MISSING, *map(folded, missing)]
        self._codes = (
            pl.Series(list(missing), dtype=pl.String).cast(pl.Float64, strict=False).drop_nulls()
        )

    def read(self, column: pl.Series, hint: str = "") -> pl.Series:
        """Integers or floats, with null for a missing value."""
        if column.dtype in (pl.String, pl.Categorical, pl.Enum, pl.Null):
            column = self._parse(column.cast(pl.String), hint)
        elif column.dtype == pl.Boolean or column.dtype.is_decimal():
            column = column.cast(pl.Float64)
        elif not column.dtype.is_numeric():
            raise ValueError(f"column {column.name} holds {column.dtype}, not numbers{hint}")
        if len(self._codes):
            column = column.set(column.cast(pl.Float64).is_in(self._codes.to_list()), None)
        if column.dtype.is_float() and not math.isfinite(column.sum()):
            self._refuse(column, column.is_infinite(), "is not finite")
            column = column.fill_nan(None)
        return column

    def _parse(self, original: pl.Series, hint: str) -> pl.Series:
        text, delimiter = _tidied(original), self._table.delimiter
        # Most columns are plain numbers and a few words for "missing": no need for patterns.
        plain = text.cast(pl.Float64, strict=False)
        odd = text.filter(plain.is_null()).unique().drop_nulls()
        absent = odd.filter(odd.str.to_lowercase().is_in(self._missing))
        if len(absent):
            text = text.set(text.is_in(absent.to_list()), None)
        if len(absent) < len(odd) or not self._point_is_decimal(text, delimiter):
            text = text.set(plain.is_nan(), None)
            mark = self._decimal or self._choose_mark(text)
            advice = hint or "; if it stands for a missing value, give it to --missing"
            other = text.str.contains(_pattern("," if mark == "." else "."))
            bad = ~text.str.contains(_pattern(mark))
            self._refuse(original, bad & ~other, f"is not a number{advice}")
            self._refuse(original, bad, f"does not use the decimal mark {mark!r}; see --decimal")
            grouping = f"[{'.' if mark == ',' else ','}{_SPACES}]"
            text = text.str.replace_all(grouping, "").str.replace(",", ".", literal=True)
            plain = text.cast(pl.Float64)
        integers = text.cast(pl.Int64, strict=False)
        return (
            integers
            if integers.null_count() == text.null_count()
            else plain.set(text.is_null(), None)
        )

    def _point_is_decimal(self, text: pl.Series, delimiter: str | None) -> bool:
        if self._decimal or delimiter in (",", None):
            return self._decimal != ","
        return decimal_evidence(text.head(1000)) == {"."}

    def _choose_mark(self, text: pl.Series) -> str:
        votes = {mark: int(cells.sum()) for mark, cells in _votes(text).items()}
        if any(votes.values()):
            return max(votes, key=votes.__getitem__)
        doubtful = text.str.contains("[.,]") & text.str.contains(_pattern("."))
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
        raise cell_error(table, text, doubtful, problem)

    def _refuse(self, column: pl.Series, cells: pl.Series, problem: str) -> None:
        if cells.any():
            raise cell_error(self._table, column, cells, problem)


def cell_error(table: Table, column: pl.Series, cells: pl.Series, problem: str) -> ValueError:
    """Points at the first of the flagged cells."""
    row = cells.fill_null(False).arg_true()[0]
    value = listing([str(column[row])])
    return ValueError(f"row {table.first_row + row}, column {column.name}: {value} {problem}")
