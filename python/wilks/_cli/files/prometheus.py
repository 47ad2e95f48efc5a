"""Prometheus's text format and OpenMetrics, through their makers' parser."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any

from .series import Series


def prometheus_series(text: str) -> Iterator[Series]:
    from prometheus_client.openmetrics.parser import text_string_to_metric_families as open_metrics
    from prometheus_client.parser import text_string_to_metric_families as classic

    parse: Any = open_metrics if text.rstrip().endswith("# EOF") else classic
    readings: dict[Hashable, list[Series]] = {}
    try:
        for sample in (each for family in parse(text) for each in family.samples):
            if not (sample.name.endswith("_bucket") and "le" in sample.labels):
                continue
            labels = {name: value for name, value in sample.labels.items() if name != "le"}
            name, time = sample.name.removesuffix("_bucket"), float(sample.timestamp or 0)
            earlier = readings.setdefault((name, time, *sorted(labels.items())), [])
            edge = float(sample.labels["le"])
            # Scrapes that were saved one after another repeat their edges.
            if not earlier or edge in dict(earlier[-1].buckets):
                earlier.append(Series(name, labels, [], time=time))
            earlier[-1].buckets.append((edge, float(sample.value)))
    except (ValueError, IndexError, KeyError) as error:
        raise ValueError(f"the file is not in Prometheus's text format: {error}") from None
    for each in readings.values():
        yield from each
