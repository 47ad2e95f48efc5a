"""Read, analyse, and format."""

import re
import tempfile
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import numpy as np

from .._results import display
from .._results.table import ResultTable
from .._support.errors import NeedsTheRows
from .._support.options import check_probability, check_progress
from .amounts import amount
from .figures import check_plot_path
from .files.reading import polars_errors
from .gate import is_percentage, limits_of
from .inputs import inputs_of
from .loading import Loaded, frame_of, load
from .output import as_csv, as_json
from .planning import report_on_plan
from .report import Report, report_on
from .roles import Roles, roles_of
from .rows import USED
from .status import status
from .streaming import should_stream


def run(arguments: Namespace, notes: list[str]) -> tuple[str, int]:
    """Standard output and the exit status. Adds to ``notes`` what belongs on standard error."""
    question, roles, inputs = arguments.question, roles_of(arguments), inputs_of(arguments)
    options = {
        flag.keyword: flag.check(given)
        for flag in question.flags
        if (given := getattr(arguments, flag.keyword, None)) is not None
    }
    paths, is_plan = [each.path for each in inputs], arguments.command == "plan"
    if not question.takes_matrices:  # before a long read
        check_probability("--level", arguments.level)
        check_plot_path(arguments.plot, paths)
        limits_of(arguments)
        if arguments.interim is not None and not is_plan:
            check_progress(arguments.interim)

    def answer(folder: str | None) -> Report:
        begin("reading")
        loaded = load(inputs, roles, arguments, folder)
        begin("computing")
        if is_plan:
            return report_on_plan(loaded, roles, arguments)
        if question.takes_matrices:
            return _test_matrices(loaded, arguments, options)
        return report_on(_ask(loaded, roles, arguments, dict(options)), loaded, arguments)

    with status() as begin, polars_errors():
        report = (
            _streamed(answer, arguments) if should_stream(paths, roles, arguments) else answer(None)
        )
    notes += report.notes
    if arguments.format in ("json", "csv"):
        return (as_json if arguments.format == "json" else as_csv)(report.rows), report.status
    shown = report.shown.text() if arguments.format == "table" else report.shown.markdown()
    return shown + "\n", report.status


def _streamed(answer: Callable[[str | None], Report], arguments: Namespace) -> Report:
    """Unless the user asked for it, streaming gives way to loading where it cannot serve."""
    try:
        with tempfile.TemporaryDirectory(prefix="wilks-") as folder:
            return answer(folder)
    except NeedsTheRows as error:
        if arguments.stream:
            why = re.sub(r" on a lazy table.*", " while streaming", str(error))
            raise ValueError(f"{why}; --no-stream loads the file") from None
    return answer(None)


def _test_matrices(loaded: Loaded, arguments: Namespace, options: dict[str, Any]) -> Report:
    columns, samples = loaded.table.lazy().collect().to_dict(), []
    for group in loaded.groups:
        rows = (columns[loaded.names[arguments.by]] == group) & columns.get(USED, True)
        samples.append(np.array([columns[name].filter(rows) for name, *_ in loaded.values]).T)
        if len(samples[-1]) < 4:
            raise ValueError(
                f"{group!r} has {len(samples[-1])} complete row(s), but at least 4 are needed"
            )
    if any(len(names) > 1 for names in loaded.values):
        raise ValueError("some values are ranges, which this test cannot use")
    question, (x, y) = arguments.question, loaded.groups
    (row,) = question.function(*samples, **options).to_dicts()
    title = f"{question.title}: {x} against {y}, in {len(loaded.values):,} column(s)"
    return Report([{**row, "x": x, "y": y}], display.record(title, [row]), loaded.notes)


def _ask(
    loaded: Loaded, roles: Roles, arguments: Namespace, options: dict[str, Any]
) -> ResultTable:
    unit = loaded.units.get(loaded.values[0][0])
    for flag in arguments.question.command.flags:
        if flag.is_amount and flag.keyword in options:
            options[flag.keyword] = amount(flag.name, options[flag.keyword], unit)
    compares = loaded.groups or len(loaded.values) > 1 or arguments.control
    # For a question that is itself a contrast within one sample, a ratio would be another question.
    is_contrast = arguments.question.samples == 1 and arguments.question.ratio_title
    if (
        compares
        and not is_contrast
        and any(is_percentage(text, unit) for text in limits_of(arguments).values())
    ):
        options.setdefault("scale", "ratio")
    if loaded.groups:
        options["baseline"] = loaded.groups[-1]
    if arguments.control is not None:
        options["control"] = loaded.labels[arguments.within].find(arguments.control, "control")
    if len(loaded.values) > 1:
        options["against"] = loaded.values[1]
    if getattr(arguments, "subject", None):
        options["subject"] = loaded.names[arguments.subject]
    ask = getattr(frame_of(loaded, roles, arguments), arguments.question.name)
    within = loaded.names.get(arguments.within)
    table: ResultTable = ask(
        loaded.values[0], by=loaded.by, within=within, nan_policy="omit", **options
    )
    if not table:
        raise ValueError(next(iter(table.skipped.values())))
    return table if arguments.interim is None else table.interim(arguments.interim)
