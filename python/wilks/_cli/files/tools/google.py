"""Google Benchmark's JSON and CSV. A row is a repetition, or an aggregate of some."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from .record import Measurement, Tool, first_of

Row: TypeAlias = Mapping[str, Any]
# Beside the times, these say what a row is.
FIELDS = (
    "name", "iterations", "time_unit", "run_type", "error_occurred", "error_message", "skipped",
    "skip_message",
)  # fmt: skip
_HEADER = re.compile(r"^name,iterations,real_time,cpu_time,time_unit", re.MULTILINE)


def failure_of(row: Row) -> str | None:
    """CSV marks a skip by writing false where an error has true."""
    marks = {name: str(row.get(name)).lower() for name in ("error_occurred", "skipped")}
    why = row.get("error_message") or row.get("skip_message")
    if marks["error_occurred"] == "true":
        return f"failed: {why}" if why else "failed"
    if marks["skipped"] == "true" or why:
        return f"was skipped: {why}" if why else "was skipped"
    return None


def are_aggregates(rows: Sequence[Row]) -> list[bool]:
    """CSV has no mark for them, and a benchmark's own name may end in _mean.

    But they come as a block, from X_mean on, with X_stddev in it and one count of iterations.
    """
    if any(row.get("run_type") for row in rows):
        return [row.get("run_type") == "aggregate" for row in rows]
    names = [str(row.get("name")) for row in rows]
    found = [
        name.endswith(("_BigO", "_RMS")) and not row.get("iterations")
        for name, row in zip(names, rows, strict=True)
    ]
    for start in (i for i, name in enumerate(names) if name.endswith("_mean")):
        if names[start + 1 : start + 2] == [names[start]]:
            continue
        stem, count = names[start].removesuffix("mean"), rows[start].get("iterations")
        end = start
        while (
            end < len(rows) and names[end].startswith(stem) and rows[end].get("iterations") == count
        ):
            end += 1
        if f"{stem}stddev" in names[start:end] and names[start + 1] != f"{stem}mean_mean":
            found[start:end] = [True] * (end - start)
    return found


def _read(content: Any) -> Iterator[Measurement]:
    rows: list[Row]
    if isinstance(content, str):  # a description of the machine may come first
        header = _HEADER.search(content)
        rows = list(csv.DictReader(io.StringIO(content[header.start() if header else 0 :])))
    else:
        rows = content["benchmarks"]
    times: dict[tuple[str, str], list[float]] = {}
    medians: dict[tuple[str, str], list[float]] = {}  # for a file of only aggregates
    for row, is_aggregate in zip(rows, are_aggregates(rows), strict=True):
        name = row["name"]
        if failure := failure_of(row):
            yield Measurement(name=name, failure=failure)
        elif not is_aggregate:
            times.setdefault((name, row["time_unit"]), []).append(float(row["real_time"]))
        elif name.endswith("_median"):
            medians[name.removesuffix("_median"), row["time_unit"]] = [float(row["real_time"])]
    for (name, unit), values in {**medians, **times}.items():
        yield Measurement(name=name, values=values, unit=unit)


def _recognises(content: Any) -> bool:
    if isinstance(content, str):
        return _HEADER.search(content) is not None
    return {"name", "time_unit"} <= first_of(content, "benchmarks").keys()


GOOGLE_BENCHMARK = Tool("Google Benchmark", _recognises, _read)
