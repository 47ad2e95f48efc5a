"""The results that add members for their own question."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.types import Alternative, lazy
from .result import Result
from .summary import Fit, flattened
from .values import TestResult, Value


@dataclass(frozen=True, eq=False, repr=False)
class ComparisonResult(Result[Value], tag="ComparisonResult"):
    """A result for x against y, with the two-sided test of no difference."""

    @property
    def statistic(self) -> Value:
        """The statistic for a difference of 0, or a ratio of 1."""
        return self._no_difference.statistic

    @property
    def pvalue(self) -> Value:
        """The two-sided p-value for a difference of 0, or a ratio of 1."""
        return self._no_difference.pvalue

    @property
    def df(self) -> int:
        """The statistic's degrees of freedom."""
        return 1

    @property
    def scale(self) -> str:
        """``"difference"`` or ``"ratio"``."""
        return self._summary.scale

    @property
    def reference(self) -> str | NDArray[np.str_] | None:
        """The sample in which ``jel`` took ranks: ``"x"``, ``"y"``, ``"both"`` or ``None``."""
        return self._detail("reference")

    @property
    def quantiles(self) -> tuple[Value, Value]:
        """x's own quantile, and y's. An unsmoothed ``estimate`` is their difference or ratio."""
        pairs = [fit.quantiles or (None, None) for fit in self._summary.fits]
        return self._gather([x for x, _ in pairs]), self._gather([y for _, y in pairs])

    @lazy
    def _no_difference(self) -> TestResult:
        return self.test(float(self.scale == "ratio"))

    def _default_test(self, alternative: Alternative) -> TestResult:
        if alternative == "two-sided":
            return self._no_difference
        return self.test(float(self.scale == "ratio"), alternative)

    def _extra_columns(self, fit: Fit) -> dict[str, Any]:
        x, y = self.labels
        return {"scale": self.scale, "x": x, "y": y, **flattened("quantile", fit.quantiles)}


@dataclass(frozen=True, eq=False, repr=False)
class LowIncomeResult(Result[Value], tag="LowIncomeResult"):
    """A result for the share of incomes below a line."""

    @property
    def line(self) -> Value:
        """The income line that ``estimate`` uses: ``fraction`` times the quantile."""
        return self._detail("line")

    @property
    def fraction(self) -> float | None:
        """The line's fraction of the quantile; ``None`` for a fixed line."""
        return self._summary.fits[0].details["fraction"]

    @property
    def kernel_estimate(self) -> Value | None:
        """The smoothed share below the smoothed line."""
        return self._detail("kernel_estimate")

    @property
    def empirical_estimate(self) -> Value | None:
        """The share at or below ``fraction`` times the sample quantile."""
        return self._detail("empirical_estimate")

    @property
    def quantile_bandwidth(self) -> Value | None:
        """The quantile's bandwidth, on the probability scale."""
        return self._detail("quantile_bandwidth")


@dataclass(frozen=True, eq=False, repr=False)
class RangeResult(Result[float], tag="RangeResult"):
    """A result for the distance between two quantiles of one sample, or their ratio."""

    @property
    def quantiles(self) -> tuple[float, ...]:
        """The lower quantile, and the upper."""
        return (self._summary.fits[0].quantiles or ())[::-1]

    @property
    def scale(self) -> str:
        """``"difference"`` or ``"ratio"``."""
        return self._summary.scale

    def _extra_columns(self, fit: Fit) -> dict[str, Any]:
        return {
            "scale": self.scale,
            **dict(zip(("quantile_low", "quantile_high"), self.quantiles, strict=True)),
        }
