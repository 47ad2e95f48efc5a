"""From a table of results to what the command prints, draws and exits with."""

from argparse import Namespace
from dataclasses import replace
from typing import Any, NamedTuple

from .._inference.order import NOT_INDEPENDENT
from .._results import display
from .._results.display import listing
from .._results.table import ResultTable
from .._samples.units import Unit
from .amounts import amount
from .figures import save_plot
from .gate import ONE_RUN, Gate
from .loading import Loaded


class Report(NamedTuple):
    rows: list[dict[str, Any]]
    shown: display.Table
    notes: list[str]  # for standard error
    status: int = 0


def report_on(table: ResultTable, loaded: Loaded, arguments: Namespace) -> Report:
    notes = [*loaded.notes, *(n for n in table._left_out if not n.startswith("the filter left"))]
    table = replace(table, _left_out=())
    first = next(iter(table.values()))
    unit = Unit(*first._summary.unit) if first.unit and first._summary.unit else None
    null = None if arguments.null is None else amount("--null", arguments.null, unit)
    gate = Gate.of(arguments, first)
    single = arguments.within is None and (loaded.by is None or len(loaded.groups) == 2)
    simultaneous, alternative = arguments.simultaneous, arguments.alternative
    rows = (first if single else table).to_dicts(
        arguments.level, alternative, simultaneous=simultaneous, null=null
    )
    if single:
        shown = first._shown(rows, simultaneous, alternative)
        if loaded.groups:
            shown = shown._replace(title=f"{shown.title} ({loaded.values[0][0]})")
    else:
        shown = table._shown(rows, simultaneous, alternative)
    if null is not None:
        shown = shown._replace(note=f"{shown.note}\nThe p-values test the value {null:g}")
    if arguments.plot:
        save_plot(first if single else table, arguments, shown.title.partition(": ")[2])
    has_footer = arguments.format in ("table", "markdown")
    if not has_footer:
        notes += [f"{listing([key])} was not analysed: {why}" for key, why in table.skipped.items()]
    for note in table.notes if gate or not has_footer else ():
        is_warning = gate and note.endswith(NOT_INDEPENDENT)
        notes += [f"warning: {note}"] if is_warning else [] if has_footer else [note]
    if gate is None:
        return Report(rows, shown, notes)
    verdicts = gate.verdicts(rows, table)
    outcome = [ONE_RUN] * (not first._summary.drawn) + gate.notes(rows, verdicts)
    if arguments.format == "markdown":  # a pull request shows no standard error
        cells = [[*row, verdict] for row, verdict in zip(shown.cells, verdicts, strict=True)]
        note = "\n".join([shown.note, *map(display.printable, outcome)])
        shown = shown._replace(header=[*shown.header, "verdict"], cells=cells, note=note)
    return Report(rows, shown, notes + outcome, gate.status(verdicts))
