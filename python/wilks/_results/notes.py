"""The sentences of a footer, for one result or for a table's."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from .._inference.order import NOT_INDEPENDENT, are_dependent
from .._samples.source import Source
from .display import listing
from .grid import collapsed_steps
from .summary import Summary

# A result's rows, their samples' names, and whether they are pairs.
Rows: TypeAlias = tuple[Sequence[Source], Sequence[str], bool]


def remarks(summaries: Sequence[Summary]) -> list[str]:
    """Each distinct one, and then the grid's."""
    own = dict.fromkeys(note for summary in summaries for note in summary.notes)
    own.update(dict.fromkeys(interim_note(each.progress) for each in summaries if each.progress))
    own.update(dict.fromkeys(_event_notes(summaries)))
    steps = sorted({step for each in summaries for step in collapsed_steps(each) if step})
    if not steps:
        return list(own)
    shown = dict.fromkeys(f"{step:.4g}" for step in steps if math.isfinite(step))
    grid = f"a grid with a step of {' to '.join(dict.fromkeys([*shown][:1] + [*shown][-1:]))}"
    return [
        *own,
        f"an interval has collapsed onto {grid if shown else 'a single value'}; if the values were "
        "rounded, the truth can lie up to a step outside it, so give them as ranges",
    ]


def _event_notes(summaries: Sequence[Summary]) -> list[str]:
    """A baseline is counted once, however many groups it meets."""
    counts = {}
    for summary in (each for each in summaries if each.fits):
        for part, own in zip(summary.operands or [summary], summary.labels, strict=False):
            events = [n for name, n in part.fits[0].details.items() if name.startswith("events")]
            sizes = part.nobs if isinstance(part.nobs, tuple) else (part.nobs,)
            labels = [own] if summary.operands else summary.labels
            for label, ended, n in zip(labels, events, sizes, strict=False):
                counts[summary.place, label] = ended, n - ended
    if not counts:
        return []
    listed = (
        [f"{label}: " * (len(counts) > 1) for _, label in counts]
        if len(counts) < 3
        else ["in all, "]
    )
    pairs = counts.values() if len(counts) < 3 else [map(sum, zip(*counts.values(), strict=True))]
    return [
        "; ".join(
            f"{name}{a:,} events and {b:,} censored"
            for name, (a, b) in zip(listed, pairs, strict=True)
        )
    ]


def interim_note(progress: float) -> str:
    return (
        f"interim: read at {100 * progress:.3g}% of the planned data; intervals and p-values allow "
        "for any number of looks, by a normal approximation"
    )


def rows_behind(summary: Summary) -> list[Rows]:
    if not summary.operands:
        return [(summary.sources, summary.labels, summary.question.paired)]
    pairs = zip(summary.operands, summary.labels, strict=True)
    return [(each.sources, [name] * 2, each.question.paired) for each, name in pairs]


def order_notes(results: Iterable[Rows]) -> list[str]:
    names = {
        name: None
        for sources, labels, paired in results
        for name, dependent in zip(labels, are_dependent(sources, paired), strict=False)
        if dependent
    }
    return [f"the rows of {listing(names, 3)} {NOT_INDEPENDENT}"] * bool(names)


def design_notes(summaries: Sequence[Summary]) -> list[str]:
    """Each figure, or its range over the rows."""
    designs = [
        fit.design
        for summary in summaries
        for fit in summary.fits
        if fit.design and not fit.is_unknown
    ]
    if not designs:
        return []
    rows: list[dict[str, Any]] = [design.columns() for design in designs]

    def spans(*prefixes: str) -> list[str]:
        found = []
        for name in (name for name in rows[0] if name.startswith(prefixes)):
            values = [round(row[name]) for row in rows if name in row]
            found.append(" to ".join(map("{:,}".format, sorted({min(values), max(values)}))))
        return found

    counts = spans("nclusters", "nruns")
    nouns = (summaries[0].drawn or ("clusters",)) * 2
    if len(set(nouns[: len(counts)])) > 1:
        counts[0] += f" {nouns[0]}"
    parts = [f"{' and '.join(counts)} {nouns[len(counts) - 1]}"]
    parts += [
        f"effective n = {' and '.join(sizes)}" for sizes in [spans("effective_nobs")] if sizes
    ]
    return ["; ".join([*parts, f"{spans('design_df')[0]} degrees of freedom"])]
