"""Read, analyse, and format."""

import math
import re
from argparse import Namespace
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._frames.request import counted
from .._results import display
from .._results.display import listing
from .._results.table import ResultTable
from .._samples.units import SECONDS, Unit, conversion, rescaled
from .._support.options import check_probability
from .figures import check_plot_path, save_plot
from .files.measures import unit_named
from .files.reading import polars_errors
from .loading import Loaded, cleaned_file, load
from .output import as_csv, as_json
from .plan import plan_of
from .rows import Cleaned
from .status import status


class Report(NamedTuple):
    rows: list[dict[str, Any]]
    shown: display.Table
    status: int = 0


def run(arguments: Namespace, notes: list[str]) -> tuple[str, int]:
    """Standard output and the exit status. Adds to ``notes`` what belongs on standard error."""
    question, plan = arguments.question, plan_of(arguments)
    options = {
        flag.keyword: flag.check(given)
        for flag in question.command.all_flags
        if (given := getattr(arguments, flag.keyword)) is not None
    }
    if not question.takes_matrices:  # before a long read
        check_probability("--level", arguments.level)
        check_plot_path(arguments.plot, [arguments.file, getattr(arguments, "other", None)])
    with status() as begin, polars_errors():
        begin("reading")
        if question.takes_matrices:
            cleaned = cleaned_file(arguments.file, plan, arguments)
            notes += cleaned.notes
            begin("computing")
            report = _test_matrices(cleaned, arguments, options)
        else:
            loaded = load(plan, arguments)
            notes += loaded.cleaned.notes
            begin("computing")
            report = _report(_ask(loaded, arguments, options), loaded, arguments, notes)
    if arguments.format == "table":
        return report.shown.text() + "\n", report.status
    return (as_json if arguments.format == "json" else as_csv)(report.rows), report.status


def _test_matrices(cleaned: Cleaned, arguments: Namespace, options: dict[str, Any]) -> Report:
    labels, samples = cleaned.columns[cleaned.names[arguments.by]], []
    for group in cleaned.groups:
        rows = (labels == group) & (True if cleaned.used is None else cleaned.used)
        samples.append(
            np.array([cleaned.columns[name].filter(rows) for (name,) in cleaned.values]).T
        )
        if len(samples[-1]) < 4:
            raise ValueError(
                f"{group!r} has {len(samples[-1])} complete row(s), but at least 4 are needed"
            )
    question, (x, y) = arguments.question, cleaned.groups
    (row,) = question.function(*samples, **options).to_dicts()
    title = f"{question.title}: {x} against {y}, in {len(cleaned.values):,} column(s)"
    return Report([{**row, "x": x, "y": y}], display.record(title, [row]))


def _ask(loaded: Loaded, arguments: Namespace, options: dict[str, Any]) -> ResultTable:
    cleaned, flags = loaded.cleaned, vars(arguments)
    unit = cleaned.units.get(cleaned.values[0][0])
    for flag in arguments.question.command.flags:
        if flag.is_amount and flag.keyword in options:
            options[flag.keyword] = _amount(flag.name, options[flag.keyword], unit)
    if cleaned.groups:
        options["baseline"] = cleaned.groups[-1]
    if len(cleaned.values) > 1:
        options["against"] = cleaned.values[1]
    if flags.get("subject"):
        options["subject"] = cleaned.names[arguments.subject]
    ask = getattr(loaded.frame, arguments.question.name)
    within = cleaned.names.get(arguments.within)
    table: ResultTable = ask(
        cleaned.values[0], by=loaded.by, within=within, nan_policy="omit", **options
    )
    if not table:
        raise ValueError(next(iter(table.skipped.values())))
    return table


def _report(table: ResultTable, loaded: Loaded, arguments: Namespace, notes: list[str]) -> Report:
    cleaned, first = loaded.cleaned, next(iter(table.values()))
    notes += [note for note in table._left_out if not note.startswith("the filter left out")]
    table = replace(table, _left_out=())
    unit = Unit(*first._summary.unit) if first.unit and first._summary.unit else None
    null, above, below = (
        None
        if (text := getattr(arguments, name)) is None
        else _amount(f"--{name.replace('_', '-')}", text, unit)
        for name in ("null", "fail_above", "fail_below")
    )
    single = arguments.within is None and (loaded.by is None or len(cleaned.groups) == 2)
    simultaneous, alternative = arguments.simultaneous, arguments.alternative
    rows = (first if single else table).to_dicts(
        arguments.level, alternative, simultaneous=simultaneous, null=null
    )
    if single:
        shown = display.estimates(first._summary, rows, first.notes, simultaneous, alternative)
        if cleaned.groups:
            shown = shown._replace(title=f"{shown.title} ({cleaned.values[0][0]})")
    else:
        shown = table._shown(rows, simultaneous, alternative)
        if arguments.format != "table":
            notes += [
                f"{listing([key])} was not analysed: {why}" for key, why in table.skipped.items()
            ]
    if null is not None:
        shown = shown._replace(note=f"{shown.note}\nThe p-values test the value {null:g}")
    if arguments.plot:
        save_plot(first if single else table, arguments, shown.title.partition(": ")[2])
    done = [row for row in rows if row["estimate"] is not None]
    failed = [f"above {above:g}" for row in done if above is not None and row["low"] > above]
    failed += [f"below {below:g}" for row in done if below is not None and row["high"] < below]
    notes += [
        f"failed: {counted(failed.count(side), 'interval')} wholly {side}"
        for side in dict.fromkeys(failed)
    ]
    return Report(rows, shown, int(bool(failed)))


def _amount(flag: str, text: str, unit: Unit | None) -> float:
    """A number in the data's unit, or a time such as 50ms."""
    parts = re.fullmatch(r"(.*?\d)\s*([^\d\s.]+)", text)
    try:
        number = float(parts[1] if parts else text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{flag} must be a number, not {text!r}")
    if parts:
        return float(rescaled(number, conversion(unit_named(parts[2]), unit, (flag, "the result"))))
    if number and unit == SECONDS:  # which may not be the unit that the file shows
        raise ValueError(f"{flag} needs a unit here, as in {text}s or {text}ms")
    return number
