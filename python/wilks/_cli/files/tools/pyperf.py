"""pyperf's JSON. What all the benchmarks share is written once, at the top."""

from collections.abc import Iterator
from typing import Any

from .record import Measurement, Tool, first_of


def _read(document: Any) -> Iterator[Measurement]:
    for benchmark in document["benchmarks"]:
        metadata = {**document.get("metadata", {}), **benchmark.get("metadata", {})}
        for process, run in enumerate(benchmark["runs"], 1):
            if "values" in run:  # the run that calibrates has only warm-ups
                yield Measurement(
                    name=metadata["name"],
                    values=run["values"],
                    unit=metadata.get("unit", "second"),
                    process=process,
                    fields={"metadata": {**metadata, **run.get("metadata", {})}, "runs": process},
                )


PYPERF = Tool(
    "pyperf",
    lambda document: "runs" in first_of(document, "benchmarks") and "version" in document,
    _read,
    "benchmarks.runs.values",
)
