"""``combine``."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._support.notes import Note
from .._support.options import check_flag, check_probability
from .._support.types import Alternative, FloatArray
from . import display
from .batch import BatchResult
from .exports import named_labels
from .notes import design_notes
from .result import Result
from .table import ResultTable, body, completed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def combine(**metrics: Result | ResultTable) -> ResultTable[Result[float | FloatArray]]:
    """One table, and one figure, of several metrics.

    Parameters
    ----------
    **metrics : Result or ResultTable
        Each under the name that the table will show.

    Returns
    -------
    ResultTable
        It maps ``(metric, group)`` to a result, and its rows have a column ``metric``.
        ``pvalue_holm`` and ``simultaneous=True`` allow for all the rows together.

    Examples
    --------
    >>> import wilks
    >>> data = wilks.Frame(wilks.datasets.flights(), clusters="date").where(carrier=["AA", "MQ"])
    >>> against = {"by": "carrier", "baseline": "AA", "scale": "ratio"}
    >>> report = wilks.combine(
    ...     p95=data.quantile_diff("delay", 0.95, by="carrier", baseline="AA"),
    ...     late=data.proportion("delay", above=15, **against),
    ... )
    >>> [(row["metric"], round(row["estimate"], 2)) for row in report.to_dicts()]
    [('p95', 18.0), ('late', 1.52)]
    """
    if not metrics:
        raise ValueError("give each metric by name, as in combine(p95=slow, mean=typical)")
    tables = {}
    for name, each in metrics.items():
        if isinstance(each, BatchResult | Combined) or not isinstance(each, Result | ResultTable):
            raise TypeError(
                f"{name} must be a result or a table of them, not a {type(each).__name__}"
            )
        if isinstance(each, Result):
            each = ResultTable(
                {each.labels[0]: each}, False, display.contrast(each._summary), _names=((), ())
            )
        tables[name] = each
    return Combined({}, False, ", ".join(tables), _tables=tables)


@dataclass(frozen=True, eq=False, repr=False)
class Combined(ResultTable, tag="Combined"):
    _tables: dict[str, ResultTable] = field(default_factory=dict)

    def __getitem__(self, key: Any) -> Result:
        if not (isinstance(key, tuple) and len(key) == 2 and key[0] in self._tables):
            metrics = display.listing(self._tables)
            raise KeyError(f"a key is (metric, group), not {key!r}; the metrics are {metrics}")
        return self._tables[key[0]][key[1]]

    def __iter__(self) -> Iterator[Any]:
        return ((name, key) for name, table in self._tables.items() for key in table)

    def __len__(self) -> int:
        return sum(map(len, self._tables.values()))

    @property
    def skipped(self) -> dict[Any, str]:
        tables = self._tables.items()
        return {(name, key): why for name, each in tables for key, why in each.skipped.items()}

    @property
    def _notes(self) -> tuple[Note, ...]:
        """One that only some of the metrics have says which."""
        metrics: dict[Note, list[str]] = {}
        for name, table in self._tables.items():
            for note in dict.fromkeys(table._notes):
                metrics.setdefault(note, []).append(name)
        return tuple(
            note
            if len(names) == len(self._tables)
            else replace(note, words=f"for {', '.join(names)} only, {note.words}")
            for note, names in metrics.items()
        )

    def _with_users_names(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        named = [named_labels(row, *self._tables[row["metric"]]._names) for row in rows]
        labels = (name for row in named for name in row if name == "metric" or name not in rows[0])
        columns = dict.fromkeys(labels)
        return [columns | row for row in named]

    def interim(self, progress: float) -> ResultTable:
        return replace(
            self, _tables={n: each.interim(progress) for n, each in self._tables.items()}
        )

    def to_dicts(
        self,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        *,
        simultaneous: bool = False,
        null: ArrayLike | None = None,
    ) -> list[dict[str, Any]]:
        level, rows = check_probability("confidence_level", confidence_level), []
        for name, table in self._tables.items():
            share = (
                len(table) / len(self) if table and check_flag("simultaneous", simultaneous) else 1
            )
            its_level = 1 - (1 - level) * share if share < 1 else level
            for row in table.to_dicts(its_level, alternative, simultaneous=simultaneous, null=null):
                rows.append(
                    {**row, "metric": name} | ({} if row["note"] else {"confidence_level": level})
                )
        return completed(rows)

    def _draw(
        self,
        rows: list[dict[str, Any]],
        ax: Axes | None,
        simultaneous: bool,
        offscreen: bool = False,
    ) -> Axes:
        from .table_plot import plot_metrics

        tables = {name: each for name, each in self._tables.items() if each} or self._tables
        firsts = {name: each._first._summary for name, each in tables.items()}
        return plot_metrics(rows, firsts, ax, simultaneous)

    def _shown(
        self,
        rows: list[dict[str, Any]],
        simultaneous: bool = False,
        alternative: str = "two-sided",
        most: int | None = None,
    ) -> display.Table:
        # Each side's own value has one pair of columns, whether or not it is a quantile.
        rows = [dict(row) for row in rows]
        for row, side in ((row, side) for row in rows for side in "xy"):
            if (value := row.pop(f"quantile_{side}", None)) is not None:
                row[f"estimate_{side}"] = value
        header, cells, notes = body(rows, most)
        level = next((row["confidence_level"] for row in rows if row["note"] is None), 0.95)
        notes.append(display.interval_note(level, len(rows) == 1, simultaneous, alternative))
        for name, table in self._tables.items():
            summary = table._first._summary if table else None
            about = (
                f"{display.quantity(summary)} ({table._subject}){display.closing_notes(summary)}"
                if summary
                else table._subject
            )
            notes.append(
                display.printable("; ".join([f"{name}: {about}", *design_notes(table._summaries)]))
            )
        notes += map(display.printable, (*self._skipped_notes, *self.notes))
        return display.Table(f"Metrics: {self._subject}", header, cells, "\n".join(notes))
