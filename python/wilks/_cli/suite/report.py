"""A line for each benchmark, worst first, with the suite's verdict."""

import math
from typing import Any

from ..._results import display
from ..._results.display import listing, percent, printable
from ..._results.kinds import ComparisonResult
from ..._results.table import ResultTable
from ..._support.options import check_probability
from ..._support.wording import counted
from ..figures import check_plot_path, save_figure
from ..gate import FAILED, OPEN, PASSED, Gate, Row, limits_of
from ..report import Report
from ..request import CommandRequest
from .changes import change_of, geometric_mean, typical
from .reading import Identity, Side, read_side

ADDED, REMOVED, MEAN = "added", "removed", "geometric mean"
SLOWER, FASTER, UNCLEAR = "slower", "faster", "unclear"  # the verdicts without a limit
_WORST_FIRST = (FAILED, SLOWER, OPEN, UNCLEAR, PASSED, FASTER, ADDED, REMOVED)
_COLUMNS = (
    "benchmark", "verdict", "old", "new", "unit", "estimate", "low", "high", "simultaneous_low",
    "simultaneous_high", "confidence_level", "pvalue", "nruns_old", "nruns_new", "note",
)  # fmt: skip


def report_on_suite(request: CommandRequest) -> Report:
    check_probability("--level", request.level)
    limits_of(request)
    new, old = read_side(request.file, "new"), read_side(str(request.other), "old")
    check_plot_path(request.plot, [*new.files, *old.files])
    return compare_sides(new, old, request)


def compare_sides(new: Side, old: Side, request: CommandRequest) -> Report:
    names = _names(new, old)
    changes = {
        names[k]: change_of(runs, old.runs[k]) for k, runs in new.runs.items() if k in old.runs
    }
    table = ResultTable(dict(changes), False, "")
    if not table:
        raise ValueError("; ".join(f"{name}: {why}" for name, why in list(changes.items())[:3]))
    gate = Gate.of(request, next(iter(table.values())))
    own, together = (table.to_dicts(request.level, simultaneous=each) for each in (False, True))
    verdicts = gate.verdicts(together, own, table) if gate else list(map(_direction, together))
    units = {name: identity.unit for identity, name in names.items()}
    rows = [
        _row(each["group"], verdict, units[each["group"]], each, wide)
        for each, wide, verdict in zip(own, together, verdicts, strict=True)
    ]
    for side, other, verdict, column in ((new, old, ADDED, "new"), (old, new, REMOVED, "old")):
        for identity in (each for each in side.runs if each not in other.runs):
            rows.append(_row(names[identity], verdict, identity.unit, {}, {}))
            rows[-1].update(_alone(side, identity, column))
    rows.sort(key=lambda row: (_WORST_FIRST.index(row["verdict"]), -(row["estimate"] or 0)))
    results = [each for each in changes.values() if isinstance(each, ComparisonResult)]
    (mean,) = geometric_mean(results).to_dicts(request.level)
    rows.append({**_row(MEAN, None, None, mean, {}), "old": None, "new": None})
    if request.plot:
        _plot(rows, gate, request)
    footer = _footer(rows, gate, request)
    title = f"{new.tool and new.tool.name}: {request.file} against {request.other}"
    header = ["benchmark", "old", "new", "change", f"{percent(request.level)} interval", "verdict"]
    shown = display.Table(title, header, list(map(_cells, rows)), "\n".join(footer))
    if gate is None:
        return Report(rows, shown, [])
    for row in (*own, *together):
        row.pop("p", None)  # every line is of medians
    return Report(rows, shown, gate.notes(together, own, verdicts), gate.status(verdicts))


def _names(new: Side, old: Side) -> dict[Identity, str]:
    """A package or a unit is named only if there are several."""
    if new.tool and old.tool and new.tool is not old.tool:
        raise ValueError(f"{new.path} is {new.tool.name}'s, but {old.path} is {old.tool.name}'s")
    if not new.runs.keys() & old.runs.keys():
        sides = (
            f"{side.path} has {listing([key.name for key in side.runs])}" for side in (new, old)
        )
        raise ValueError(
            f"no benchmark is on both sides: {', and '.join(sides)}. Give them the same names, as "
            "hyperfine's --command-name does"
        )
    identities = [*new.runs, *old.runs]
    has_packages = len({each.package for each in identities}) > 1
    has_units = len({each.unit for each in identities}) > 1
    return {
        each: (f"{each.package}: " if has_packages else "")
        + each.name
        + (f" [{each.unit}]" if has_units else "")
        for each in identities
    }


