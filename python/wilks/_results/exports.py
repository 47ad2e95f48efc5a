"""Rows of results as pandas and Polars tables."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from numpy.typing import ArrayLike

from .._support.types import Alternative

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

Row: TypeAlias = dict[str, Any]


class Exported:
    """For whatever has the ``to_dicts`` of a result."""

    if TYPE_CHECKING:

        def to_dicts(
            self,
            confidence_level: float = 0.95,
            alternative: Alternative = "two-sided",
            *,
            simultaneous: bool = False,
            null: ArrayLike | None = None,
        ) -> list[Row]: ...

    def to_pandas(
        self,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        *,
        simultaneous: bool = False,
        null: ArrayLike | None = None,
    ) -> pd.DataFrame:
        """The rows of ``to_dicts`` as a pandas table, with groups under their own columns' names.

        Parameters
        ----------
        confidence_level, alternative, simultaneous, null
            As in ``to_dicts``.

        Returns
        -------
        pandas.DataFrame
        """
        rows = self.to_dicts(confidence_level, alternative, simultaneous=simultaneous, null=null)
        return as_pandas(self._with_users_names(rows))

    def to_polars(
        self,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        *,
        simultaneous: bool = False,
        null: ArrayLike | None = None,
    ) -> pl.DataFrame:
        """The rows of ``to_dicts`` as a Polars table, with groups under their own columns' names.

        Parameters
        ----------
        confidence_level, alternative, simultaneous, null
            As in ``to_dicts``.

        Returns
        -------
        polars.DataFrame
        """
        rows = self.to_dicts(confidence_level, alternative, simultaneous=simultaneous, null=null)
        return as_polars(self._with_users_names(rows))

    def _with_users_names(self, rows: list[Row]) -> list[Row]:
        return rows


class ExportedRecord:
    """For whatever has a ``to_dicts`` without arguments."""

    if TYPE_CHECKING:

        def to_dicts(self) -> list[Row]: ...

    def to_pandas(self) -> pd.DataFrame:
        """The rows of ``to_dicts`` as a pandas table."""
        return as_pandas(self.to_dicts())

    def to_polars(self) -> pl.DataFrame:
        """The rows of ``to_dicts`` as a Polars table."""
        return as_polars(self.to_dicts())


def named_labels(row: Row, segments: Sequence[str], groups: Sequence[str]) -> Row:
    """The row with a column for each part of its segment and group, under these names.

    A name that one of our columns has too, such as ``method``, gets the suffix ``_label``.
    """
    rest = {name: value for name, value in row.items() if name not in ("segment", "group")}
    labels = {"metric": rest.pop("metric")} if "metric" in rest else {}
    for names, label in ((segments, row["segment"]), (groups, row["group"])):
        for name, part in zip(names, label if len(names) > 1 else [label], strict=False):
            labels[f"{name}_label" if name in rest or name in labels else name] = part
    return labels | rest


def as_pandas(rows: list[Row]) -> pd.DataFrame:
    return cast("pd.DataFrame", _library("pandas").DataFrame(rows))


def as_polars(rows: list[Row]) -> pl.DataFrame:
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {str(name): [row.get(name) for row in rows] for name in names}
    return cast("pl.DataFrame", _library("polars").DataFrame(columns, strict=False))


def _library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise ImportError(f"to_{name}() needs {name}: pip install {name}") from None
