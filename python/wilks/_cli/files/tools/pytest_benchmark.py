"""pytest-benchmark's JSON. It leaves out a test whose timed call raised."""

from collections.abc import Iterator
from typing import Any

from .record import Measurement, Tool, first_of


def _read(document: Any) -> Iterator[Measurement]:
    for test in document["benchmarks"]:
        stats = test["stats"]  # --benchmark-save keeps no rounds, unless asked to
        yield Measurement(
            name=test["fullname"], values=stats.get("data") or [stats["median"]], fields=test
        )


PYTEST_BENCHMARK = Tool(
    "pytest-benchmark",
    lambda document: {"fullname", "stats"} <= first_of(document, "benchmarks").keys(),
    _read,
    "benchmarks.stats.data",
)
