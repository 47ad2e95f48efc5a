"""Read, analyse, and format."""

import tempfile
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._results import display
from .._results.table import ResultTable
from .._support.errors import NeedsTheRows, NotInAnEngine
from .._support.options import check_probability, check_progress
from .conditions import may_be_a_comparison
from .figures import check_plot_path
from .files.metrics import COUNTS
from .files.names import NoSuchColumn
from .files.reading import holds_metrics, polars_errors
from .files.source import pipes_remembered
from .gate import check_limits, is_percentage, limits_of
from .inputs import Input, inputs_of
from .loading import Loaded, frame_of, load, options_of
from .output import as_csv, as_json
from .planning import report_on_plan
from .report import Report, report_on
from .request import CommandRequest
from .roles import Roles, roles_of
from .rows import USED
from .status import status
from .streaming import should_stream
from .suite.report import report_on_suite


def run(request: CommandRequest, notes: list[str]) -> tuple[str, int]:
    """Standard output and the exit status. Adds to ``notes`` what belongs on standard error."""
    with pipes_remembered():
        report = report_on_suite(request) if request.command == "benchmarks" else _answer(request)
    notes += report.notes
    if request.format in ("json", "csv"):
        return (as_json if request.format == "json" else as_csv)(report.rows), report.status
    shown = report.shown.text() if request.format == "table" else report.shown.markdown()
    return shown + "\n", report.status


def _answer(request: CommandRequest) -> Report:
    question, roles, inputs = request.question, roles_of(request), inputs_of(request)
    paths, is_plan = [each.path for each in inputs], request.command == "plan"
    if not question.takes_matrices:  # before a long read
        check_probability("--level", request.level)
        check_plot_path(request.plot, paths)
        check_limits(request)
        if request.interim is not None:
            check_progress(request.interim)

    def answer(folder: str | None) -> Report:
        begin("reading")
        loaded, roles = _load(inputs, request, folder)
        begin("computing")
        if is_plan:
            return report_on_plan(loaded, roles, request)
        if question.takes_matrices:
            return _test_matrices(loaded, request)
        return report_on(_ask(loaded, roles, request), loaded, request)

    with status() as begin, polars_errors():
        begin("reading")
        request = _for_metrics(request, paths[0])
        if should_stream(paths, roles, request):
            return _streamed(answer, request)
        return answer(None)


def _for_metrics(request: CommandRequest, path: str) -> CommandRequest:
    """A file of metrics needs no flags to say that it holds buckets."""
    if request.counts is not None or request.x is not None or request.question.takes_matrices:
        return request
    if not holds_metrics(path, request.value):
        return request
    return replace(request, are_metrics=True, counts=COUNTS, buckets="cumulative", stream=False)


def _load(inputs: list[Input], request: CommandRequest, folder: str | None) -> tuple[Loaded, Roles]:
    """Starts again when a column turns out to be the start of a comparison, as ``ms>`` is."""
    absent: set[str] = set()
    while True:
        roles = roles_of(request, absent)
        try:
            return load(inputs, roles, request, folder), roles
        except NoSuchColumn as error:
            if error.column not in roles.filters or not may_be_a_comparison(error.column):
                raise
            if error.column in absent:
                raise
            absent.add(error.column)


def _streamed(answer: Callable[[str | None], Report], request: CommandRequest) -> Report:
    """Unless the user asked for it, streaming gives way to loading where it cannot serve."""
    try:
        # Windows cannot remove a file that a scanner still has open. The answer matters more.
        with tempfile.TemporaryDirectory(prefix="wilks-", ignore_cleanup_errors=True) as folder:
            return answer(folder)
    except NeedsTheRows as error:
        if request.stream:
            why = str(error)
            if isinstance(error, NotInAnEngine):
                why = f"{error.feature} is not available while streaming"
            raise ValueError(f"{why}; --no-stream loads the file") from None
    return answer(None)


def _test_matrices(loaded: Loaded, request: CommandRequest) -> Report:
    columns, samples = loaded.table.lazy().collect().to_dict(), []
    for group in loaded.groups:
        rows = (columns[str(loaded.by)] == group) & columns.get(USED, True)
        samples.append(np.array([columns[name].filter(rows) for name, *_ in loaded.values]).T)
        if len(samples[-1]) < 4:
            raise ValueError(
                f"{group!r} has {len(samples[-1])} complete row(s), but at least 4 are needed"
            )
    if any(len(names) > 1 for names in loaded.values):
        raise ValueError("some values are ranges, which this test cannot use")
    question, (x, y) = request.question, loaded.groups
    (row,) = question.function(*samples, **request.options).to_dicts()
    title = f"{question.title}: {x} against {y}, in {len(loaded.values):,} column(s)"
    return Report([{**row, "x": x, "y": y}], display.record(title, [row]), loaded.notes)


def _ask(loaded: Loaded, roles: Roles, request: CommandRequest) -> ResultTable:
    options, unit = options_of(loaded, request), loaded.units.get(loaded.values[0][0])
    compares = loaded.groups or len(loaded.values) > 1 or request.control
    # For a question that is itself a contrast within one sample, a ratio would be another question.
    is_contrast = request.question.samples == 1 and request.question.ratio_title
    if (
        compares
        and not is_contrast
        and any(is_percentage(text, unit) for text in limits_of(request).values())
    ):
        options.setdefault("scale", "ratio")
    if loaded.groups:
        options["baseline"] = loaded.groups[-1]
    if request.control is not None and request.within is not None:
        options["control"] = loaded.labels[request.within].find(request.control, "control")
    if len(loaded.values) > 1:
        options["against"] = loaded.values[1]
    if request.subject:
        options["subject"] = loaded.names[request.subject]
    ask = getattr(frame_of(loaded, roles, request), request.question.name)
    within = loaded.column(request.within)
    table: ResultTable = ask(
        loaded.values[0], by=loaded.by, within=within, nan_policy="omit", **options
    )
    if not table:
        raise ValueError(next(iter(table.skipped.values())))
    return table if request.interim is None else table.interim(request.interim)
