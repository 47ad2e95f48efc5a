"""``mean``."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _backends
from .._driver.designs import design_fit, one_share
from .._driver.linearised import LINEAR_METHOD, SKEWED
from .._inference.approximations import Normal
from .._inference.calibration import calibrate, calibrated
from .._inference.effective import design_troubles
from .._inference.mean import Mean
from .._inference.transforms import Shifted
from .._results.result import Result
from .._results.summary import Fit, Summary
from .._samples.arrays import as_floats
from .._samples.columns import check_nan_policy, check_size, cleaned, common_origin, read_column
from .._samples.designed import DesignedRows, has_design, with_weight
from .._samples.sample import Sample
from .._support.errors import warn
from .._support.numerics import are_indicators
from .._support.options import check_flag
from .._support.parallel import interruptible
from .._support.types import BackendName, FloatArray, NanPolicy
from .question import MEAN


@MEAN.answered_by
def mean(
    x: ArrayLike | Sample,
    *,
    adjusted: bool = False,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
) -> Result:
    """The mean of one sample, by Owen's empirical likelihood.

    A `Sample` with a design gets a t interval from the jackknife over its clusters, stretched
    toward their skew; if its values are 0s and 1s, the interval for a share.

    Parameters
    ----------
    x : array_like or Sample
        The observations. A `Sample` says how they were collected.
    adjusted : bool
        Use the adjusted likelihood, which is more cautious in small samples. Its interval can be
        infinite.
    nan_policy : {"raise", "omit"}
        Whether a missing value is an error, or is dropped.
    backend : {"cpp", "python"}
        The compiled core, or the NumPy reference, which gives the same answers.

    Returns
    -------
    Result
        With ``estimate``, ``standard_error``, ``confidence_interval()`` and ``test()``.

    Examples
    --------
    >>> import numpy as np, wilks
    >>> wilks.mean(np.random.default_rng(0).lognormal(4, 0.5, 2000))
    Mean: x
    estimate    low   high  method
       60.93  59.57  62.36      el
    95% interval; n = 2,000
    """
    backend, adjusted = _backends.resolve(backend), check_flag("adjusted", adjusted)
    check_nan_policy(nan_policy)
    column, design = (
        read_column(x, "x"),
        x._design if isinstance(x, Sample) and has_design(x) else None,
    )
    (column,) = cleaned([column if design is None else with_weight(column, design)], nan_policy)
    n = len(column.values) if column.counts is None else int(column.counts.sum())
    check_size("x", n, 2)
    origin = common_origin([column])

    def own() -> FloatArray:
        values = as_floats(column.values, origin)
        return values.copy() if values is column.values else values

    owned = interruptible(own, len(column.values))
    if design is None:
        fit = Fit(Mean(owned, column.counts, adjusted, backend), "ael" if adjusted else "el")
        warn_if_doubtful(owned, column.counts, adjusted)
    elif adjusted:
        raise ValueError("adjusted=True cannot honour weights, clusters or strata")
    else:
        fit = _designed(DesignedRows(owned, column.counts, design, column.rows, backend))
    if origin:
        fit = replace(fit, problem=Shifted(fit.problem, origin))
    labels, unit = (column.label or "x",), column.unit and column.unit.stored
    summary = Summary(MEAN.name, (fit,), True, n, backend, labels, unit=unit)
    if design is not None:
        return Result(replace(summary, drawn=(design.noun,)))
    return Result(replace(summary, sources=(column.source(owned),)))


def _designed(rows: DesignedRows) -> Fit:
    values = rows.values
    if are_indicators(values) and rows.design.has_cuts:  # a normal interval would pass 0 or 1
        fit = one_share(rows.cut(0.5), rows.nobs, "the cut between 0 and 1", above=True)
        return replace(fit, bandwidth=None, details={})
    centre = float(np.average(values, weights=rows.weights))
    if not np.abs(values - centre).max() < 1e90:
        raise ValueError("the values are too large to add up their cubes; rescale them")
    scores = rows.deviations(centre)
    spread, calibration = scores.spread, calibrate([(1.0, scores)])
    for message in design_troubles(spread, math.inf, "the mean"):
        warn(message)
    if values.min() == values.max():
        centre = float(values[0])
        warn_if_doubtful(values, rows.counts, False)
    elif math.isfinite(spread.variance) and abs(spread.skewness) > SKEWED:
        warn(
            "a few clusters dominate the mean, so a 95% interval may cover 90% or less; use more "
            "clusters, or a quantile"
        )
    problem = calibrated(
        lambda: Normal(centre, centre, math.sqrt(spread.variance)), centre, calibration
    )
    variance = float(np.average((values - centre) ** 2, weights=rows.weights))
    size = max(variance / spread.variance, 1.0) if spread.variance > 0 else rows.nobs
    fit = design_fit(problem, None, [(1.0, scores)], calibration, [size], 1.0)
    return replace(fit, method=LINEAR_METHOD, bandwidth=None, details={})


def warn_if_doubtful(values: FloatArray, counts: FloatArray | None, adjusted: bool) -> None:
    """A mean's interval falls short of 0.92 in small samples, and for longer in skewed ones."""
    n = len(values) if counts is None else int(counts.sum())
    if values[0] == values[-1] and values.min() == values.max():
        warn(
            f"all {n} values are equal, so the interval is a single point, though other values "
            f"could make up {-math.expm1(math.log(0.05) / n):.2g} of the population unseen; use "
            "more data"
        )
        return
    if adjusted or n > 100_000:
        return
    centred = values - np.average(values, weights=counts)
    centred /= np.abs(centred).max()
    squares = centred * centred  # a power of 3 would take longer than the whole interval
    second, third = (float(np.average(v, weights=counts)) for v in (squares, squares * centred))
    if n < 15 + 12 * third**2 / second**3:
        warn(
            f"{n} observations with skewness {third / second**1.5:.1f} are few for this interval, "
            "which may cover 90% or less in place of 95%; use more data, or adjusted=True"
        )
