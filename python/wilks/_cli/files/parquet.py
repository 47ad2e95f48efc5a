"""Parquet files, and folders of them with their partition columns."""

import json
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import unquote

import polars as pl

from .names import first_line, wanted_names
from .source import Source, is_utf8
from .table import LONG, Table, Wanted


@contextmanager
def _arrow_errors() -> Iterator[None]:
    import pyarrow

    try:
        yield
    except (pyarrow.ArrowException, OSError) as error:
        raise ValueError(f"the Parquet data cannot be read: {first_line(error)}") from None


class _File:
    """One file, with the partitions that its path names."""

    def __init__(self, source: Source, partitions: dict[str, Any]) -> None:
        import pyarrow

        self.source, self.row_names = source, set()
        try:
            with self._opened() as file:
                self.names, self.rows = file.schema_arrow.names, file.metadata.num_rows
                index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", ())
            self.row_names, self.is_arrow = {n for n in index if isinstance(n, str)}, True
        except pyarrow.ArrowNotImplementedError:  # Polars writes 128-bit integers that Arrow lacks
            self.names, self.is_arrow = self._scan().collect_schema().names(), False
            self.rows = self._scan().select(pl.len()).collect().item()
        # Polars writes a partition's column into the files too, with its proper type.
        self.partitions = {name: v for name, v in partitions.items() if name not in self.names}

    def _opened(self) -> Any:
        import pyarrow.parquet

        is_path = isinstance(self.source, str)
        return pyarrow.parquet.ParquetFile(
            self.source if is_path else pyarrow.BufferReader(self.source)
        )

    def _scan(self) -> pl.LazyFrame:
        return pl.scan_parquet(self.source, glob=False, hive_partitioning=False)

    def pieces(self, names: list[str], most: float) -> Iterator[pl.DataFrame]:
        """So many rows at a time, or with 0 just the types. Columns are named by position."""
        stored = [name for name in names if name in self.names] or self.names[:1]
        for found in self._columns(stored, most):
            columns, rows = dict(zip(stored, found, strict=True)), len(found[0])
            for name in set(names) - set(stored):
                columns[name] = pl.repeat(self.partitions.get(name), rows, eager=True)
            yield pl.DataFrame({str(i): columns[name] for i, name in enumerate(names)})

    def _columns(self, names: list[str], most: float) -> Iterator[list[pl.Series]]:
        if not self.is_arrow:
            chosen = self._scan().select(pl.nth([self.names.index(name) for name in names]))
            size = int(min(most, self.rows))
            for start in range(0, self.rows, size) if size else [0]:
                yield chosen.slice(start, size).collect().get_columns()
            return
        with self._opened() as file:
            if most == 0:
                batches = [file.schema_arrow.empty_table()]
            else:
                batches = (
                    [file.read(names)]
                    if self.rows <= most
                    else file.iter_batches(most, columns=names)
                )
            for cells in (batch.select(names) for batch in batches):
                yield list(map(_series, cells.schema, cells.columns))


def _files(source: Source) -> list[_File]:
    if not (isinstance(source, str) and os.path.isdir(source)):
        return [_File(source, {})]
    if not is_utf8(source):
        raise ValueError(
            "the folder's name is not UTF-8, which the Parquet reader needs; rename it"
        )
    found: dict[str, dict[str, Any]] = {}
    for folder, inner, names in os.walk(source, followlinks=True):
        inner[:] = sorted(name for name in inner if not name.startswith((".", "_")))
        steps = (step.partition("=") for step in os.path.relpath(folder, source).split(os.sep))
        partitions = {
            unquote(name): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
            for name, equals, value in steps
            if equals
        }
        paths = (os.path.join(folder, n) for n in sorted(names) if not n.startswith((".", "_")))
        found.update({path: dict(partitions) for path in paths})
    if not found:
        raise ValueError("the folder holds no Parquet files")
    _number_partitions(list(found.values()))
    return [_File(path, partitions) for path, partitions in found.items()]


def _number_partitions(files: list[dict[str, Any]]) -> None:
    """month=01 is the number 1, unless that would merge it with another. 1.10 stays text."""
    for name in {name for partitions in files for name in partitions}:
        texts = {partitions.get(name) for partitions in files} - {None}
        whole = all(re.fullmatch(r"-?[0-9]{1,18}", str(text)) for text in texts)
        if whole and len({int(str(text)) for text in texts}) == len(texts):
            for partitions in files:
                partitions[name] = partitions.get(name) and int(partitions[name])


def parquet_rows(path: str) -> int:
    with _arrow_errors():
        return sum(file.rows for file in _files(path))


def read_parquet(source: Source, wanted: Wanted, most_rows: float = math.inf) -> Iterator[Table]:
    """In parts of about so many rows. Each has the types that serve all the files."""
    with _arrow_errors():
        files = _files(source)
        names = list(dict.fromkeys(n for file in files for n in (*file.names, *file.partitions)))
        names = names if wanted.is_everything else wanted_names(names, wanted.columns)
        row_names = {i for i, name in enumerate(names) if name in files[0].row_names}
        empty = pl.concat([next(file.pieces(names, 0)) for file in files], how="vertical_relaxed")
        total, done, held = sum(file.rows for file in files), 0, [empty]

        def table() -> Table:
            cells = pl.concat([each for each in held if len(each)] or held, rechunk=False)
            last = done + len(cells) == total
            columns, long = cells.get_columns(), total > LONG
            return Table(
                names,
                columns,
                done + 1,
                None,
                False,
                row_names=row_names,
                is_long=long,
                is_last=last,
            )

        for piece in (piece for file in files for piece in file.pieces(names, most_rows)):
            held.append(piece.cast(empty.schema))
            size = sum(map(len, held))
            if size >= most_rows and total - done - size >= most_rows / 2:
                yield table()
                done, held = done + size, [empty]
        yield table()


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
