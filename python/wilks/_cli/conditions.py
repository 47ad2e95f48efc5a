"""``--where``: a column, a comparison and a value."""

from __future__ import annotations

import datetime
import operator
import re
from collections.abc import Collection
from typing import Any, NamedTuple

import polars as pl

_ORDERS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
_COMPARISON = re.compile(r"([^=]+?)(!=|>=|<=|>|<)(.*)", re.DOTALL)


class Condition(NamedTuple):
    column: str
    sign: str
    value: str

    @property
    def is_order(self) -> bool:
        return self.sign in _ORDERS

    @property
    def moment(self) -> datetime.datetime | None:
        """The value, if it is a date such as 2024-03-01, perhaps with a time."""
        if not re.match(r"\s*\d{4}-\d\d-\d\d", self.value):
            return None
        try:
            return datetime.datetime.fromisoformat(self.value.strip())
        except ValueError:
            raise ValueError(f"--where: {self.value!r} is not a date") from None

    def holds(self, cells: Any, limit: Any) -> Any:
        return _ORDERS[self.sign](cells, limit)


def condition_of(text: str, absent: Collection[str]) -> Condition:
    """A column may be called ``a>``, so ``a>=1`` is an equality unless that is ``absent``."""
    column, equals, value = text.partition("=")
    comparison = _COMPARISON.fullmatch(text)
    if equals and not (comparison and column in absent):
        return Condition(column, "=", value)
    if comparison is None:
        raise ValueError(f"--where must be COLUMN=VALUE, or have one of != > >= < <=, not {text!r}")
    return Condition(*comparison.groups())


def may_be_a_comparison(column: str) -> bool:
    return bool(_COMPARISON.fullmatch(column + "="))


def moments(column: pl.Series, limit: datetime.datetime) -> tuple[pl.Series, datetime.datetime]:
    """The cells and the limit on one clock. A limit without a zone is on the column's."""
    if column.dtype in (pl.String, pl.Enum, pl.Categorical):
        text = column.cast(pl.String).str.strip_chars()
        text = text.set(text.is_in(["", "NA"]), None)
        if not text.str.contains(r"^\d{4}-\d\d-\d\d").all():
            raise ValueError(f"--where needs dates such as 2024-03-01 in column {column.name}")
        column = text.str.to_datetime() if text.count() else text.cast(pl.Datetime)
    if column.dtype not in (pl.Date, pl.Datetime):
        raise ValueError(f"--where gives a date, but column {column.name} holds {column.dtype}")
    if getattr(column.dtype, "time_zone", None) is None:
        if limit.tzinfo is not None:
            raise ValueError(f"--where names a time zone, but column {column.name} has none")
        return column.cast(pl.Datetime), limit
    if limit.tzinfo is not None:
        column, limit = column.dt.convert_time_zone("UTC"), limit.astimezone(datetime.timezone.utc)
    return column.dt.replace_time_zone(None), limit.replace(tzinfo=None)
