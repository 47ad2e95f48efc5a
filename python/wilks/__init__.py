"""Empirical-likelihood intervals and tests for quantiles and their differences."""

import typing as _typing
from importlib import import_module as _import_module

from ._support.version import VERSION as _VERSION

__version__ = _VERSION

if _typing.TYPE_CHECKING:
    from . import datasets, emplike
    from ._backends.config import show_config
    from ._contrasts.compare import compare
    from ._contrasts.quantile_range import quantile_range
    from ._equations.function import estimating_equations
    from ._equations.jackknife import jackknife
    from ._equations.likelihood_test import empirical_likelihood
    from ._equations.result import EquationsResult
    from ._frames.frame import Frame
    from ._income.function import low_income_proportion
    from ._mean_vectors.function import mean_vector_test
    from ._measures.gini import gini
    from ._measures.lorenz import lorenz
    from ._measures.mean import mean
    from ._measures.poverty_gap import poverty_gap
    from ._measures.proportion import proportion
    from ._measures.share_ratio import share_ratio
    from ._measures.trimmed_mean import trimmed_mean
    from ._one_sample.function import quantile
    from ._paired.function import paired_quantile_diff
    from ._planning.function import plan
    from ._results.batch import BatchResult
    from ._results.combined import combine
    from ._results.kinds import ComparisonResult, LowIncomeResult, RangeResult
    from ._results.plans import Plan
    from ._results.records import CoverageResult, LikelihoodResult, MeanVectorResult
    from ._results.result import Result
    from ._results.table import ResultTable
    from ._results.values import ConfidenceInterval, TestResult
    from ._samples.sample import Sample
    from ._simulation.study import simulate_coverage
    from ._support.errors import ConvergenceError, ReliabilityWarning
    from ._two_sample.function import quantile_diff

__all__ = [
    "BatchResult",
    "ComparisonResult",
    "ConfidenceInterval",
    "ConvergenceError",
    "CoverageResult",
    "EquationsResult",
    "Frame",
    "LikelihoodResult",
    "LowIncomeResult",
    "MeanVectorResult",
    "Plan",
    "RangeResult",
    "ReliabilityWarning",
    "Result",
    "ResultTable",
    "Sample",
    "TestResult",
    "__version__",
    "combine",
    "compare",
    "datasets",
    "empirical_likelihood",
    "emplike",
    "estimating_equations",
    "gini",
    "jackknife",
    "lorenz",
    "low_income_proportion",
    "mean",
    "mean_vector_test",
    "paired_quantile_diff",
    "plan",
    "poverty_gap",
    "proportion",
    "quantile",
    "quantile_diff",
    "quantile_range",
    "share_ratio",
    "show_config",
    "simulate_coverage",
    "trimmed_mean",
]

# As in SciPy, a module is loaded when one of its names is first used.
_HOMES = {
    "._backends.config": ("show_config",),
    "._contrasts.compare": ("compare",),
    "._contrasts.quantile_range": ("quantile_range",),
    "._frames.frame": ("Frame",),
    "._income.function": ("low_income_proportion",),
    "._measures.poverty_gap": ("poverty_gap",),
    "._measures.gini": ("gini",),
    "._measures.lorenz": ("lorenz",),
    "._measures.share_ratio": ("share_ratio",),
    "._equations.likelihood_test": ("empirical_likelihood",),
    "._equations.function": ("estimating_equations",),
    "._equations.result": ("EquationsResult",),
    "._equations.jackknife": ("jackknife",),
    "._measures.mean": ("mean",),
    "._measures.trimmed_mean": ("trimmed_mean",),
    "._mean_vectors.function": ("mean_vector_test",),
    "._one_sample.function": ("quantile",),
    "._paired.function": ("paired_quantile_diff",),
    "._planning.function": ("plan",),
    "._results.batch": ("BatchResult",),
    "._results.combined": ("combine",),
    "._results.kinds": ("ComparisonResult", "LowIncomeResult", "RangeResult"),
    "._results.plans": ("Plan",),
    "._results.records": ("CoverageResult", "LikelihoodResult", "MeanVectorResult"),
    "._results.result": ("Result",),
    "._results.values": ("ConfidenceInterval", "TestResult"),
    "._results.table": ("ResultTable",),
    "._samples.sample": ("Sample",),
    "._measures.proportion": ("proportion",),
    "._simulation.study": ("simulate_coverage",),
    "._support.errors": ("ConvergenceError", "ReliabilityWarning"),
    "._two_sample.function": ("quantile_diff",),
}


def _load(name: str) -> object:
    if name in ("datasets", "emplike"):
        return _import_module(f".{name}", __name__)
    for module, names in _HOMES.items():
        if name in names:
            value = globals()[name] = getattr(_import_module(module, __name__), name)
            return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


if not _typing.TYPE_CHECKING:  # a type checker would then accept any misspelt name
    __getattr__ = _load


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
