"""Empirical-likelihood intervals and tests for quantiles and their differences."""

import typing as _typing
from importlib import import_module as _import_module

__version__ = "0.1.0"

if _typing.TYPE_CHECKING:
    from . import datasets
    from ._config import show_config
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

# As in SciPy, a module is loaded when one of its names is first used.
_HOMES = {
    "._config": ("show_config",),
    "._engine": ("empirical_likelihood", "jackknife", "mean"),
    "._errors": ("ConvergenceError", "ReliabilityWarning"),
    "._inputs": ("Sample",),
    "._low_income": ("low_income_proportion",),
    "._mean_vector": ("mean_vector_test",),
    "._paired": ("paired_quantile_diff",),
    "._quantile": ("quantile",),
    "._quantile_diff": ("quantile_diff",),
    "._records": ("CoverageResult", "LikelihoodResult", "MeanVectorResult"),
    "._results": (
        "ComparisonResult",
        "ConfidenceInterval",
        "LowIncomeResult",
        "Result",
        "TestResult",
    ),
    "._simulate": ("simulate_coverage",),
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
