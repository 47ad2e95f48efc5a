"""The NumPy backend: the reference for the C++ core, and its baseline for speed."""

from .cluster_scores import cluster_scores
from .curves import curve_roots
from .designs import cluster_totals, encode_labels, first_rows, sort_by_code, split_weighted, tally
from .gauss_newton import information, solve_positive
from .kernel_sums import kernel_sums
from .low_income import low_income_pseudo_values, quantile_shifts
from .mean_vector import mean_vector_pseudo_values
from .paired_profile import guess_paired_end, paired_profile
from .profile import profile_end, profile_ends, profile_statistic, profile_statistics
from .samples import collapse_ties, copy_numbers, risk_table, select_pairs, split, tabulate_pairs
from .solver import solve_scalar, solve_vector, split_off_outliers
from .two_roots import rung_roots, two_roots_cost, two_roots_end
from .two_sample import rank_equation, rank_jackknife_root

__all__ = [
    "cluster_scores",
    "cluster_totals",
    "collapse_ties",
    "copy_numbers",
    "curve_roots",
    "encode_labels",
    "first_rows",
    "guess_paired_end",
    "information",
    "kernel_sums",
    "low_income_pseudo_values",
    "mean_vector_pseudo_values",
    "paired_profile",
    "profile_end",
    "profile_ends",
    "profile_statistic",
    "profile_statistics",
    "quantile_shifts",
    "rank_equation",
    "rank_jackknife_root",
    "risk_table",
    "rung_roots",
    "select_pairs",
    "solve_positive",
    "solve_scalar",
    "solve_vector",
    "sort_by_code",
    "split",
    "split_off_outliers",
    "split_weighted",
    "tabulate_pairs",
    "tally",
    "two_roots_cost",
    "two_roots_end",
]
