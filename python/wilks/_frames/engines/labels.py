"""Labels in an engine. Those that Python would change travel as text or numbers that it cannot."""

import datetime
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw
import numpy as np

from ..memory import plain_labels
from .lazy import is_number


class Label(NamedTuple):
    """What the queries match, and how the user's label follows from one of its values."""

    column: Any
    restore: Callable[[Any], Any] = lambda value: value


def label_of(column: Any, kind: Any, engine: nw.Implementation) -> Label:
    def text(restore: Callable[[Any], Any] = str) -> Label:
        return Label(nw.when(~column.is_null()).then(column.cast(nw.String)), restore)

    if kind in (nw.Categorical, nw.Enum):
        return text()
    if kind.is_float():  # adding zero turns -0 into 0
        return Label(nw.when(is_number(column, False)).then(column.cast(nw.Float64) + 0.0))
    if engine.is_dask() and kind == nw.Datetime:  # whose text depends on the partition
        ticks = nw.when(~column.is_null()).then(column.cast(nw.Int64).cast(nw.String))
        zone = "Z" if kind.time_zone else ""
        return Label(
            ticks,
            lambda n: _from_text(f"{np.datetime64(int(n), kind.time_unit).astype('M8[ns]')}{zone}"),
        )
    if (
        kind == nw.Datetime
        and kind.time_zone
        and (engine.is_pyspark() or engine.is_pyspark_connect())
    ):
        return Label(column.cast(nw.Float64), _from_seconds)  # its text names no zone
    if kind == nw.Datetime:
        return text(_from_text)
    if kind == nw.Duration and kind.time_unit == "ns":
        return Label(
            column.dt.total_nanoseconds(), lambda n: plain_labels(np.array([n], "m8[ns]"))[0]
        )
    if kind == nw.Decimal:
        return text(Decimal)
    return text(int) if kind in (nw.UInt64, nw.Int128, nw.UInt128) else Label(column)


def _from_seconds(seconds: float) -> datetime.datetime:
    return datetime.datetime.fromtimestamp(seconds, datetime.timezone.utc)


def _from_text(text: str) -> Any:
    """One with a zone is in UTC, where no hour comes twice."""
    parts = re.fullmatch(r"(.*?:[\d.]+) ?(Z|UTC|([-+])(\d\d):?(\d\d)?(?::\d\d)?)?", text)
    if parts is None:
        return text
    minutes = (60 * int(parts[4] or 0) + int(parts[5] or 0)) * (-1 if parts[3] == "-" else 1)
    (label,) = plain_labels(np.array([np.datetime64(parts[1]) - np.timedelta64(minutes, "m")]))
    is_aware = parts[2] and isinstance(label, datetime.datetime)
    return label.replace(tzinfo=datetime.timezone.utc) if is_aware else label
