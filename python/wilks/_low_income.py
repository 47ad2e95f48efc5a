"""How sure are we about the share of incomes below a fraction of a quantile?"""

from __future__ import annotations

import copy
import math
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _bandwidths, _cross_validation
from ._bootstrap import check_resamples
from ._income_line import IncomeLine
from ._income_methods import bootstrap_problem, empirical_problem, jackknife_problem
from ._income_warnings import warn_if_imprecise, warn_if_unreliable
from ._inputs import Sample
from ._kernels import choose_kernel
from ._options import check_bandwidth, check_method, check_number, check_positive
from ._prepare import prepare
from ._problems.approximations import ExactShare
from ._problems.base import Problem
from ._problems.transforms import Proportion
from ._random import generator
from ._results import Fit, LowIncomeResult
from ._types import BackendName, NanPolicy

if TYPE_CHECKING:
    from ._types import Seed

_EMPIRICAL = ("bandwidth", "kernel")
_JACKKNIFE = (*_EMPIRICAL, "quantile_bandwidth", "rng")
_BOOTSTRAP = (*_JACKKNIFE, "n_resamples")
OPTIONS = {
    "auto": _JACKKNIFE,
    "jel": _JACKKNIFE,
    "jel-centered": _JACKKNIFE,
    "plugin-el": _EMPIRICAL,
    "normal": _EMPIRICAL,
    "jackknife-normal": _JACKKNIFE,
    "bootstrap-normal": _BOOTSTRAP,
    "bootstrap-centered": _BOOTSTRAP,
    "bca": _BOOTSTRAP,
    "binomial": (),
}


