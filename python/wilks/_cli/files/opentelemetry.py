"""OpenTelemetry's histograms in its protocol's JSON, whose buckets hold their upper edges."""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from .json_records import json_documents
from .series import Series

_DELTA = 1, "AGGREGATION_TEMPORALITY_DELTA"
_NO_RECORDED_VALUE = 1  # a point's flag
# Its units are UCUM's. Seconds are spelt out, as a limit then needs no unit of its own.
_UNITS = {"s": "seconds", "1": ""}


def opentelemetry_series(text: str) -> Iterator[Series]:
    try:
        for document in json_documents(text):
            yield from _within(document, Series("", {}, []))
    except (KeyError, TypeError, AttributeError, OverflowError) as error:
        raise ValueError(f"the file is not in OpenTelemetry's layout: {error!r}") from None


def _within(node: Any, outer: Series) -> Iterator[Series]:
    """``outer`` has what the objects that enclose the node say of its series."""
    if isinstance(node, list):
        for member in node:
            yield from _within(member, outer)
    if not isinstance(node, dict):
        return
    # Some exporters write bucket_counts for bucketCounts.
    node = {name.replace("_", "").lower(): member for name, member in node.items()}
    labels = _labels((node.get("resource") or {}).get("attributes")) | _labels(
        node.get("attributes")
    )
    unit = node.get("unit", outer.unit)
    series = outer._replace(
        metric=node.get("name", outer.metric),
        labels=outer.labels | labels,
        unit="" if unit.startswith("{") else _UNITS.get(unit, unit),
        is_running=outer.is_running and node.get("aggregationtemporality") not in _DELTA,
    )
    if "bucketcounts" in node or "zerocount" in node or ("positive" in node and "count" in node):
        if not int(node.get("flags") or 0) & _NO_RECORDED_VALUE:
            time, start = (int(node.get(key) or 0) for key in ("timeunixnano", "starttimeunixnano"))
            yield series._replace(buckets=_buckets(node), time=time, start=start)
        return
    for name, member in node.items():
        if name not in ("resource", "attributes"):
            yield from _within(member, series)


def _labels(attributes: Any) -> dict[str, str]:
    if isinstance(attributes, dict):
        return {name: str(value) for name, value in attributes.items()}
    return {each["key"]: str(next(iter(each["value"].values()), "")) for each in attributes or ()}


def _buckets(point: dict[str, Any]) -> list[tuple[float, float]]:
    if "bucketcounts" in point:
        edges = [*map(float, point.get("explicitbounds", ())), math.inf]
        counts = list(map(float, point["bucketcounts"] or [point.get("count", 0)]))
        if len(counts) != len(edges) or any(a >= b for a, b in pairwise(edges)):
            raise ValueError(
                f"a histogram must have rising bounds and one more count, but one has "
                f"{len(counts)} counts for {len(edges) - 1} bounds"
            )
    else:
        edges, counts = _exponential(point)
    return list(zip(edges, itertools.accumulate(counts), strict=True))


def _exponential(point: dict[str, Any]) -> tuple[list[float], list[float]]:
    """Bucket i holds the sizes above base^i, up to base^(i + 1). Empty ones mark lower edges."""
    step, zero = 2.0 ** -int(point.get("scale", 0)), float(point.get("zerothreshold", 0))
    counts = {math.inf: 0.0, -zero: 0.0}
    counts[zero] = float(point.get("zerocount", 0))
    if not zero:  # then that bucket is the value 0 alone
        counts[-sys.float_info.min] = 0.0
    for name, sign in (("positive", 1), ("negative", -1)):
        side = point.get(name) or {}
        found = side.get("bucketCounts", side.get("bucket_counts", ()))
        for index, count in enumerate(found, int(side.get("offset", 0))):
            low, high = sorted(sign * max(2 ** (step * k), zero) for k in (index, index + 1))
            counts.setdefault(low, 0.0)
            counts[high] = counts.get(high, 0.0) + float(count)
    edges = sorted(counts)
    return edges, [counts[edge] for edge in edges]
