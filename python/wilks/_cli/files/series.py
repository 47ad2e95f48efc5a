"""One reading of one histogram."""

from typing import NamedTuple


class Series(NamedTuple):
    metric: str
    labels: dict[str, str]
    buckets: list[tuple[float, float]]  # each upper edge, and the count up to and including it
    unit: str = ""
    time: float = 0.0
    start: float = 0.0  # of its counter, which starts again with its process
    is_running: bool = True  # whether it counts from that start, or only since the reading before
