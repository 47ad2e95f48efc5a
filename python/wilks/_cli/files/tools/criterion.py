"""Criterion's ``sample.json``: each sample's total nanoseconds, and its number of iterations.

The benchmark's name is in a file beside it, so it is given where the folder is read.
"""

from collections.abc import Iterator
from typing import Any

from .record import Measurement, Tool


def _read(document: Any) -> Iterator[Measurement]:
    samples = zip(document["times"], document["iters"], strict=True)
    yield Measurement(
        name="benchmark", values=[total / count for total, count in samples], unit="ns"
    )


CRITERION = Tool(
    "Criterion",
    lambda document: (
        isinstance(document, dict) and {"sampling_mode", "iters", "times"} <= document.keys()
    ),
    _read,
    "times",
)
