"""Read, analyse, and format."""

import os
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import (
    Result,
    Sample,
    low_income_proportion,
    mean_vector_test,
    paired_quantile_diff,
    quantile,
    quantile_diff,
)
from .._results import display
from .._support.options import check_probabilities, check_probability
from .output import as_csv, as_json
from .reading import read_table
from .rows import Part, extract
from .status import status
from .table import Request

_FUNCTIONS: dict[str, Callable[..., Result]] = {
    "diff": quantile_diff,
    "paired": paired_quantile_diff,
    "quantile": quantile,
    "low-income": low_income_proportion,
}
# Flags that are handed on, under the same name, when they were given.
_KEYWORDS = (
    "method", "bandwidth", "kernel", "scale", "fraction", "n_resamples", "rng",
    "contrast", "splits", "variance", "backend", "workers",
)  # fmt: skip


def run(arguments: Namespace, notes: list[str]) -> str:
    """The text for standard output. Adds to ``notes`` what belongs on standard error."""
    flags, means = vars(arguments), arguments.command == "means"
    options = {name: flags[name] for name in _KEYWORDS if flags.get(name) is not None}
    if not means:  # before a long read
        check_probability("--level", arguments.level)
        check_probabilities(arguments.p or 0.5)
        _check_plot_path(arguments.plot, arguments.file)
    request = Request(
        None
        if means
        else [flags[n] for n in ("value", "x", "y", "counts") if flags.get(n) is not None],
        [arguments.by] if "by" in flags else [],
        *(flags[name] for name in ("delimiter", "decimal", "encoding", "header_row", "sheet")),
    )
    with status() as begin:
        begin("reading")
        table = read_table(arguments.file, request)
        parts = extract(table, request, arguments)
        notes += table.notes
        begin("computing")
        rows, shown = (_test_means if means else _estimate)(parts, arguments, options)
    if arguments.format == "table":
        return shown.text() + "\n"
    return as_json(rows) if arguments.format == "json" else as_csv(rows)


_Report = tuple[list[dict[str, Any]], display.Table]


def _require_rows(part: Part, count: float, least: int) -> None:
    if count < least:
        raise ValueError(
            f"{part.label!r} has {count:g} complete row(s), but at least {least} are needed"
        )


def _test_means(parts: list[Part], arguments: Namespace, options: dict[str, Any]) -> _Report:
    for part in parts:
        _require_rows(part, len(part.columns[0]), 4)
    x, y = (np.array(part.columns).T for part in parts)
    rows = mean_vector_test(x, y, **options).to_dicts()
    subject = f"{parts[0].label} against {parts[1].label}, in {x.shape[1]:,} column(s)"
    labelled = [{**rows[0], "x": parts[0].label, "y": parts[1].label}]
    return labelled, display.record("MeanVectorResult", rows, subject)


def _estimate(parts: list[Part], arguments: Namespace, options: dict[str, Any]) -> _Report:
    samples: list[Any] = []
    for part in parts:
        counted = getattr(arguments, "counts", None) is not None
        _require_rows(part, part.columns[1].sum() if counted else len(part.columns[0]), 2)
        samples += [Sample(*part.columns)] if counted else part.columns
    labels = parts[0].names if arguments.command == "paired" else [part.label for part in parts]
    ps = arguments.p or [0.5]
    result = _FUNCTIONS[arguments.command](*samples, p=ps if len(ps) > 1 else ps[0], **options)
    result = result.with_labels(*labels)
    rows = result.to_dicts(arguments.level, simultaneous=arguments.simultaneous)
    shown = display.estimates(result._summary, rows, arguments.simultaneous)
    if arguments.command == "diff":
        shown = shown._replace(title=f"{shown.title} ({parts[0].names[0]})")
    if arguments.plot:
        _save_plot(result, arguments, shown.title.partition(": ")[2])
    return rows, shown


def _check_plot_path(path: str | None, source: str) -> None:
    if path is None:
        return
    from .._results import plot

    kinds = plot.file_types()
    if os.path.splitext(path)[1][1:].lower() not in kinds:
        raise ValueError(f"--plot needs a file name that ends in one of: {', '.join(kinds)}")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise ValueError(f"--plot: there is no folder {os.path.dirname(path)!r}")
    if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
        raise ValueError("--plot would overwrite the input file")


def _save_plot(result: Result, arguments: Namespace, title: str) -> None:
    from .._results import plot

    figure = plot.offscreen_figure()
    ax = result.plot(
        figure.subplots(), confidence_level=arguments.level, simultaneous=arguments.simultaneous
    )
    ax.title.set_text(display.printable(title))
    figure.savefig(arguments.plot, dpi=150)
