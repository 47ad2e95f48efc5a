"""Empirical-likelihood intervals and tests for quantiles and their differences."""

from . import datasets
from ._config import __version__, show_config
from ._engine import empirical_likelihood, jackknife, mean
from ._errors import ConvergenceError, ReliabilityWarning
from ._inputs import Sample
from ._low_income import low_income_proportion
from ._mean_vector import mean_vector_test
from ._paired import paired_quantile_diff
from ._quantile import quantile
from ._quantile_diff import quantile_diff
from ._records import CoverageResult, LikelihoodResult, MeanVectorResult
from ._results import ComparisonResult, ConfidenceInterval, LowIncomeResult, Result, TestResult
from ._simulate import simulate_coverage

__all__ = [
    "ComparisonResult",
    "ConfidenceInterval",
    "ConvergenceError",
    "CoverageResult",
    "LikelihoodResult",
    "LowIncomeResult",
    "MeanVectorResult",
    "ReliabilityWarning",
    "Result",
    "Sample",
    "TestResult",
    "__version__",
    "datasets",
    "empirical_likelihood",
    "jackknife",
    "low_income_proportion",
    "mean",
    "mean_vector_test",
    "paired_quantile_diff",
    "quantile",
    "quantile_diff",
    "show_config",
    "simulate_coverage",
]
