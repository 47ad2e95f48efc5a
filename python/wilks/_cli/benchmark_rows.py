"""What a benchmark tool's rows must not hide from the general commands."""

from collections.abc import Sequence

import polars as pl

from .._results.display import listing, printable
from .files.json_nested import pooling_notes
from .files.table import Table
from .request import CommandRequest

_ADVICE = "wilks benchmarks NEW OLD reads this tool's files as they are meant"


def check_benchmarks(
    table: Table, used: pl.Series | None, labels: list[pl.Series], request: CommandRequest
) -> None:
    """Refuses failures, and a gate that would be misled. ``labels`` split the rows."""
    if table.benchmarks is None and table.failures is None:
        return
    columns = {"name": table.benchmarks, "failure": table.failures, "is_rate": table.rates}
    rows = pl.DataFrame({**columns, **{str(i): each for i, each in enumerate(labels)}})
    keep = pl.repeat(True, len(rows), eager=True) if used is None else used
    rows = rows.filter(keep if table.aggregates is None else keep & ~table.aggregates)
    for name, failure in rows.select("name", "failure").drop_nulls("failure").iter_rows():
        raise ValueError(printable(f"the benchmark {name!r} {failure}"))
    is_gate = request.fail_above is not None or request.fail_below is not None
    kinds = set(rows["is_rate"])
    if len(kinds) > 1:
        raise ValueError(f"the file mixes times with rates; pick a mode by --where, or: {_ADVICE}")
    if True in kinds and request.fail_above is not None and request.fail_below is None:
        raise ValueError(f"these are rates, so slower is lower: give --fail-below, or: {_ADVICE}")
    cells = rows.group_by(rows.columns[len(columns) :] or pl.lit(0), maintain_order=True)
    pooled: Sequence[str] = max(
        cells.agg(pl.col("name").unique(maintain_order=True))["name"], key=len, default=[]
    )
    if len(pooled) > 1 and is_gate:
        raise ValueError(f"a gate must not pool the benchmarks {listing(pooled)}; {_ADVICE}")
    if len(pooled) > 1 and labels:
        table.notes.append(f"the benchmarks {listing(pooled)} were pooled; {_ADVICE}")
    else:
        table.notes += pooling_notes(len(pooled), table.name_field)
