"""What stands around a number in a cell: a unit, a currency, or a sign such as <."""

import re
from decimal import Decimal
from typing import NamedTuple

import polars as pl

from ..._samples.reading.units import TIME_UNITS

_CURRENCY = r"[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|kr\.?"
_CELL = (
    rf"^(?P<limit>[<>]=?|[\u2264\u2265])?\s*(?P<sign>[-+(])?\s*(?P<before>{_CURRENCY})?\s*"
    r"(?P<number>[-+]?[.,]?[0-9](?:[0-9.,'\s\u2019]*[0-9])?\.?(?:[eE][-+]?[0-9]+)?)"
    r"\s*(?P<after>[\p{L}\p{Sc}%\u00b0][\p{L}/]{0,9})?(?P<close>\))?$"
)
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_PART = r"(\d+(?:\.\d+)?) ?(ns|us|\u00b5s|ms|min|[dhms])"
_AMOUNT = r"[^\w\s<>(\[-]?-?(?:\d[\d.,']*(?:[eE][-+]?\d+)?|\.\d+) ?[^\d\s.,+()\[\]-]{0,7}?"
_MAY_BE_A_BRACKET = r"(?i)[^e\s(]\s*[-\u2013\u2014]\s*\W?\d|[a-z] |\+\s*$|^\s*[(\[].*,"
_CLOSED_BRACKET = rf"({_AMOUNT})\s*(?:[-\u2013\u2014]|to(?: under| less than)?)\s*({_AMOUNT})"
_END = r"([-+]?(?:[\d.eE+-]+|[iI]nf))"
_INTERVAL = rf"(?!\([^ ]*\))[(\[]\s*{_END},\s*{_END}\s*[)\]]"  # not an accountant's (1,200)
_OPEN_BRACKETS = {
    "<": rf"(?:under|below|less than|up to|at most) ({_AMOUNT})"
    rf"|({_AMOUNT}) (?:or|and) (?:less|under|below)",
    ">": rf"(?:over|above|more than|at least) ({_AMOUNT})"
    rf"|({_AMOUNT})(?: ?\+| (?:or|and) (?:more|over|above|up))",
}


class Measures(NamedTuple):
    numbers: pl.Series  # still text
    units: pl.Series
    limits: pl.Series  # "<", ">" or null


def take_apart(text: pl.Series) -> Measures:
    """A cell that is none of these keeps its text as its number."""
    compound = text.filter(text.str.contains(r"[0-9]:[0-9]|[0-9] ?[dhms](in)? ?[0-9]")).unique()
    if len(compound):
        text = text.replace(compound, pl.Series([_in_seconds(cell) for cell in compound]))
    parts = text.str.extract_groups(_CELL).struct.unnest()
    bracketed = (parts["sign"] == "(").fill_null(False)  # as accountants write a negative amount
    valid = parts["number"].is_not_null() & (bracketed == parts["close"].is_not_null())
    valid &= parts["before"].is_null() | parts["after"].is_null()
    valid &= ~bracketed | parts["before"].is_not_null()
    numbers = parts["sign"].replace("(", "-").fill_null("") + parts["number"]
    limits = parts["limit"].replace({"<=": "<", "\u2264": "<", ">=": ">", "\u2265": ">"})
    units = parts["before"].fill_null(parts["after"])
    return Measures(
        numbers.zip_with(valid, text).alias(text.name),
        units.set(~valid, None),
        limits.set(~valid, None),
    )


def bracket_ends(text: pl.Series) -> tuple[pl.Series, pl.Series] | None:
    """The two ends of cells such as 10-20, with "under 10" as <10. None if no cell is such."""
    found = text.filter(text.str.contains(_MAY_BE_A_BRACKET)).unique().to_list()
    pairs = {cell: ends for cell in found if (ends := _ends(cell.strip())) is not None}
    if not pairs:
        return None
    low, high = (text.replace({cell: ends[i] for cell, ends in pairs.items()}) for i in (0, 1))
    return low, high


def _ends(cell: str) -> tuple[str, str] | None:
    for sign, pattern in _OPEN_BRACKETS.items():
        if words := re.fullmatch(pattern, cell, re.IGNORECASE):
            limit = sign + next(filter(None, words.groups()))
            return limit, limit
    if not (parts := re.fullmatch(_CLOSED_BRACKET, cell) or re.fullmatch(_INTERVAL, cell)):
        return None
    low, high = map(str.strip, parts.groups())
    if not re.search(r"\d", low) or not re.search(r"\d", high):  # such as (30, inf]
        return low, high
    # A currency or a unit that is written once serves both ends.
    before, after = re.split(r"[-+]?[\d.]", low)[0], re.split(r"\d", high)[-1]
    return low + after * low[-1].isdigit(), before * high[0].isdigit() + high


def _in_seconds(cell: str) -> str:
    """From 0:21:00 or 1m30s, with an exponent so that no decimal mark is needed."""
    if clock := _CLOCK.fullmatch(cell):
        amounts = [(amount or "0").replace(",", ".") for amount in clock.groups()]
        parts = list(zip(amounts, "dhms", strict=True))
    elif re.fullmatch(f"(?:{_PART} ?)+", cell):
        parts = re.findall(_PART, cell)
    else:
        return cell
    return f"{round(sum(Decimal(n) * round(TIME_UNITS[unit] * 1e9) for n, unit in parts))}e-9s"
