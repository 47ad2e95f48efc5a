"""From one file or two to a ``Frame``."""

import os
from argparse import Namespace
from dataclasses import dataclass, replace
from typing import Any, cast

import polars as pl

from .._frames.frame import Frame
from .._frames.memory import InMemory
from .._results.display import printable
from .._samples.units import conversion, rescaled
from .files.reading import read_table
from .plan import Plan
from .rows import Cleaned, Cleaner
from .streaming import USED, should_stream, streamed

_FILE = "file "  # names from a file are trimmed, so none is this


@dataclass
class Loaded:
    frame: Frame
    cleaned: Cleaned
    by: str | None


def cleaned_file(path: str, plan: Plan, arguments: Namespace) -> Cleaned:
    return Cleaner(read_table(path, plan.wanted(arguments)), plan, arguments).clean()


def load(plan: Plan, arguments: Namespace) -> Loaded:
    paths = [
        path for path in (arguments.file, getattr(arguments, "other", None)) if path is not None
    ]
    if should_stream(plan, arguments):
        import narwhals.stable.v2 as nw

        cleaned = streamed(plan, arguments)
        frame = Frame(cleaned.lazy, **design_of_flags(arguments, cleaned.names))
        frame = frame if cleaned.all_used else frame.where(nw.col(USED))
        return Loaded(frame, cleaned, cleaned.names.get(arguments.by))
    if len(paths) == 1:
        cleaned = cleaned_file(paths[0], plan, arguments)
    else:
        cleaned = _two_files(paths, plan, arguments)
    by = _FILE if len(paths) == 2 else cleaned.names.get(arguments.by)
    frame = Frame(pl.DataFrame(cleaned.columns), **design_of_flags(arguments, cleaned.names))
    chosen = None if cleaned.used is None else cleaned.used.to_numpy()
    frame._source = replace(cast(InMemory, frame._source), chosen=chosen, units=cleaned.units)
    return Loaded(frame, cleaned, by)


def design_of_flags(arguments: Namespace, names: dict[str, str]) -> dict[str, Any]:
    design: dict[str, Any] = {
        flag: names.get(getattr(arguments, flag))
        for flag in ("counts", "weights", "clusters", "strata")
    }
    replicates = arguments.replicate_weights and [
        names[name] for name in arguments.replicate_weights
    ]
    return {**design, "replicate_weights": replicates, "replicate_scale": arguments.replicate_scale}


def _two_files(paths: list[str], plan: Plan, arguments: Namespace) -> Cleaned:
    """One table, with the first file's names and unit, whose groups are the files."""
    labels = [os.path.basename(os.path.normpath(path)) for path in paths]
    labels = (
        labels if labels[0] != labels[1] else paths if paths[0] != paths[1] else ["first", "second"]
    )
    labels = [printable(label) for label in labels]
    parts = []
    for path, label in zip(paths, labels, strict=True):
        try:
            parts.append(cleaned_file(path, plan, arguments))
        except ValueError as error:
            raise ValueError(f"{label}: {error}") from None
    first, frames = parts[0], []
    value, unit = first.values[0][0], first.units.get(first.values[0][0])
    values = (value, f"{value} (at most)")[: max(len(part.values[0]) for part in parts)]
    for part, label in zip(parts, labels, strict=True):
        columns = {
            first.names[name]: part.columns[own]
            for name, own in part.names.items()
            if own in part.columns
        }
        factor = conversion(part.units.get(part.values[0][0]), unit, (label, labels[0]))
        for name, own in zip(values, part.values[0] * 2, strict=False):
            numbers = part.columns[own]
            columns[name] = (
                numbers
                if factor == 1
                else pl.Series(rescaled(numbers.to_numpy(), factor), nan_to_null=True)
            )
        frame = pl.DataFrame({name: _joinable(column) for name, column in columns.items()})
        used = pl.lit(True) if part.used is None else part.used
        frames.append(frame.with_columns(**{_FILE: pl.lit(label, pl.Enum(labels)), "used ": used}))
    both = pl.concat(frames, how="vertical_relaxed")
    notes = [
        f"{label}: {note}" for part, label in zip(parts, labels, strict=True) for note in part.notes
    ]
    return Cleaned(both.to_dict(), first.names, [values], first.units, both["used "], labels, notes)


def _joinable(column: pl.Series) -> pl.Series:
    return column.cast(pl.String) if column.dtype == pl.Enum else column
