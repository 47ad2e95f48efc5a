"""The package's errors, and its warning."""


class ConvergenceError(RuntimeError):
    """A solver failed to converge."""

    __module__ = "wilks"


class Unanswerable(ValueError):
    """These data cannot answer the question, so a table of groups carries on without them."""


class NeedsTheRows(ValueError):
    """What cannot be done unless the whole table is in memory."""


class NotInAnEngine(NeedsTheRows):
    """``feature`` cannot be honoured while the rows stay in their engine."""

    def __init__(self, feature: str) -> None:
        super().__init__(feature)
        self.feature = feature

    def __str__(self) -> str:
        return (
            f"{self.feature} is not available on a lazy table, whose rows stay in their engine; "
            "collect the table first"
        )


class TableChanged(ValueError):
    """An engine's answers to two queries do not add up."""

    def __init__(self) -> None:
        super().__init__(
            "the engine's counts do not add up: the table changed between two queries, or is "
            "random; query a snapshot of it, or a view with a fixed seed"
        )


class ReliabilityWarning(UserWarning):
    """The answer exists but should not be trusted. The message says what to do instead."""

    __module__ = "wilks"


class NeedsDistinctRows(NotInAnEngine):
    """What the engine's sums cannot give, but its distinct rows can, if they are few enough."""


class BeyondFollowUp(ValueError):
    def __init__(self, cap: float, last: float) -> None:
        super().__init__(cap, last)
        self.cap, self.last = cap, last

    def __str__(self) -> str:
        return (
            f"the curve is unknown after follow-up ends, so cap can be at most {self.last:.10g}, "
            f"not {self.cap:.10g}"
        )
