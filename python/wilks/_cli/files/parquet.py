"""Parquet files, and folders of them with their partition columns."""

import json
import os
from typing import Any

import polars as pl

from .names import first_line, wanted_names
from .source import Source, is_utf8
from .table import Table, Wanted


def parquet_dataset(folder: str) -> Any:
    import pyarrow
    import pyarrow.dataset

    if not is_utf8(folder):
        raise ValueError(
            "the folder's name is not UTF-8, which the Parquet reader needs; rename it"
        )
    options = {"format": "parquet", "partitioning": "hive"}
    dataset = pyarrow.dataset.dataset(folder, **options)
    if not dataset.files:
        raise ValueError("the folder holds no Parquet files")
    # By default the first file's columns would stand for all.
    schemas = [dataset.schema, *(part.physical_schema for part in dataset.get_fragments())]
    schema = pyarrow.unify_schemas(schemas, promote_options="permissive")
    return pyarrow.dataset.dataset(folder, schema=schema, **options)


def read_parquet(source: Source, wanted: Wanted) -> Table:
    import pyarrow
    import pyarrow.parquet

    def needed(names: list[str]) -> list[str]:
        return wanted_names(names, wanted.columns) if wanted.numbers else names

    try:
        if isinstance(source, str) and os.path.isdir(source):
            dataset = parquet_dataset(source)
            cells = dataset.to_table(needed(dataset.schema.names))
        else:
            file = pyarrow.parquet.ParquetFile(
                source if isinstance(source, str) else pyarrow.BufferReader(source)
            )
            names = needed(file.schema_arrow.names)
            cells = file.read(names).select(names)
    except pyarrow.ArrowNotImplementedError:  # Polars writes 128-bit integers that Arrow lacks
        frame = pl.read_parquet(source, glob=False)
        return Table(frame.columns, frame.get_columns(), 1, skips_blank_rows=False)
    except (pyarrow.ArrowException, OSError) as error:
        raise ValueError(f"the Parquet data cannot be read: {first_line(error)}") from None
    columns = list(map(_series, cells.schema, cells.columns))
    index = (cells.schema.pandas_metadata or {}).get("index_columns", ())
    row_names = {i for i, name in enumerate(cells.column_names) if name in index}
    return Table(cells.column_names, columns, 1, skips_blank_rows=False, row_names=row_names)


def _series(about: Any, column: Any) -> pl.Series:
    import pyarrow

    extension = getattr(about.type, "extension_name", "")
    extension = extension or (about.metadata or {}).get(b"ARROW:extension:name", b"").decode()
    if extension == "pandas.period":
        return _periods(about, column)
    if hasattr(about.type, "storage_type"):
        column = column.cast(about.type.storage_type)
    if pyarrow.types.is_decimal256(column.type):
        column = column.cast(pyarrow.string())
    return pl.Series(column)


def _periods(about: Any, column: Any) -> pl.Series:
    """pandas stores a period as a count from 1970, which NumPy can write as a date."""
    if hasattr(about.type, "freq"):
        frequency, column = about.type.freq, column.cast(about.type.storage_type)
    else:
        frequency = json.loads(about.metadata[b"ARROW:extension:metadata"])["freq"]
    counts = pl.Series(column)
    if frequency.startswith("Q"):
        return (counts // 4 + 1970).cast(pl.String) + "Q" + (counts % 4 + 1).cast(pl.String)
    units = {"Y": "Y", "A": "Y", "M": "M", "D": "D", "h": "h", "H": "h", "min": "m", "s": "s"}
    if (unit := units.get(frequency.partition("-")[0])) is None:
        return f"{frequency} " + counts.cast(pl.String)
    dates = pl.Series(counts.fill_null(0).to_numpy().astype(f"M8[{unit}]").astype(str))
    return dates.set(counts.is_null(), None)
