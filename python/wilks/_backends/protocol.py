"""What a backend computes. Every call is a pure function of its arguments."""

from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._support.types import Codes, FloatArray, Mask, Piece, Window

Cross: TypeAlias = tuple[float, float, float, float]  # a strip of x, then a strip of y
# Pairs, and the numbers left out in each quadrant: the index is 2 (x is above) + (y is above).
Pairs: TypeAlias = tuple[FloatArray, FloatArray, list[float]]


class RankSettings(NamedTuple):
    m: float
    n: float  # of the reference sample
    p: float
    bandwidth: float
    kernel: int


class PairedSettings(NamedTuple):
    p: float
    bandwidths: tuple[float, float]
    kernel: int
    adjusted: bool


# A window, its sample's size and quantile, and how far inside a tie's ends its two knots stand:
# 0.5 gives the broken line through (i - 1/2)/n, and 0 the steps.
Around: TypeAlias = tuple[Window, float, float, float]
# Many samples, each sorted: all their values, and each one's start, size, quantile and inset.
Rows: TypeAlias = tuple[FloatArray, NDArray[np.int64], NDArray[np.int64], FloatArray, FloatArray]


class Backend(Protocol):
    def split(
        self, values: FloatArray, low: float, high: float, copy: FloatArray | None, /
    ) -> tuple[FloatArray, int, int, int, bool]:
        """Values strictly inside; numbers below, at ``low`` and at ``high``; whether all finite."""

    def copy_numbers(self, values: FloatArray, /) -> tuple[FloatArray, Mask, int, float, float]:
        """A copy without NaN, in which ``LARGEST`` stands for infinity, and which rows it has.

        Also how many are infinite, the least of them and 1, and the largest size of a finite one.
        """

    def collapse_ties(self, ascending: FloatArray, /) -> tuple[FloatArray, FloatArray]:
        """The fields of a ``Window``. May overwrite its argument."""

    def encode_labels(self, labels: NDArray[np.int64], /) -> tuple[Codes, NDArray[np.int64]]:
        """Each label's position among the distinct ones, and those, in any order."""

    def tally(
        self, items: NDArray[np.int64], weights: FloatArray | None, /
    ) -> tuple[NDArray[np.int64], FloatArray]:
        """The distinct items, in any order, and the total weight of each."""

    def first_rows(self, codes: Codes, count: int, /) -> NDArray[np.int64]:
        """The first row that has each code, or -1."""

    def sort_by_code(
        self, items: NDArray[np.int64] | None, codes: Codes, groups: int, /
    ) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The items (or row numbers) whose codes are not negative, by code; and each start."""

    def cluster_totals(
        self,
        values: FloatArray,
        weights: FloatArray | None,
        codes: Codes | None,
        clusters: int,
        cut: float,
        linear: bool,
        /,
    ) -> FloatArray:
        """Each cluster's weight, and its weighted sum of value <= cut, or of value - cut.

        Without codes, each row is a cluster.
        """

    def cluster_scores(
        self,
        sums: FloatArray,
        repeats: FloatArray | None,
        strata: Codes | None,
        sizes: FloatArray,
        unsampled: FloatArray,
        is_share: bool,
        /,
    ) -> tuple[FloatArray, FloatArray, FloatArray, tuple[float, ...]]:
        """The jackknife of the ratio of ``cluster_totals``, which it uses up, in these strata.

        Gives the terms and the background of ``ClusterScores``; the clusters held in each stratum;
        and the ratio, its variance and skewness, the even clusters, those beyond the cut, the
        share that is unsampled, and the variance's instability.
        """

    def split_weighted(
        self, values: FloatArray, weights: FloatArray, low: float, high: float, /
    ) -> tuple[FloatArray, FloatArray, float]:
        """The values from ``low`` to ``high``, their weights, and the weight below them."""

    def information(self, g: FloatArray, weights: FloatArray, slopes: FloatArray, /) -> FloatArray:
        """D' S⁻¹ D, where S is the weighted sum of the rows' products, and ``slopes`` is D'."""

    def solve_positive(self, matrix: FloatArray, sides: FloatArray, /) -> tuple[FloatArray, float]:
        """The solutions for a symmetric matrix, and its least pivot over its diagonal entry.

        That is about 0 where it is singular, and -1 if it is indefinite.
        """

    def curve_roots(
        self,
        ended: FloatArray,
        at_risk: FloatArray,
        first: int,
        last: int,
        part: float,
        survival: float,
        target: float,
        /,
    ) -> FloatArray:
        """For each of these events, the signed root of the hypothesis that ``target`` outlives it.

        It is Thomas and Grunkemeier's, and positive where the curve is lower. Only ``part`` of
        the event's own weight has ended, and ``survival`` is the curve's height before the first.
        """

    def risk_table(
        self, ended: FloatArray, censored: FloatArray, /
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """From ascending times: each distinct one that ended, how many did, and those at risk.

        May overwrite ``ended``.
        """

    def solve_scalar(
        self, values: FloatArray, counts: FloatArray | None, shift: float, adjusted: bool, /
    ) -> tuple[float, float, int]:
        """Test E(values - shift) = 0: the root with the mean's sign, multiplier and iterations."""

    def split_off_outliers(
        self, values: FloatArray, centre: float, radius: float, /
    ) -> tuple[FloatArray, FloatArray]:
        """Within the radius, the sums of the distances' powers 0 to 8; and the other values."""

    def solve_vector(
        self, g: FloatArray, counts: FloatArray | None, adjusted: bool, /
    ) -> tuple[float, FloatArray, FloatArray, bool, int, int]:
        """-2 log R, the multiplier, its product with each row, on the edge?, rank, iterations."""

    def rank_equation(
        self,
        x: Window,
        y: Window,
        settings: RankSettings,
        theta: float,
        side: int,
        margin: float,
        /,
    ) -> Piece:
        """Yang and Zhao's equation just to one side of theta, in a piece at most ``margin`` out."""

    def rank_jackknife_root(
        self,
        x: Window,
        y: Window,
        settings: RankSettings,
        theta: float,
        side: int,
        margin: float,
        /,
    ) -> Piece:
        """Likewise the signed root of their jackknife likelihood ratio."""

    def profile_statistic(
        self, x: Around, y: Around, p: float, side: int, total: float, /
    ) -> float:
        """The least sum of two binomial deviances that moves x's quantile less y's by ``total``."""

    def profile_end(
        self, x: Around, y: Around, p: float, side: int, limit: float, /
    ) -> tuple[float, float]:
        """The two quantiles that are farthest apart, to that side, within that sum."""

    def profile_statistics(self, x: Rows, y: Rows, p: float, gaps: FloatArray, /) -> FloatArray:
        """``profile_statistic`` for each pair of rows, at a signed distance from its estimate."""

    def profile_ends(
        self, x: Rows, y: Rows, p: float, side: int, limits: FloatArray, /
    ) -> FloatArray:
        """The difference that ``profile_end`` gives for each pair of rows."""

    def rung_roots(
        self, cumulative: FloatArray, n: float, p: float, size: float, middles: bool, /
    ) -> FloatArray:
        """The signed binomial root at each running total of n, or midway between each two."""

    def two_roots_end(
        self,
        up: FloatArray,
        r: FloatArray,
        down: FloatArray,
        s: FloatArray,
        rho: float,
        reach: float,
        lines: bool,
        /,
    ) -> tuple[float, float]:
        """The two values that are farthest apart while their roots r and s are within ``reach``."""

    def two_roots_cost(
        self,
        up: FloatArray,
        r: FloatArray,
        down: FloatArray,
        s: FloatArray,
        rho: float,
        theta: float,
        /,
    ) -> float:
        """With roots that are linear between the values, the least cost of a distance theta."""

    def kernel_sums(
        self, window: Window, points: FloatArray, h: float, kernel: int, /
    ) -> FloatArray:
        """The window's sum of count * K((point - value) / h) at each point."""

    def quantile_shifts(self, window: Window, n: float, p: float, g: float, /) -> FloatArray:
        """How the smoothed quantile moves when one observation of each value is dropped."""

    def low_income_pseudo_values(
        self, window: Window, shifts: FloatArray, h: float, kernel: int, /
    ) -> FloatArray:
        """One for each value, measured from a line that moves by its shift without it."""

    def select_pairs(self, pairs: Pairs, cross: Cross, /) -> Pairs:
        """The pairs inside either strip."""

    def tabulate_pairs(self, x: FloatArray, y: FloatArray, cross: Cross, /) -> FloatArray:
        """Rows x, y and count of the distinct pairs, with coordinates outside a strip infinite."""

    def paired_profile(
        self,
        pairs: Pairs,
        near: Pairs,
        cross: Cross,
        settings: PairedSettings,
        difference: float,
        start: float,
        step: float,
        /,
    ) -> float:
        """The minimum over t1 of -2 log R. ``near`` is ``pairs`` cut down to ``cross``."""

    def guess_paired_end(
        self,
        pairs: Pairs,
        near: Pairs,
        cross: Cross,
        settings: PairedSettings,
        quantiles: list[float],
        errors: list[float],
        side: int,
        z: float,
        /,
    ) -> float:
        """About how far out the root reaches z, or NaN. It only tells the search where to start."""

    def mean_vector_pseudo_values(
        self,
        x: FloatArray,
        y: FloatArray,
        centre: FloatArray,
        scale: float,
        contrasts: FloatArray,
        signs: bool,
        threads: bool,
        /,
    ) -> FloatArray:
        """Columns for the squared distance, each contrast and, with ``signs``, the sign kernel."""
