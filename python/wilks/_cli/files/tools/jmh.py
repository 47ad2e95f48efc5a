"""JMH's ``-rf json``. Each fork is a process. It leaves out a benchmark that threw."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .record import Measurement, Tool, first_of, with_parameters


def _read(document: Any) -> Iterator[Measurement]:
    for result in document:
        metric, settings = result["primaryMetric"], {"mode": result["mode"]}
        if result.get("threads", 1) != 1:
            settings["threads"] = result["threads"]
        name = with_parameters(result["benchmark"], {**settings, **result.get("params", {})})
        forks = metric.get("rawData") or [
            [_median(*np.transpose(histogram)) for histogram in fork if histogram]
            for fork in metric["rawDataHistogram"]
        ]
        for process, values in enumerate(forks, 1):
            yield Measurement(
                name=name,
                values=values,
                unit=metric["scoreUnit"].removesuffix("/op"),
                process=process,
                fields={**result, "rawData": process},
            )


def _median(times: Any, counts: Any) -> float:
    """In sample mode an iteration is a histogram, of millions of calls."""
    order = np.argsort(times)
    return float(times[order[np.searchsorted(np.cumsum(counts[order]), counts.sum() / 2)]])


JMH = Tool(
    "JMH",
    lambda document: "primaryMetric" in first_of({"results": document}, "results"),
    _read,
    "primaryMetric.rawData",
)
