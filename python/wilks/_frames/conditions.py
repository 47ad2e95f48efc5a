"""The kinds of condition that ``Frame.where`` takes."""

from __future__ import annotations

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.types import Mask

NOT_A_CONDITION = "a condition must be true or false for each row"


def is_narwhals_expression(condition: object) -> bool:
    import narwhals

    return isinstance(condition, narwhals.Expr)


def is_polars_expression(condition: object, table: Any) -> bool:
    """Refuses one on any other library's table."""
    polars = sys.modules.get("polars")
    if polars is None or not isinstance(condition, polars.Expr):
        return False
    if not table.implementation.is_polars():
        raise TypeError(
            "a Polars expression needs a Polars table; on this one, use Narwhals', such as "
            "nw.col('ms') > 0"
        )
    return True


def rows_that_pass(condition: Any, table: Any) -> Mask:
    """Of a table in memory. A row whose answer is missing does not pass."""
    if is_narwhals_expression(condition):
        answers = with_nulls(table).select(passed=condition).get_column("passed").to_native()
    elif is_polars_expression(condition, table):
        answers = table.to_native().select(condition.alias("passed")).to_series()
    elif isinstance(condition, str | bytes) or not hasattr(condition, "__len__"):
        raise TypeError("a condition must be an expression, such as nw.col('ms') > 0, or a mask")
    else:
        _check_index(condition, table.to_native())
        answers = condition
    passed = _booleans(answers)
    if passed.dtype != bool or passed.shape != (len(table),):
        raise ValueError(NOT_A_CONDITION)
    return passed


def _booleans(answers: Any) -> NDArray[Any]:
    import narwhals.stable.v2 as nw

    column = nw.from_native(answers, series_only=True, pass_through=True)
    if isinstance(column, nw.Series):
        if column.dtype != nw.Boolean:
            raise ValueError(NOT_A_CONDITION)
        return np.array(column.fill_null(False).to_numpy(), dtype=bool)
    return np.array(np.ma.filled(answers, False))


def _check_index(mask: Any, table: Any) -> None:
    """pandas users expect a mask to be matched by label."""
    index = getattr(mask, "index", None)
    if hasattr(index, "equals") and hasattr(table, "index") and not table.index.equals(index):
        raise ValueError(
            "the mask's index differs from the table's; pass mask.reindex(table.index)"
        )


def with_nulls(table: Any) -> Any:
    """With NaN as null. Libraries disagree about NaN > 1, but a test of null never passes."""
    import narwhals.stable.v2 as nw

    kinds, native = table.collect_schema(), table.to_native()
    floats = {name: nw.nth(i) for i, (name, kind) in enumerate(kinds.items()) if kind.is_float()}
    if table.implementation.is_pandas_like() or table.implementation.is_dask():
        plain = {
            name: f"Float{8 * k.itemsize}"
            for name in floats
            if isinstance(k := native.dtypes[name], np.dtype)
        }
        return nw.from_native(native.astype(plain))
    return table.with_columns(nw.when(c <= math.inf).then(c).alias(n) for n, c in floats.items())
