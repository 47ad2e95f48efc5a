"""Empirical-likelihood intervals and tests for quantiles and their differences."""

import typing as _typing
from importlib import import_module as _import_module

from ._support.version import VERSION as _VERSION

__version__ = _VERSION

if _typing.TYPE_CHECKING:
    from . import datasets
    from ._backends.config import show_config
    from ._contrasts.compare import compare
    from ._contrasts.quantile_range import quantile_range
    from ._frames.frame import Frame
    from ._income.function import low_income_proportion
    from ._income.gap import poverty_gap
    from ._inequality.gini import gini
    from ._inequality.lorenz import lorenz, share_ratio
    from ._means.equations import empirical_likelihood
    from ._means.jackknife import jackknife
    from ._means.mean import mean
    from ._means.trimmed import trimmed_mean
    from ._means.vector_test import mean_vector_test
    from ._one_sample.function import quantile
    from ._paired.function import paired_quantile_diff
    from ._planning.function import plan
    from ._results.batch import BatchResult
    from ._results.combined import combine
    from ._results.kinds import ComparisonResult, LowIncomeResult, RangeResult
    from ._results.plans import Plan
    from ._results.records import CoverageResult, LikelihoodResult, MeanVectorResult
    from ._results.result import ConfidenceInterval, Result, TestResult
    from ._results.table import ResultTable
    from ._samples.sample import Sample
    from ._shares.function import proportion
    from ._simulation.study import simulate_coverage
    from ._support.errors import ConvergenceError, ReliabilityWarning
    from ._two_sample.function import quantile_diff

__all__ = [
    "BatchResult",
    "ComparisonResult",
    "ConfidenceInterval",
    "ConvergenceError",
    "CoverageResult",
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
    "._income.gap": ("poverty_gap",),
    "._inequality.gini": ("gini",),
    "._inequality.lorenz": ("lorenz", "share_ratio"),
    "._means.equations": ("empirical_likelihood",),
    "._means.jackknife": ("jackknife",),
    "._means.mean": ("mean",),
    "._means.trimmed": ("trimmed_mean",),
    "._means.vector_test": ("mean_vector_test",),
    "._one_sample.function": ("quantile",),
    "._paired.function": ("paired_quantile_diff",),
    "._planning.function": ("plan",),
    "._results.batch": ("BatchResult",),
    "._results.combined": ("combine",),
    "._results.kinds": ("ComparisonResult", "LowIncomeResult", "RangeResult"),
    "._results.plans": ("Plan",),
    "._results.records": ("CoverageResult", "LikelihoodResult", "MeanVectorResult"),
    "._results.result": ("ConfidenceInterval", "Result", "TestResult"),
    "._results.table": ("ResultTable",),
    "._samples.sample": ("Sample",),
    "._shares.function": ("proportion",),
    "._simulation.study": ("simulate_coverage",),
    "._support.errors": ("ConvergenceError", "ReliabilityWarning"),
    "._two_sample.function": ("quantile_diff",),
}


def _load(name: str) -> object:
    if name == "datasets":
        return _import_module(".datasets", __name__)
    for module, names in _HOMES.items():
        if name in names:
            value = globals()[name] = getattr(_import_module(module, __name__), name)
            return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


if not _typing.TYPE_CHECKING:  # a type checker would then accept any misspelt name
    __getattr__ = _load


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
