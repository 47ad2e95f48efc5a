"""The results for many groups."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .._samples.designs.source import Source
from .._storage import Stored
from .._support.notes import Note, restored_notes
from .._support.options import check_flag, check_probability, check_progress
from .._support.types import Alternative, lazy
from . import display
from .batch import BatchResult
from .display import listing
from .exports import Exported, named_labels
from .notes import design_notes, order_notes, remarks, rows_behind
from .result import Result
from .summary import LAST_COLUMNS, Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = (
    "metric", "segment", "group", "p", "line", "limit", "estimate", "low", "high", "change",
    "pvalue", "pvalue_holm", "quantile_x", "quantile_y", "estimate_x", "estimate_y", "quantile_low",
    "quantile_high", "nobs", "nobs_x", "nobs_y", "events", "events_x", "events_y",
)  # fmt: skip
_MOST_SHOWN = 120

if TYPE_CHECKING:  # Python 3.10 has no default for a type
    import typing_extensions

    Entry = typing_extensions.TypeVar("Entry", bound=Result, covariant=True, default=Result)
else:
    Entry = TypeVar("Entry", bound=Result, covariant=True)


class Deferred(NamedTuple):
    """A group that was solved in a batch. Its own result is made when it is asked for."""

    batch: BatchResult
    row: int
    labels: list[str]
    sources: tuple[Source, ...]
    result: Callable[[], Result]


@dataclass(frozen=True, eq=False, repr=False)
class ResultTable(Stored, Exported, Mapping[Any, Entry], tag="ResultTable"):
    """Maps each group, or ``(segment, group)``, to an ordinary result.

    A group that could not be analysed has no result. It is in ``skipped``, and has a row that says
    why.
    """

    _entries: dict[Any, Result | Deferred | str]
    _segmented: bool
    _subject: str
    _left_out: tuple[Note, ...] = ()
    # The user's names for the columns of ``segment`` and ``group``; unknown up to format 3.
    _names: tuple[tuple[str, ...], tuple[str, ...]] = (("segment",), ("group",))

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> ResultTable:
        if "notes" in state:  # format 2
            state["_left_out"] = state.pop("notes")
        return cls(**{**state, "_left_out": restored_notes(state["_left_out"])})

    @property
    def notes(self) -> tuple[str, ...]:
        """The rows and subjects that were left out, and anything else to be aware of."""
        return tuple(map(str, self._notes))

    @property
    def _notes(self) -> tuple[Note, ...]:
        batched = (e for e in self._entries.values() if isinstance(e, Deferred))
        on_steps = [e.result()._summary for e in batched if e.batch._is_on_steps(e.row)]
        return *self._left_out, *remarks([*self._summaries, *on_steps]), *self._order_notes

    @property
    def _summaries(self) -> list[Summary]:
        """Those of the results that were solved one by one, and that of any batch."""
        entries = self._entries.values()
        batches = {id(each.batch): each.batch for each in entries if isinstance(each, Deferred)}
        return [e._summary for e in (*entries, *batches.values()) if isinstance(e, Result)]

    @lazy
    def _order_notes(self) -> list[Note]:
        batched = (e for e in self._entries.values() if isinstance(e, Deferred))
        rows = [each for summary in self._summaries for each in rows_behind(summary)]
        return order_notes([*rows, *((e.sources, e.labels, False) for e in batched)])

    def __getitem__(self, key: Any) -> Entry:
        if key not in self._entries:
            raise KeyError(f"there is no group {key!r}; the groups are {listing(self._entries)}")
        if isinstance(entry := self._entries[key], str):
            raise KeyError(f"group {key!r} was not analysed: {entry}")
        return cast(Entry, entry.result() if isinstance(entry, Deferred) else entry)

    def __reduce__(self) -> tuple[Any, ...]:
        entries: dict[Any, Any] = {
            key: self[key] if isinstance(e, Deferred) else e for key, e in self._entries.items()
        }
        return Stored.__reduce__(replace(self, _entries=entries))

    def __iter__(self) -> Iterator[Any]:
        return (key for key, entry in self._entries.items() if not isinstance(entry, str))

    def __len__(self) -> int:
        return len(self._entries) - len(self.skipped)

    @property
    def skipped(self) -> dict[Any, str]:
        """The groups that could not be analysed, and why."""
        return {key: entry for key, entry in self._entries.items() if isinstance(entry, str)}

    def interim(self, progress: float) -> ResultTable[Entry]:
        """The same table, for a study that is read while its data still arrive.

        Parameters
        ----------
        progress : float
            The data so far over the data planned, as in `Result.interim`.

        Returns
        -------
        ResultTable
            Its intervals, p-values and Holm's adjustment hold however often you look.
        """
        progress, batches = check_progress(progress), dict[int, BatchResult]()

        def read(entry: Result | Deferred | str) -> Result | Deferred | str:
            if not isinstance(entry, Deferred):
                return entry if isinstance(entry, str) else entry._read_at(progress)
            if id(entry.batch) not in batches:
                batches[id(entry.batch)] = entry.batch._read_at(progress)
            batch = batches[id(entry.batch)]
            return entry._replace(batch=batch, result=lambda: entry.result()._read_at(progress))

        return replace(self, _entries={key: read(entry) for key, entry in self._entries.items()})

    def to_dicts(
        self,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        *,
        simultaneous: bool = False,
        null: ArrayLike | None = None,
    ) -> list[dict[str, Any]]:
        """Each result's rows, with ``segment``, ``group`` and ``note``.

        ``pvalue_holm`` allows for all the tests in the table, by Holm's (1979) method. With
        ``simultaneous=True`` the intervals cover the truth in every row at once.

        Parameters
        ----------
        confidence_level : float
            Such as 0.95.
        alternative : {"two-sided", "less", "greater"}
            ``"greater"`` gives lower bounds, and ``"less"`` upper ones.
        simultaneous : bool
            Whether the level is that of all the intervals together.
        null : float, optional
            A value to test, in place of a comparison's test of no difference.

        Returns
        -------
        list of dict
            Ready for ``pandas.DataFrame`` or ``polars.DataFrame``.
        """
        level = each = check_probability("confidence_level", confidence_level)
        if check_flag("simultaneous", simultaneous):
            each = 1 - (1 - level) / max(len(self), 1)  # Bonferroni's rule, between the groups
        rows: list[dict[str, Any]] = []
        batch: list[dict[str, Any]] = []
        for key, entry in self._entries.items():
            place = dict(
                zip(("segment", "group"), key if self._segmented else (None, key), strict=True)
            )
            if isinstance(entry, str):
                rows.append({**place, "note": entry})
                continue
            if isinstance(entry, Deferred):
                nulls = np.reshape(null, (-1, 1)) if null is not None and np.ndim(null) else null
                batch = batch or entry.batch.to_dicts(
                    each, alternative, simultaneous=simultaneous, null=nulls
                )
                count = len(entry.batch._ps)
                of_entry = batch[entry.row * count : (entry.row + 1) * count]
                for row in of_entry:
                    del row["index"]
                    row.update(zip("xy", entry.labels, strict=True) if "x" in row else ())
            else:
                of_entry = entry.to_dicts(each, alternative, simultaneous=simultaneous, null=null)
            rows += [{**place, **row, "confidence_level": level} for row in of_entry]
        return completed(rows)

    def _with_users_names(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [named_labels(row, *self._names) for row in rows]

    def plot(
        self, ax: Axes | None = None, *, confidence_level: float = 0.95, simultaneous: bool = False
    ) -> Axes:
        """Draw the estimates with their intervals. Needs the ``plot`` extra.

        Five quantiles or more are curves with bands, years and dates run along the x axis, and
        anything else is a forest plot. Ratios get a logarithmic axis.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default, a new figure.
        confidence_level, simultaneous
            As in `to_dicts`.

        Returns
        -------
        matplotlib Axes
            Of a figure with several panels, the first.
        """
        return self._draw(
            self.to_dicts(confidence_level, simultaneous=simultaneous), ax, simultaneous
        )

    def _draw(
        self,
        rows: list[dict[str, Any]],
        ax: Axes | None,
        simultaneous: bool,
        offscreen: bool = False,
    ) -> Axes:
        from .table_plot import plot_table

        return plot_table(rows, self._first._summary, self._subject, ax, simultaneous, offscreen)

    @property
    def _first(self) -> Result:
        if not self:
            raise ValueError("there is nothing to draw, as no group could be analysed")
        return next(iter(self.values()))

    def plot_curves(self, ax: Axes | None = None, *, confidence_level: float = 0.95) -> Axes:
        """For times with ``events``, draw each group's curve and band, with its quantiles marked.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default, a new figure.
        confidence_level : float
            That of the bands, which hold at each time on its own.

        Returns
        -------
        matplotlib Axes
        """
        from .curve_plot import plot_curves

        return plot_curves([each._summary for each in self.values()], ax, confidence_level)

    def summary(
        self,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        *,
        simultaneous: bool = False,
    ) -> display.Table:
        """The table as it is printed, at any level and with all its rows.

        Parameters
        ----------
        confidence_level, alternative, simultaneous
            As in `to_dicts`.

        Returns
        -------
        object
            It prints as text, shows as HTML in a notebook, and has ``markdown()``.
        """
        rows = self.to_dicts(confidence_level, alternative, simultaneous=simultaneous)
        return self._shown(rows, simultaneous, alternative)

    def __repr__(self) -> str:
        return self._table.text()

    def _repr_html_(self) -> str:
        return self._table.html()

    @lazy
    def _table(self) -> display.Table:
        return self._shown(self.to_dicts(), most=_MOST_SHOWN)

    def _shown(
        self,
        rows: list[dict[str, Any]],
        simultaneous: bool = False,
        alternative: str = "two-sided",
        most: int | None = None,
    ) -> display.Table:
        header, cells, notes = body(rows, most)
        title = self._subject
        if done := [row for row in rows if row["note"] is None]:
            summary = next(iter(self.values()))._summary
            title = f"{display.quantity(summary)}: {title}"
            kind = display.interval_note(
                done[0]["confidence_level"], len(done) == 1, simultaneous, alternative
            )
            methods = ", ".join(sorted({row["method"] for row in done}))
            notes.append(f"{kind}; method {methods}{display.closing_notes(summary)}")
        footer = *design_notes(self._summaries), *self._skipped_notes, *self.notes
        return display.Table(
            title, header, cells, "\n".join([*notes, *map(display.printable, footer)])
        )

    @property
    def _skipped_notes(self) -> list[str]:
        skipped = [f"{listing([key])} was not analysed: {why}" for key, why in self.skipped.items()]
        if len(skipped) > 5:
            skipped[4:] = [f"{len(skipped) - 4:,} more groups were not analysed"]
        return skipped


def completed(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """With Holm's adjustment over them all, and the same columns in each."""
    tested = [row for row in rows if row.get("pvalue") is not None]
    adjusted = 0.0
    for rank, row in enumerate(sorted(tested, key=lambda row: row["pvalue"])):
        adjusted = min(max(adjusted, (len(tested) - rank) * row["pvalue"]), 1.0)
        row["pvalue_holm"] = adjusted
    kinds = dict.fromkeys(tuple(row) for row in rows if row.get("note") is None)
    names = ["segment", "group", *itertools.chain(*kinds), "estimate", "low", "high", "note"]
    columns = dict.fromkeys(sorted(names, key=LAST_COLUMNS.__contains__))
    return [{**columns, **row} for row in rows]


def body(
    rows: list[dict[str, Any]], most: int | None
) -> tuple[list[str], list[list[str]], list[str]]:
    """The header, the cells, and a note on any rows that do not fit."""
    rows = display.with_changes(rows)
    header = [name for name in _SHOWN if any(row.get(name) is not None for row in rows)]
    header = [name for name in header if display.is_worth_a_column(name, rows)]
    cells = [display.row_cells(header, row) for row in rows[:most]]
    more = len(rows) - len(cells)
    return header, cells, [f"... and {more:,} more rows, in to_dicts()"] if more else []
