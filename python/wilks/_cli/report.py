"""From a table of results to what the command prints, draws and exits with."""

from dataclasses import replace
from typing import Any, NamedTuple

from .._results import display
from .._results.display import listing
from .._results.table import ResultTable
from .._samples.reading.units import Unit
from .._support.notes import DEPENDENT_ROWS, FILTERED, UNEVEN_SPLIT
from .amounts import amount
from .figures import save_plot
from .gate import ONE_RUN, OPEN, PASSED, Gate
from .loading import Loaded
from .request import CommandRequest


class Report(NamedTuple):
    rows: list[dict[str, Any]]
    shown: display.Table
    notes: list[str]  # for standard error
    status: int = 0


def report_on(table: ResultTable, loaded: Loaded, request: CommandRequest) -> Report:
    is_uneven = any(note.kind == UNEVEN_SPLIT for note in table._left_out)  # which has warned
    said = (note for note in table._left_out if note.kind not in (FILTERED, UNEVEN_SPLIT))
    notes = [*loaded.notes, *(note.words for note in said)]
    table = replace(table, _left_out=())
    first = next(iter(table.values()))
    unit = Unit(*first._summary.unit) if first.unit and first._summary.unit else None
    null = None if request.null is None else amount("--null", request.null, unit)
    gate = Gate.of(request, first)
    single = request.within is None and (loaded.by is None or len(loaded.groups) == 2)
    simultaneous, alternative = request.simultaneous, request.alternative
    rows = (first if single else table).to_dicts(
        request.level, alternative, simultaneous=simultaneous, null=null
    )
    shown = (first if single else table)._shown(rows, simultaneous, alternative)
    subject = display.contrast(first._summary) if single else table._subject
    if single and loaded.groups:
        subject += f" ({loaded.values[0][0]})"
        shown = shown._replace(title=f"{display.quantity(first._summary)}: {subject}")
    if null is not None:
        shown = shown._replace(note=f"{shown.note}\nThe p-values test the value {null:g}")
    if request.plot:
        save_plot(first if single else table, request, subject)
    has_footer = request.format in ("table", "markdown")
    if not has_footer:
        notes += [f"{listing([key])} was not analysed: {why}" for key, why in table.skipped.items()]
    for note in table._notes if gate or not has_footer else ():
        if gate and note.kind == DEPENDENT_ROWS:
            notes.append(f"warning: {note}")
        elif not has_footer:
            notes.append(note.words)
    if gate is None:
        return Report(rows, shown, notes)
    own = (
        (first if single else table).to_dicts(request.level, alternative, null=null)
        if simultaneous
        else rows
    )
    verdicts = gate.verdicts(rows, own, table)
    outcome = ([] if first._summary.drawn else [ONE_RUN]) + gate.notes(rows, own, verdicts)
    status = gate.status(verdicts)
    if is_uneven:
        verdicts, status = [OPEN if each == PASSED else each for each in verdicts], status or 3
        outcome.append("no row passes, since the split is not as planned")
    if request.format == "markdown":  # a pull request shows no standard error
        cells = [[*row, verdict] for row, verdict in zip(shown.cells, verdicts, strict=True)]
        footer = "\n".join([shown.note, *map(display.printable, outcome)])
        shown = shown._replace(header=[*shown.header, "verdict"], cells=cells, note=footer)
    return Report(rows, shown, notes + outcome, status)
