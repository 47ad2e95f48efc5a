"""The methods that test two mean vectors, and their warnings."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._driver.methods import Method, Methods, Only
from .._inference.binomial import at_most
from .._inference.likelihood import chi_square_tail
from .._results.records import MeanVectorResult
from .._samples.columns import check_size, read_rows
from .._samples.reading.arrays import as_matrix, read_array
from .._samples.reading.units import conversion, rescaled, split_unit
from .._support import progress, special
from .._support.numerics import is_finite, positive_pvalue
from .._support.parallel import interruptible, threads_for
from .._support.random import generator
from .._support.troubles import Trouble, TroubleKind, warn
from .._support.types import FloatArray
from .chen_qin import chen_qin
from .jackknife import read_contrasts, vector_statistic

if TYPE_CHECKING:
    from .._support.types import Seed

_SORTED_BY_CHANCE = 1e-4  # over all the columns
_LEAST_PVALUE_OF_FEW_ROWS = 1e-3  # found by simulation
_FEWEST_ROWS = 4

_REMEDY = "; use splits=15, or method='chen-qin'"
FEW_ROWS = TroubleKind(
    "with only {rows} rows in a sample, the jackknife test can reject a true null twice as often "
    "as it claims, or more" + _REMEDY
)
SORTED_ROWS = TroubleKind(
    "the rows of {name} are sorted by column {column} (from 0), and the jackknife test, which "
    "pairs the first half with the second, then rejects too often" + _REMEDY
)
FAR_TAIL = TroubleKind(
    "with {rows} rows in a sample, the jackknife test's p-values below {least:.1g} can be far too "
    "small" + _REMEDY
)


def _shuffled(sample: FloatArray, rng: np.random.Generator) -> FloatArray:
    return interruptible(lambda: sample[rng.permutation(len(sample))], sample.size)


def _read(x: Any, y: Any, nan_policy: str, check: bool) -> tuple[FloatArray, FloatArray]:
    arrays = []
    if any(type(each).__module__.startswith(("pint", "astropy")) for each in (x, y)):
        (x, unit), (y, other) = split_unit(x), split_unit(y)
        y = rescaled(y, conversion(other, unit, ("y", "x")))
    for data, name in ((x, "x"), (y, "y")):
        values, missing = read_array(data, name)
        if values.ndim != 2 or values.shape[1] == 0:
            raise ValueError(f"{name} must have shape (rows, d), not {values.shape}")
        # The jackknife never sees an odd last row.
        if check or missing is not None or not is_finite(values[-1:]):
            values = read_rows(data, name, nan_policy, _FEWEST_ROWS)
        check_size(name, len(values), _FEWEST_ROWS)
        arrays.append(values)
    widths = [array.shape[1] for array in arrays]
    if widths[0] != widths[1]:
        raise ValueError(
            f"x and y must have the same number of columns, not {widths[0]} and {widths[1]}; "
            "rows are observations"
        )
    names = [list(getattr(data, "columns", ())) for data in (x, y)]
    named = all(isinstance(name, str) for name in names[0] + names[1])
    if named and names[0] != names[1] and sorted(names[0]) == sorted(names[1]):
        raise ValueError("x and y have their columns in different orders; use y[x.columns]")
    if all(a.dtype.kind in "iu" and max(-int(a.min()), int(a.max())) > 2**53 for a in arrays):
        arrays = [(a - arrays[0][0].astype(a.dtype)).astype(np.int64) for a in arrays]
    return as_matrix(arrays[0]), as_matrix(arrays[1])


@dataclass(eq=False)
class VectorCall:
    x: Any
    y: Any
    contrast: Any
    splits: int
    variance: str | None
    rng: Seed
    nan_policy: str
    backend: str
    workers: int | None

    def read(self, check: bool) -> tuple[FloatArray, FloatArray, bool]:
        """The two samples, and whether they are worth threads."""
        x, y = _read(self.x, self.y, self.nan_policy, check)
        return x, y, threads_for(self.workers, x.size + y.size) > 1


def _chen_qin(call: VectorCall) -> MeanVectorResult:
    x, y, _ = call.read(check=True)
    work = partial(chen_qin, x, y, call.variance == "original")
    z, distance = interruptible(work, x.size + y.size)
    pvalue, sizes = positive_pvalue(float(special.ndtr(-z)), z), (len(x), len(y))
    return MeanVectorResult(
        statistic=z,
        pvalue=pvalue,
        df=None,
        estimate=distance,
        method="chen-qin",
        nobs=sizes,
        backend=call.backend,
    )


def _jackknife(call: VectorCall) -> MeanVectorResult:
    # The jackknife's own pass finds NaN, so plain arrays are searched for it only if that fails.
    x, y, threads = call.read(check=False)
    contrasts, splits, backend = (
        read_contrasts(call.contrast, x.shape[1]),
        call.splits,
        call.backend,
    )
    tests = [vector_statistic(x, y, contrasts, backend, threads)]
    if tests[0] is None:
        x, y, _ = call.read(check=True)
        tests = [vector_statistic(x, y, contrasts, backend, threads)]
    if splits > 1:
        random, tests = generator(call.rng), []
        for done in range(splits):
            a, b = (_shuffled(sample, random) for sample in (x, y))
            tests.append(vector_statistic(a, b, contrasts, backend, threads))
            progress.report((done + 1) / splits)
    finished = [test for test in tests if test is not None]
    if len(finished) < len(tests):
        raise ValueError("products of x and y overflow; look for an outlier in the data")
    statistics, ranks, distances, pseudo_values = zip(*finished, strict=True)
    statistic, df = float(np.median(statistics)), max(ranks)
    sizes = len(x) // 2 * 2, len(y) // 2 * 2
    pvalue = chi_square_tail(statistic, df)
    if splits == 1 and (trouble := _trouble(x, y, pvalue, df)):
        warn(trouble)
    return MeanVectorResult(
        statistic=statistic,
        pvalue=pvalue,
        df=df,
        estimate=sum(distances) / splits,
        _pseudo_values=pseudo_values[0] if splits == 1 else None,
        method="jel",
        nobs=sizes,
        backend=backend,
    )


def _trouble(x: FloatArray, y: FloatArray, pvalue: float, df: int) -> Trouble | None:
    rows, pairs = min(len(x), len(y)) // 2 * 2, len(x) // 2 + len(y) // 2
    if rows < 20:
        return FEW_ROWS(rows=rows)
    for name, sample in (("x", x), ("y", y)):
        if (column := _sorted_column(sample)) is not None:
            return SORTED_ROWS(name=name, column=column)
    # Below the chance that zero is outside the hull of symmetric pseudo-values (Wendel 1962), the
    # chi-square tail means nothing; in small samples it fails long before.
    least = _LEAST_PVALUE_OF_FEW_ROWS if rows < 50 else at_most(df - 1, pairs - 1, 0.5)
    return FAR_TAIL(rows=rows, least=least) if pvalue < least else None


def _sorted_column(sample: FloatArray) -> int | None:
    """A column whose order, in a few evenly spaced rows, chance could not explain."""
    rows = sample[:: max(len(sample) // 24, 1)]
    rises, falls = (rows[1:] > rows[:-1]).any(axis=0), (rows[1:] < rows[:-1]).any(axis=0)
    for column in np.flatnonzero(rises != falls)[:50].tolist():
        ties = np.unique(rows[:, column], return_counts=True)[1]
        log_chance = special.gammaln(ties + 1).sum() - math.lgamma(len(rows) + 1)
        if log_chance < math.log(_SORTED_BY_CHANCE / sample.shape[1]):
            return int(column)
    return None


_RNG_FOR_SPLITS = Only("rng", "splits is more than 1", lambda options: bool(options["splits"]))
_JACKKNIFE = ("contrast", "splits", _RNG_FOR_SPLITS)
METHODS: Methods[Callable[[VectorCall], MeanVectorResult]] = Methods(
    Method("auto", _JACKKNIFE, _jackknife),
    Method("jel", _JACKKNIFE, _jackknife),
    Method("chen-qin", ("variance",), _chen_qin),
)
