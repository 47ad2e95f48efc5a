"""Rows as JSON, and as CSV that is safe in a spreadsheet."""

import csv
import io
import json
import math
from typing import Any


def as_json(rows: list[dict[str, Any]]) -> str:
    """JSON has no infinity: an unbounded end or an infinite statistic is null."""

    def finite(value: Any) -> Any:
        return None if isinstance(value, float) and not math.isfinite(value) else value

    strict = [{name: finite(value) for name, value in row.items()} for row in rows]
    return json.dumps(strict, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def as_csv(rows: list[dict[str, Any]]) -> str:
    def inert(value: Any) -> Any:
        # A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
        formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if formula else value

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows([inert(value) for value in row.values()] for row in rows)
    return text.getvalue()
