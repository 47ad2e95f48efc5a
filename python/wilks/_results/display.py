"""Results as text and as HTML."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple, cast
from unicodedata import combining, east_asian_width

from .._support.tolerances import SUM_ROUNDING, TINY
from .summary import CURVE_METHOD, Summary

SHOWN = (
    "p", "p_low", "p_high", "line", "limit", "estimate", "low", "high", "change", "pvalue",
    "method", "quantile_x", "quantile_y", "estimate_x", "estimate_y", "quantile_low",
    "quantile_high",
)  # fmt: skip


def _width(text: str) -> int:
    """In a terminal, where an accent takes no column and a Chinese character two."""
    if text.isascii():
        return len(text)
    return sum(1 + (east_asian_width(c) in "WF") for c in text if not combining(c))


def _right_aligned(text: str, width: int) -> str:
    return " " * (width - _width(text)) + text


def _inert(text: str) -> str:
    """A label must not end a cell or become markup. Only code is safe from links and mentions."""

    def word(match: re.Match[str]) -> str:
        if re.search(r"://|www\.|@\w|#\d", match[0]) and not re.search(r"[`\\]", match[0]):
            return "`" + match[0].replace("|", r"\|") + "`"
        escaped = re.sub(r"[\\`*|<>\[\]@~$&]|:(?=//)|(?<=www)\.", r"\\\g<0>", match[0])
        return re.sub(r"(?<![^\W_])_|_(?![^\W_])", r"\\_", escaped)

    return re.sub(r"\S+", word, text)


class Table(NamedTuple):
    title: str
    header: list[str]
    cells: list[list[str]]
    note: str = ""

    def text(self) -> str:
        lines = [self.header, *self.cells]
        widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
        body = ["  ".join(map(_right_aligned, line, widths)).rstrip() for line in lines]
        return "\n".join(filter(None, [printable(self.title), *body, self.note]))

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return self.html()

    def markdown(self) -> str:
        def line(cells: Iterable[str]) -> str:
            return f"| {' | '.join(cells)} |"

        body = [line(map(_inert, cells)) for cells in (self.header, *self.cells)]
        body.insert(1, line(["---:"] * len(self.header)))
        notes = [f"- {_inert(note)}" for note in self.note.splitlines()]
        return "\n".join([f"**{_inert(printable(self.title))}**", "", *body, "", *notes]).rstrip()

    def html(self) -> str:
        from html import escape

        def row(tag: str, cells: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        note = escape(self.note).replace("\n", "<br>")
        # The two classes stop notebooks from typesetting a label's dollar signs as mathematics.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{escape(self.title)}</strong></p>"
            f"<table><thead>{row('th', self.header)}</thead>"
            f"<tbody>{''.join(row('td', cells) for cells in self.cells)}</tbody></table>"
            f"<p><small>{note}</small></p></div>"
        )


def printable(text: str) -> str:
    """Spell out control characters, so that a label cannot move a terminal's cursor."""
    return "".join(c if c.isprintable() or c == "\xa0" else repr(c)[1:-1] for c in text)


def contrast(summary: Summary) -> str:
    """What was estimated, in terms of the samples' names."""
    if summary.question.samples == 1:
        return ", ".join(summary.labels)
    return (" over " if summary.scale == "ratio" else " minus ").join(summary.labels)


def quantity(summary: Summary) -> str:
    if len(names := set(map(quantity, summary.operands))) == 1:
        return f"{names.pop()}, as a {summary.scale}"
    return summary.question.ratio_title if summary.scale == "ratio" else summary.question.title


def sets_a_line(summary: Summary) -> bool:
    """Whether its p is only that of a poverty line."""
    return any("line" in each.fits[0].details for each in (summary, *summary.operands) if each.fits)


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"


def quantile_name(p: float) -> str:
    """As people write it, so that it cannot be taken for a p-value."""
    return "median" if p == 0.5 else f"p{100 * p:.10g}"


def digits_for(estimate: float, low: float, high: float) -> int:
    """Enough significant digits to tell an interval's ends apart."""
    finite = [value for value in (estimate, low, high) if math.isfinite(value)]
    if not any(finite):
        return 4
    width, size = max(finite) - min(finite), max(map(abs, finite))
    if not _rounding(size) < width < math.inf:
        return 10
    return min(max(4, math.ceil(math.log10(size) - math.log10(width)) + 2), 17)


def _rounding(size: float) -> float:
    """Numbers closer than this differ only by arithmetic, unless they are huge whole ones."""
    return SUM_ROUNDING * size if size < 1e13 else 0.0


def number(value: float, digits: int = 4) -> str:
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:.{digits}g}"


def cell(name: str, value: Any, digits: int = 4, unknown: str = "unknown") -> str:
    if not isinstance(value, float):
        return "" if value is None else printable(str(value))
    if math.isnan(value):
        return unknown
    return "<1e-300" if name.startswith("pvalue") and value < TINY else number(value, digits)