def low_income_proportion(
    x: ArrayLike | Sample,
    fraction: float = 0.6,
    p: ArrayLike = 0.5,
    *,
    method: Literal[
        "auto",
        "jel",
        "jel-centered",
        "plugin-el",
        "normal",
        "jackknife-normal",
        "bootstrap-normal",
        "bootstrap-centered",
        "bca",
        "binomial",
    ] = "auto",
    bandwidth: float | Literal["auto", "cv"] = "auto",
    quantile_bandwidth: float | Literal["auto"] = "auto",
    kernel: str | None = None,
    n_resamples: int | None = None,
    rng: Seed = None,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
) -> LowIncomeResult:
    """The share of incomes at or below ``fraction`` times their p-th quantile.

    Parameters
    ----------
    x : array-like or Sample
        Incomes. Zero and negative ones are ordinary, but the line must be positive.
    fraction : float
        0.6 of the median is a common poverty line.
    method : str
        ``"jel"`` is the smoothed jackknife empirical likelihood, and ``"jel-centered"`` the same
        moved onto the estimate. ``"auto"`` is the first in large samples, the second in small
        ones, and the exact ``"binomial"`` interval when hardly any incomes are below the line.
        Setting a bandwidth or ``kernel`` makes it ``"jel"``. ``"binomial"``, ``"normal"`` and
        ``"plugin-el"`` use the empirical estimate, the others the kernel one.
    bandwidth : float, "auto" or "cv"
        In the incomes' units. ``"normal"`` and ``"plugin-el"`` use it to estimate densities.
    quantile_bandwidth : float or "auto"
        Smooths the quantile, on the probability scale, and is at most min(p, 1 - p). 0 is the
        published form, with which the jackknife fails.
    kernel : str, optional
        ``"triweight"`` by default.
    n_resamples : int, optional
        For the three bootstrap methods; 2,000 by default.

    The other parameters are those of `quantile_diff`.

    References
    ----------
    Luo and Qin (2017), on smoothed jackknife empirical likelihood for a low-income proportion.

    Examples
    --------
    >>> import wilks
    >>> result = wilks.low_income_proportion(range(1, 1001))
    >>> round(result.line, 1), result.empirical_estimate
    (300.3, 0.3)
    """
    given = check_method(
        method,
        OPTIONS,
        bandwidth=bandwidth,
        quantile_bandwidth=quantile_bandwidth,
        kernel=kernel,
        n_resamples=n_resamples,
        rng=rng,
    )
    empirical, resampled = OPTIONS[method] is _EMPIRICAL, OPTIONS[method] is _BOOTSTRAP
    rule = check_bandwidth(bandwidth, ("auto",) if empirical else ("auto", "cv"))
    fraction, shape = check_positive("fraction", fraction), choose_kernel(kernel, "triweight")
    data = prepare(
        {"x": x},
        p,
        backend=backend,
        nan_policy=nan_policy,
        workers=workers,
        movable=False,
        wide=True,
    )
    (sample,) = data.samples
    count = check_resamples(n_resamples, data.samples) if resampled else 0
    random = generator(rng) if resampled or rule == "cv" else None
    lines = [
        IncomeLine(
            sample, fraction, each, _check_quantile_bandwidth(quantile_bandwidth, each, sample.n)
        )
        for each in data.ps
    ]
    plain_lines = [IncomeLine(sample, fraction, each, 0.0) for each in data.ps]
    for line in plain_lines + lines:
        if not 1e-300 < line.value < 1e300:
            raise ValueError(
                f"the income line must be positive (from 1e-300 to 1e300), but {fraction:g} "
                f"times the quantile of x at p = {line.p:g} is {line.value:g}"
            )
    defaults = [_bandwidths.income_bandwidth(sample, line.value, shape) for line in lines]
    if random is not None and rule == "cv":
        rule = _cross_validation.income_bandwidth(lines, float(np.mean(defaults)), shape, random)

    fits = []
    for line, plain, default in zip(lines, plain_lines, defaults, strict=True):
        h = rule if isinstance(rule, float) else default
        smooth_share = line.kernel_share(default if empirical else h, shape)
        below = round(plain.empirical_share() * sample.n)
        name = method if method != "auto" else "jel" if given else _automatic(line, below)
        exact = name == "binomial"
        problem: Problem
        if exact:
            problem, h = ExactShare(below, sample.n), 0.0
        elif empirical:
            h = rule if isinstance(rule, float) else default * math.pow(sample.n, 1 / 3 - 1 / 5) / 2
            problem = empirical_problem(name, plain, h, shape)
        elif resampled and random is not None:
            replicates = line.replicates(h, shape, count, copy.deepcopy(random))
            problem = bootstrap_problem(name, line, smooth_share, h, shape, replicates)
        else:
            problem = jackknife_problem(name, line, smooth_share, h, shape)
        details = {
            "fraction": fraction,
            "line": (plain if empirical or exact else line).value,
            "kernel_estimate": min(max(smooth_share, 0.0), 1.0),
            "empirical_estimate": plain.empirical_share(),
            "quantile_bandwidth": 0.0 if empirical or exact else line.g,
            "kernel": None if exact else shape.name,
        }
        fits.append(Fit(Proportion(problem), name, line.p, h, details))
    if random is not None:
        random.random()  # a Generator that was passed in must move on
    warn_if_unreliable(lines, fits, defaults)
    if method == "auto":
        warn_if_imprecise(data.ps, sample.n)
    return LowIncomeResult(data.summary("low_income_proportion", fits))


def _automatic(line: IncomeLine, below: int) -> str:
    sample = line.sample
    if below < 3:
        # The exact interval takes the line as known, so few must lie below even its upper bound.
        highest = sample.quantile(line.p + 2 * _bandwidths.share_error(line.p, sample.n))
        if sample.count(line.fraction * highest, inclusive=True) < 8:
            return "binomial"
    # The mean of the pseudo-values is noisy until many incomes fix the quantile.
    return "jel" if sample.n * min(line.p, 1 - line.p) >= 250 else "jel-centered"


def _check_quantile_bandwidth(value: object, p: float, n: int) -> float:
    if isinstance(value, str) and value == "auto":
        return _bandwidths.line_bandwidth(p, n)
    g, q = check_number("quantile_bandwidth", value), min(p, 1 - p)
    if not (g == 0 or 1e-300 < g <= q * (1 + 1e-12)):
        raise ValueError(f"quantile_bandwidth must be from 0 to min(p, 1 - p) = {q:g}, not {g:g}")
    return g
