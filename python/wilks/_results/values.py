"""What results give: floats for one p, and arrays for several."""

from typing import TYPE_CHECKING, Any, Generic, NamedTuple

if TYPE_CHECKING:  # Python 3.10 has neither a default for a type, nor generic named tuples
    from typing_extensions import TypeVar

    Value = TypeVar("Value", covariant=True, default=Any)

    class ConfidenceInterval(NamedTuple, Generic[Value]):
        low: Value
        high: Value

    class TestResult(NamedTuple, Generic[Value]):
        statistic: Value
        pvalue: Value
        df: int

else:
    from typing import TypeVar

    Value = TypeVar("Value", covariant=True)

    class ConfidenceInterval(NamedTuple):
        """Floats, or arrays with one entry for each p. An unbounded end is infinite."""

        low: Value
        high: Value

    class TestResult(NamedTuple):
        """Floats, or arrays with one entry for each p."""

        statistic: Value
        pvalue: Value
        df: int

    # Pickles then name the public path, and pytest does not take the class for a test.
    ConfidenceInterval.__module__ = TestResult.__module__ = "wilks"
    TestResult.__test__ = False
