"""How sure are we about the share of incomes below a fraction of a quantile?"""

from __future__ import annotations

import copy
import math
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from . import _bandwidths, _cross_validation, _reliability
from ._bootstrap import check_resamples
from ._errors import warn
from ._income_line import IncomeLine
from ._inputs import Sample
from ._kernels import Kernel, choose_kernel
from ._options import check_bandwidth, check_method, check_number, check_positive
from ._prepare import prepare
from ._problems.approximations import ExactShare, Normal, Percentile, ScaledBinomial
from ._problems.base import Problem
from ._problems.mean import Mean
from ._problems.transforms import Proportion
from ._random import generator
from ._results import Fit, LowIncomeResult
from ._types import BackendName, FloatArray, NanPolicy

if TYPE_CHECKING:
    from ._types import Seed

_EMPIRICAL = ("bandwidth", "kernel")
_JACKKNIFE = (*_EMPIRICAL, "quantile_bandwidth", "rng")
_BOOTSTRAP = (*_JACKKNIFE, "n_resamples")
OPTIONS = {
    "auto": _JACKKNIFE,
    "jel": _JACKKNIFE,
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
        ``"auto"`` is ``"jel"``, the smoothed jackknife empirical likelihood, or the exact
        ``"binomial"`` interval when fewer than 3 incomes are below the line. ``"binomial"``,
        ``"normal"`` and ``"plugin-el"`` use the empirical estimate, the others the kernel one.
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
    name = "jel" if method == "auto" else method
    empirical, resampled = OPTIONS[name] is _EMPIRICAL, OPTIONS[name] is _BOOTSTRAP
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
        exact = method == "binomial" or (method == "auto" and not given and below < 3)
        problem: Problem
        if exact:
            problem, h = ExactShare(below, sample.n), 0.0
        elif empirical:
            h = rule if isinstance(rule, float) else default * math.pow(sample.n, 1 / 3 - 1 / 5) / 2
            problem = _empirical_problem(name, plain, h, shape)
        elif resampled and random is not None:
            replicates = line.replicates(h, shape, count, copy.deepcopy(random))
            problem = _bootstrap_problem(name, line, smooth_share, h, shape, replicates)
        else:
            problem = _jackknife_problem(name, line, smooth_share, h, shape)
        details = {
            "fraction": fraction,
            "line": (plain if empirical or exact else line).value,
            "kernel_estimate": min(max(smooth_share, 0.0), 1.0),
            "empirical_estimate": plain.empirical_share(),
            "quantile_bandwidth": 0.0 if empirical or exact else line.g,
            "kernel": None if exact else shape.name,
        }
        fits.append(Fit(Proportion(problem), "binomial" if exact else name, line.p, h, details))
    if random is not None:
        random.random()  # a Generator that was passed in must move on
    _warn(name, lines, fits, defaults)
    if method == "auto":
        _warn_if_imprecise(lines)
    return LowIncomeResult(data.summary("low_income_proportion", fits))


def _check_quantile_bandwidth(value: object, p: float, n: int) -> float:
    if isinstance(value, str) and value == "auto":
        return _bandwidths.line_bandwidth(p, n)
    g, q = check_number("quantile_bandwidth", value), min(p, 1 - p)
    if not (g == 0 or 1e-300 < g <= q * (1 + 1e-12)):
        raise ValueError(f"quantile_bandwidth must be from 0 to min(p, 1 - p) = {q:g}, not {g:g}")
    return g


def _empirical_problem(method: str, line: IncomeLine, h: float, kernel: Kernel) -> Problem:
    share, variance, n = line.empirical_share(), line.variance(h, kernel), line.sample.n
    if method == "normal" or (variance == 0 and 0 < share < 1):
        return Normal(share, share, math.sqrt(variance / n))
    return ScaledBinomial(share, n * share * (1 - share) / variance if 0 < share < 1 else n)


def _central_sums(line: IncomeLine, h: float, kernel: Kernel) -> tuple[float, float]:
    """The pseudo-values' sums of squares and of cubes about their mean."""
    values, counts = line.pseudo_values(h, kernel)
    centred = values - np.average(values, weights=counts)
    return float((counts * centred**2).sum()), float((counts * centred**3).sum())


def _jackknife_problem(
    method: str, line: IncomeLine, share: float, h: float, kernel: Kernel
) -> Problem:
    if method == "jel":
        return Mean(*line.pseudo_values(h, kernel), False, line.sample.backend, share)
    n = line.sample.n
    return Normal(share, share, math.sqrt(_central_sums(line, h, kernel)[0] / n / (n - 1)))


def _bootstrap_problem(
    method: str, line: IncomeLine, share: float, h: float, kernel: Kernel, replicates: FloatArray
) -> Problem:
    if method != "bca":
        centre = share if method == "bootstrap-normal" else float(replicates.mean())
        return Normal(share, centre, float(replicates.std(ddof=1)))
    squares, cubes = _central_sums(line, h, kernel)
    size = len(replicates)
    below = (replicates < share - 1e-12).sum() / 2 + (replicates <= share + 1e-12).sum() / 2
    bias = float(special.ndtri(min(max(below, 0.5), size - 0.5) / size))
    acceleration = cubes / (6 * squares**1.5) if squares > 1e-20 else 0.0
    return Percentile(share, np.sort(replicates), bias, acceleration)


def _warn(method: str, lines: list[IncomeLine], fits: list[Fit], reaches: list[float]) -> None:
    sample, sparse, heaped = lines[0].sample, [], []
    _reliability.warn_if_too_few([line.p for line in lines], sample.n)
    if lines[0].g == 0 and method in ("jel", "jackknife-normal", "bca"):
        warn(
            "quantile_bandwidth=0 is the published form, whose jackknife is not valid and covers "
            "far less often than it claims; use quantile_bandwidth='auto'"
        )
    for line, fit, reach in zip(lines, fits, reaches, strict=True):
        share = fit.details["empirical_estimate"]
        near = sample.between(line.value - reach, line.value + reach)
        noise = math.sqrt(sample.n * share * (1 - share))
        if _reliability.too_few_beyond(share, sample.n):
            sparse.append(line.p)
        elif _reliability.largest_tie(near) - 1 > 0.5 * noise or _reliability.heavily_tied(
            sample, line.p
        ):
            heaped.append(line.p)
    if sparse:
        warn(
            f"fewer than {_reliability.FEWEST_BEYOND} incomes lie on one side of the line "
            f"{_reliability.at_quantiles(sparse)}, so the interval may cover poorly; "
            "use more data or another fraction"
        )
    if heaped:
        warn(
            f"incomes are heaped on tied values near the line or the quantile "
            f"{_reliability.at_quantiles(heaped)}, which biases the interval; use unrounded "
            "incomes, or compare empirical_estimate and nearby fractions"
        )


def _warn_if_imprecise(lines: list[IncomeLine]) -> None:
    """The cases in which the coverage study finds the default short of 0.92."""
    sample = lines[0].sample
    loose = [
        line.p
        for line in lines
        if sample.n < 60
        or sum(_bandwidths.one_sided_errors(sample, line.p, 2)) > 0.36 * line.quantile
    ]
    if loose:
        warn(
            f"{sample.n} incomes do not fix the line well {_reliability.at_quantiles(loose)}, and "
            "a 95% interval may then cover only about 90%; use more data, or a higher level"
        )