def unit_of(summary: Summary) -> str | None:
    """A ratio and a proportion have none."""
    plain = summary.scale == "ratio" or not summary.question.has_unit
    return None if plain or summary.unit is None else summary.unit[0]


def row_cells(header: list[str], row: dict[str, Any]) -> list[str]:
    if row.get("estimate") is None:
        return [cell(name, row.get(name), 10) for name in header]
    digits = dict.fromkeys(header, digits_for(row["estimate"], row["low"], row["high"]))
    digits.update(
        p=10, p_low=10, p_high=10, line=6, limit=10, pvalue=3, pvalue_holm=3, group=15, segment=15
    )
    for first, second in (("quantile_x", "quantile_y"), ("estimate_x", "estimate_y")):
        if (x := row.get(first)) is not None and (y := row.get(second)) is not None:
            apart = abs(x - y) > _rounding(abs(x))
            digits[first] = digits[second] = (
                digits_for(x, x, y) if apart else 4 if math.isnan(x - y) else 6
            )
    unknown = unknown_word(row)
    return [cell(name, row.get(name), digits[name], unknown) for name in header]


def unknown_word(row: dict[str, Any]) -> str:
    """Of censored times, a quantile that is unknown lies beyond the follow-up."""
    return "not reached" if row.get("method") == CURVE_METHOD else "unknown"


def is_relative_change(row: dict[str, Any]) -> bool:
    return row.get("scale") == "ratio" and row.get("x") is not None


def with_changes(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A comparison's ratios, also as the change in percent."""
    return [
        {**row, "change": _change(row["estimate"])} if is_relative_change(row) else row
        for row in rows
    ]


def _change(ratio: float | None) -> str | None:
    if ratio is None or not math.isfinite(ratio):
        return None
    change = 100 * (ratio - 1)
    return f"{change:+,.{0 if abs(change) >= 100 else 1 if abs(change) >= 1 else 2}f}%"


def interval_note(level: float, single: bool, simultaneous: bool, alternative: str) -> str:
    kind = "" if single else "simultaneous " if simultaneous else "pointwise "
    side = "" if alternative == "two-sided" else "one-sided "
    return f"{percent(level)} {kind}{side}{'interval' if single else 'intervals'}"


def closing_notes(summary: Summary) -> str:
    """What ends the footer's first line."""
    asked = summary.operands or [summary]
    phrases = {e.question.note(_shared_details(e)) for e in asked if e.question.note and e.fits}
    note = "".join(f"; {each}" for each in sorted(phrases) if each)
    if summary.unit:
        note += f"; {'in' if unit_of(summary) else 'the data are in'} {printable(summary.unit[0])}"
    return note


def _shared_details(summary: Summary) -> dict[str, Any]:
    details = summary.fits[0].details
    return details | {"limit": None} if len(summary.fits) > 1 and "limit" in details else details


def is_worth_a_column(name: str, rows: list[dict[str, Any]]) -> bool:
    """The footer gives a lone limit."""
    return name != "limit" or len({row.get(name) for row in rows} - {None}) > 1


def setting_of(row: dict[str, Any]) -> float | None:
    """What tells a row from the others of its result: its p, or its limit."""
    return cast("float | None", row.get("limit") if row.get("p") is None else row["p"])


def setting_name(row: dict[str, Any]) -> str:
    if row.get("p") is not None:
        return quantile_name(row["p"])
    return "" if row.get("limit") is None else f"limit {row['limit']:.10g}"


def estimates(
    summary: Summary,
    rows: list[dict[str, Any]],
    notes: Iterable[str],
    simultaneous: bool = False,
    alternative: str = "two-sided",
) -> Table:
    rows = with_changes(rows)
    header = [name for name in SHOWN if name in rows[0] and is_worth_a_column(name, rows)]
    sizes = summary.nobs if isinstance(summary.nobs, tuple) else (summary.nobs,)
    note = interval_note(rows[0]["confidence_level"], summary.single, simultaneous, alternative)
    note += "; n = " + " and ".join(map("{:,}".format, sizes))
    note += (" pairs" if summary.question.paired else "") + closing_notes(summary)
    note = "\n".join([note, *map(printable, notes)])
    cells = [row_cells(header, row) for row in rows]
    return Table(f"{quantity(summary)}: {contrast(summary)}", header, cells, note)


def record(title: str, rows: list[dict[str, Any]]) -> Table:
    cells = [[cell(name, value) for name, value in rows[0].items()]]
    if len(rows[0]) > 8:  # too wide for a terminal
        return Table(title, ["", "value"], [list(c) for c in zip(rows[0], cells[0], strict=True)])
    return Table(title, list(rows[0]), cells)


def shown_label(label: Any) -> str:
    if isinstance(label, tuple):
        return ", ".join(map(shown_label, label))
    return str(int(label)) if isinstance(label, float) and label.is_integer() else str(label)


def listing(names: Iterable[object], most: int = 30) -> str:
    items = list(map(shown_label, names))
    shown = ", ".join(repr(name if len(name) <= 60 else name[:57] + "...") for name in items[:most])
    return shown + (f" and {len(items) - most:,} more" if len(items) > most else "")
