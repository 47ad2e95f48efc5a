"""In place of ``statsmodels.emplike``'s ``DescStat``: changing the import is the whole migration.

Its ``ANOVA``, ``ELOriginRegress`` and ``emplikeAFT`` are not here. The first two can be written
with `wilks.estimating_equations`.
"""

from ._equations.descriptive import DescStat, DescStatMV, DescStatUV, EmpLikeTestResult

__all__ = ["DescStat", "DescStatMV", "DescStatUV", "EmpLikeTestResult"]
