"""Histograms as monitoring systems write them, as a table of upper edges and running counts."""

from __future__ import annotations

import re
from collections.abc import Hashable

from ..._results.display import listing
from ..._samples.reading.units import unit_named
from ..._support.wording import counted
from .opentelemetry import opentelemetry_series
from .prometheus import prometheus_series
from .series import Series
from .table import Table, Wanted, typed_table

COUNTS = "(count)"  # no label has this name


def looks_like_metrics(head: str, value: str | None) -> bool:
    if re.match(r"\s*[\[{]", head):
        # A value that names a field of the JSON itself is read as any other JSON's is.
        is_a_field = value and re.search(rf'"{re.escape(value.rpartition(".")[2])}"\s*:', head)
        signs = r'"(explicit_?[bB]ounds|resource_?[mM]etrics|zero_?[cC]ount)"\s*:'
        return bool(re.search(signs, head)) and not is_a_field
    signs = (
        r'^(# TYPE \S+ (counter|gauge|histogram|summary|untyped|unknown)\s*$|[\w:]+_bucket\{.*le=")'
    )
    return bool(re.search(signs, head, re.MULTILINE))


def read_metrics(text: str, wanted: Wanted) -> Table:
    read = opentelemetry_series if re.match(r"\s*[\[{]", text) else prometheus_series
    series = list(read(text))
    if not (names := list(dict.fromkeys(each.metric for each in series))):
        raise ValueError("the file holds no histogram; a summary's quantiles have no interval")
    column = wanted.numbers[0] if wanted.numbers else None
    name = _chosen(names, column)
    series, notes = _latest([each for each in series if each.metric == name])
    if len(units := {each.unit for each in series}) > 1:
        raise ValueError(f"the series of {name!r} have different units: {listing(sorted(units))}")
    labels = list(dict.fromkeys(label for each in series for label in each.labels))
    rows = [
        (edge, count, *(each.labels.get(label) for label in labels))
        for each in series
        for edge, count in each.buckets
    ]
    table = typed_table([column or name or "value", COUNTS, *labels], zip(*rows, strict=True), 1)
    table.notes += notes
    table.row_names = set(range(2, len(table.header)))  # so that none is taken for the values
    table.is_tidy = True
    if unit := units.pop():
        table.units[0] = unit_named(unit)
    return table


def _chosen(names: list[str], wanted: str | None) -> str:
    if names == [""] or (wanted is None and len(names) == 1):
        return names[0]
    for name in names:
        if wanted in (name, f"{name}_bucket"):
            return name
    problem = "give --value" if wanted is None else f"there is no histogram {wanted!r}"
    raise ValueError(f"{problem}; the histograms are {listing(names)}")


def _latest(series: list[Series]) -> tuple[list[Series], list[str]]:
    """Each reading of a running counter holds all the earlier ones."""
    kept: dict[Hashable, Series] = {}
    for i, each in sorted(enumerate(series), key=lambda pair: pair[1].time):
        kept[(*sorted(each.labels.items()), each.start) if each.is_running else i] = each
    if len(kept) == len(series):
        return series, []
    earlier = counted(len(series) - len(kept), "earlier reading")
    return list(kept.values()), [
        f"left out {earlier} of running counters, which the last ones hold"
    ]
