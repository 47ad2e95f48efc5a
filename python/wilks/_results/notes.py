"""The sentences of a footer, for one result or for a table's."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from .._inference.order import are_dependent
from .._samples.designs.source import Source
from .._support.notes import DEPENDENT_ROWS, Note
from .display import listing
from .grid import collapsed_steps
from .summary import Summary

# A result's rows, their samples' names, and whether they are pairs.
Rows: TypeAlias = tuple[Sequence[Source], Sequence[str], bool]


def remarks(summaries: Sequence[Summary]) -> list[Note]:
    """Each distinct one, and then the grid's."""
    notes = [note for summary in summaries for note in summary.notes]
    notes += [_interim_note(each.progress) for each in summaries if each.progress]
    notes += [*_event_notes(summaries), *_covariate_notes(summaries), *_grid_notes(summaries)]
    return list(dict.fromkeys(notes))


def _covariate_notes(summaries: Sequence[Summary]) -> list[Note]:
    parts = [part for summary in summaries for part in (summary, *summary.operands)]
    lengths = {fit.details.get("relative_length", 1) for part in parts for fit in part.fits} - {1}
    if not (known := sorted(each for each in lengths if not math.isnan(each))):
        return []
    span = " to ".join(dict.fromkeys(f"{each:.0%}" for each in (known[0], known[-1])))
    words = (
        f"adjusted for covariates, which leave an interval {span} of its length; this assumes that "
        "the arms were assigned at random"
    )
    return [Note("covariates", words)]


def _grid_notes(summaries: Sequence[Summary]) -> list[Note]:
    steps = sorted({step for each in summaries for step in collapsed_steps(each) if step})
    if not steps:
        return []
    shown = [f"{step:.4g}" for step in steps if math.isfinite(step)]
    grid = f"a grid with a step of {' to '.join(dict.fromkeys(shown[:1] + shown[-1:]))}"
    advice = (
        f"step={shown[0]} (--step {shown[0]})" if len(set(shown)) == 1 else "their step (--step)"
    )
    words = (
        f"an interval has collapsed onto {grid if shown else 'a single value'}; if the values were "
        "rounded, the truth can lie up to a step outside it, so give "
        f"{advice}"
    )
    return [Note("grid", words)]


def _event_notes(summaries: Sequence[Summary]) -> list[Note]:
    """A baseline is counted once, however many groups it meets."""
    counts = {}
    for summary in (each for each in summaries if each.fits):
        for part, name in zip(summary.operands or [summary], summary.labels, strict=False):
            events = [
                n for column, n in part.fits[0].details.items() if column.startswith("events")
            ]
            sizes = part.nobs if isinstance(part.nobs, tuple) else (part.nobs,)
            labels = [name] if summary.operands else summary.labels
            for label, ended, n in zip(labels, events, sizes, strict=False):
                counts[summary.place, label] = ended, n - ended
    if not counts:
        return []
    words = "{:,} events and {:,} censored".format
    if len(counts) == 2:
        each = (f"{label}: {words(*pair)}" for (_, label), pair in counts.items())
        return [Note("events", "; ".join(each))]
    totals = words(*map(sum, zip(*counts.values(), strict=True)))
    return [Note("events", totals if len(counts) == 1 else f"in all, {totals}")]


def _interim_note(progress: float) -> Note:
    return Note(
        "interim",
        f"interim: read at {100 * progress:.3g}% of the planned data; intervals and p-values allow "
        "for any number of looks, by a normal approximation",
    )


def rows_behind(summary: Summary) -> list[Rows]:
    if not summary.operands:
        return [(summary.sources, summary.labels, summary.question.paired)]
    pairs = zip(summary.operands, summary.labels, strict=True)
    return [(each.sources, [name] * 2, each.question.paired) for each, name in pairs]


def order_notes(results: Iterable[Rows]) -> list[Note]:
    names = {
        name: None
        for sources, labels, paired in results
        for name, dependent in zip(labels, are_dependent(sources, paired), strict=False)
        if dependent
    }
    if not names:
        return []
    words = (
        f"the rows of {listing(names, 3)} drift or come in spells, so they are not independent and "
        "an interval may be far too short; name their runs or clusters, or alternate the groups at "
        "random (rows that are only sorted by some column need no remedy)"
    )
    return [Note(DEPENDENT_ROWS, words, next(iter(names)) if len(names) == 1 else "")]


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