def _direction(row: Row) -> str:
    if row["estimate"] is None or row["low"] <= 1 <= row["high"]:
        return UNCLEAR
    return SLOWER if row["low"] > 1 else FASTER


def _row(name: str, verdict: str | None, unit: str | None, own: Row, together: Row) -> Row:
    found = {
        **own,
        "benchmark": name,
        "verdict": verdict,
        "unit": unit,
        "new": own.get("quantile_x"),
        "old": own.get("quantile_y"),
        "nruns_new": own.get("nruns_x"),
        "nruns_old": own.get("nruns_y"),
        "simultaneous_low": together.get("low"),
        "simultaneous_high": together.get("high"),
    }
    return {column: found.get(column) for column in _COLUMNS}


def _alone(side: Side, identity: Identity, column: str) -> Row:
    runs = side.runs[identity]
    return {column: typical(runs), f"nruns_{column}": len(runs)}


def _cells(row: Row) -> list[str]:
    size = min((row[side] for side in ("old", "new") if row[side]), default=1.0)
    times = (
        "" if row[side] is None else _readable(row[side], row["unit"], size)
        for side in ("old", "new")
    )
    change = interval = ""
    if row["estimate"] is not None:
        change = _change(row["estimate"])
        interval = (
            f"{_change(row['low'])} to {_change(row['high'])}"
            if row["high"] < math.inf
            else "unbounded"
        )
    return [printable(row["benchmark"]), *times, change, interval, row["verdict"] or ""]


def _readable(value: float, unit: str, size: float) -> str:
    """In the unit that suits ``size``, so that both of a line's times have the same."""
    if unit == "s":
        steps = (("s", 1.0), ("ms", 1e-3), ("\u00b5s", 1e-6))
        unit, factor = next((each for each in steps if size >= each[1]), ("ns", 1e-9))
        value /= factor
    return f"{float(f'{value:.4g}'):,.10g} {unit}"


def _change(ratio: float) -> str:
    return f"{round(ratio - 1, 3) + 0.0:+,.1%}"


def _footer(rows: list[Row], gate: Gate | None, request: CommandRequest) -> list[str]:
    verdicts = [row["verdict"] for row in rows]
    counts = (f"{verdicts.count(each)} {each}" for each in _WORST_FIRST if each in verdicts)
    lines = [f"{counted(len(rows) - 1, 'benchmark')}: {', '.join(counts)}"]
    runs = sorted({row[n] for row in rows[:-1] for n in ("nruns_old", "nruns_new")} - {None})
    spread = f"{runs[0]} to {runs[-1]} runs" if len(runs) > 1 else counted(runs[0], "run")
    lines.append(f"medians of {spread} a side; a positive change is slower")
    if runs[0] == 1:
        lines.append(
            "one run cannot show how much runs differ; make 3 or more, each in its own file"
        )
    allowing = "on a wider interval, which allows for the number of benchmarks"
    if gate is None:
        lines.append(f"a line is called slower or faster {allowing}")
    else:
        limits = " and ".join(
            _change(each) for each in (gate.below, gate.above) if math.isfinite(each)
        )
        lines.append(
            f"the limit is {limits}; a line passes on the interval shown, and fails {allowing}"
        )
    return lines + [printable(f"{row['benchmark']}: {row['note']}") for row in rows if row["note"]]


def _plot(rows: list[Row], gate: Gate | None, request: CommandRequest) -> None:
    from ..._results.canvas import Ruler, new_axes
    from ..._results.forest import forest, forest_size

    drawn: list[dict[str, Any]] = [
        {**row, "segment": None, "group": row["benchmark"], "p": 0.5}
        for row in rows
        if row["verdict"] not in (ADDED, REMOVED)
    ]
    ax = new_axes(forest_size(drawn), offscreen=True)
    forest(drawn, ax, Ruler(is_logarithmic=True), 1.0)
    for limit in (gate.below, gate.above) if gate else ():
        if 0 < limit < math.inf:
            low, high = ax.get_xlim()
            ax.set_xlim(min(low, limit / 1.01), max(high, limit * 1.01))
            ax.axvline(limit, color="tab:red", linestyle="--", label=f"Limit, {_change(limit)}")
            ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, ncols=2)
    ax.set_xlabel(f"New over old, with {percent(request.level)} intervals")
    save_figure(ax, str(request.plot))
