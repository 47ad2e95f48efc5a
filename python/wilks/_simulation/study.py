"""How often does an interval really cover?"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._results.records import CoverageResult
from .._results.result import Result
from .._support.options import check_count, check_flag, check_probability, check_values
from .._support.parallel import parallel_map, worker_count
from .._support.progress import StatusLine, is_watched
from .._support.random import ambient, generator
from .._support.troubles import collected_troubles
from .._support.types import Alternative, FloatArray
from .clustered import population

if TYPE_CHECKING:
    from .._support.types import Seed

_TRUTH_ROUNDING = 1e-15
_MOST_SIMULATIONS = 10**7


def simulate_coverage(
    draw: Callable[[np.random.Generator], Any] | Any,
    method: Callable[..., Any],
    true_value: ArrayLike | None = None,
    *,
    size: int | tuple[int, ...] | None = None,
    paired: bool | None = None,
    options: Mapping[str, Any] | None = None,
    n_simulations: int = 1000,
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    simultaneous: bool = False,
    rng: Seed = None,
    workers: int | Callable[..., Iterable[Any]] = 1,
    progress: bool | None = None,
) -> CoverageResult:
    """Estimate an interval's coverage and length by simulation.

    Parameters
    ----------
    draw : callable, data, or tuple of data
        ``draw(rng)`` returns one sample or a tuple of them. Data serve as the population, and
        samples are drawn from them with replacement: whole clusters, from a `Sample` with a design.
    method : callable
        Called as ``method(*samples, **options)``: one of this package's functions, or any function
        that returns such a result, SciPy's bootstrap result, or a pair ``(low, high)``.
    true_value : float or array, optional
        What the interval should cover. If ``draw`` is data and ``method`` one of this package's
        functions, it defaults to the population's own value.
    size : int or tuple of ints, optional
        The sizes to draw from data; by default, the data's own. With a design, the first sample's
        number of clusters.
    paired : bool, optional
        Draw the same rows from every array of data. The default for ``paired_quantile_diff``.
    options : mapping, optional
        Keywords for ``method``, such as ``{"p": 0.95}``.
    n_simulations : int
    confidence_level, alternative, simultaneous
        Passed to the result's ``confidence_interval``.
    rng : seed or Generator, optional
        One seed gives one result, whatever ``workers`` is. It also seeds this package's
        resampling methods.
    workers : int or map-like callable
        A number of processes (-1 for all cores), or a callable used as ``workers(function,
        tasks)``, such as a pool's ``map`` or a Dask client's. Processes need the ``parallel``
        extra; without it, threads give the same result more slowly.
    progress : bool, optional
        Show progress on standard error; by default, only in a terminal or a notebook.

    Returns
    -------
    CoverageResult
        With ``coverage``, its ``standard_error``, the intervals' lengths, and every interval.

    Examples
    --------
    >>> import wilks
    >>> study = wilks.simulate_coverage(
    ...     lambda rng: rng.normal(size=50), wilks.quantile, 0.0, n_simulations=200, rng=1
    ... )
    >>> study.coverage, round(study.mean_length, 2)
    (0.97, 0.69)
    """
    if not callable(method):
        raise TypeError(f"method must be a function, such as wilks.quantile_diff, not {method!r}")
    count = check_count("n_simulations", n_simulations, 1)
    if count > _MOST_SIMULATIONS:
        raise ValueError(f"n_simulations is over the limit of {_MOST_SIMULATIONS:,}")
    level, keywords = check_probability("confidence_level", confidence_level), dict(options or {})
    if not callable(draw):
        draw = population(draw, size, paired, method, keywords)
        true_value = draw.true_value(method, keywords) if true_value is None else true_value
    elif size is not None or paired is not None:
        raise ValueError("size and paired apply only when draw is data, not a function")
    if true_value is None:
        raise ValueError("true_value is needed, unless draw is data and method a wilks function")
    truth = check_values("true_value", true_value)

    entropy = generator(rng).integers(2**63, size=2).tolist()
    study = _Study(
        draw=draw,
        method=method,
        options=keywords,
        level=level,
        alternative=alternative,
        simultaneous=simultaneous,
        entropy=entropy,
    )
    batch = math.ceil(count / 100)
    tasks = [range(start, min(start + batch, count)) for start in range(0, count, batch)]
    shown = is_watched() if progress is None else check_flag("progress", progress)
    line, outcomes = StatusLine(0 if progress else 0.5), []
    for finished in _run(study, tasks, workers):
        outcomes += finished
        if shown:
            line.show(f"simulated {len(outcomes):,} of {count:,}", final=len(outcomes) == count)
    if len(outcomes) != count:
        raise ValueError(f"workers returned {len(outcomes)} simulations instead of {count}")
    _, lows, highs, warned = map(np.array, zip(*sorted(outcomes, key=lambda o: o[0]), strict=True))
    return _summarise(lows, highs, truth, float(warned.mean()), level)


_Outcome = tuple[int, Any, Any, bool]


@dataclass(frozen=True, eq=False)
class _Study:
    draw: Callable[[np.random.Generator], Any]
    method: Callable[..., Any]
    options: dict[str, Any]
    level: float
    alternative: Alternative
    simultaneous: bool
    entropy: list[int]

    def __call__(self, indices: range) -> list[_Outcome]:
        return [self._simulate(index) for index in indices]

    def _simulate(self, index: int) -> _Outcome:
        rng = np.random.default_rng(np.random.SeedSequence(self.entropy, spawn_key=(index,)))
        drawn, token = self.draw(rng), ambient.set(rng)
        try:
            with collected_troubles() as warnings:
                samples = drawn if isinstance(drawn, tuple) else (drawn,)
                low, high = self._interval(self.method(*samples, **self.options))
        finally:
            ambient.reset(token)
        return index, low, high, bool(warnings)

    def _interval(self, result: Any) -> Any:
        if isinstance(result, Result):
            return result.confidence_interval(
                self.level, self.alternative, simultaneous=self.simultaneous
            )
        if self.alternative != "two-sided" or self.simultaneous:
            raise ValueError("alternative and simultaneous need a method that gives wilks results")
        interval = getattr(result, "confidence_interval", result)
        interval = interval(self.level) if callable(interval) else interval
        if not (isinstance(interval, Iterable) and len(ends := tuple(interval)) == 2):
            raise TypeError(f"method must give an interval, not {type(result).__name__}")
        return ends


def _run(study: _Study, tasks: list[range], workers: Any) -> Iterator[list[_Outcome]]:
    if callable(workers):
        for done in workers(study, tasks):
            yield done.result() if hasattr(done, "result") else done  # Dask gives futures
        return
    count = worker_count(workers)
    if count == 1:
        yield from map(study, tasks)
        return
    try:
        import joblib
    except ImportError:
        yield from parallel_map(study, tasks, count)
        return
    # Its processes are fresh ones, take functions from notebooks, and share large arrays.
    pool = joblib.Parallel(count, "loky", return_as="generator", max_nbytes="200K", mmap_mode="c")
    yield from pool(joblib.delayed(_finish)(study, task) for task in tasks)


def _finish(study: _Study, task: range) -> list[_Outcome]:
    return study(task)


def _summarise(
    lows: FloatArray, highs: FloatArray, truth: FloatArray, warned: float, level: float
) -> CoverageResult:
    lows, highs, count = lows.astype(np.float64), highs.astype(np.float64), len(lows)
    if truth.ndim and truth.shape != lows.shape[1:]:
        raise ValueError(f"true_value has shape {truth.shape}, but intervals {lows.shape[1:]}")
    if np.isnan(lows).any() or np.isnan(highs).any():
        raise ValueError("method gave an interval with a NaN end")
    rounding = _TRUTH_ROUNDING * np.abs(
        truth
    )  # 0.3 - 0.1 is covered by an interval that starts at 0.2
    too_low = (highs < truth - rounding).reshape(count, -1).any(axis=1)
    too_high = (lows > truth + rounding).reshape(count, -1).any(axis=1)
    coverage, lengths = float((~too_low & ~too_high).mean()), highs - lows
    bounded = lengths[np.isfinite(lengths)]
    return CoverageResult(
        coverage=coverage,
        standard_error=math.sqrt(coverage * (1 - coverage) / count),
        mean_length=float(bounded.mean()) if len(bounded) else math.inf,
        median_length=float(np.median(lengths)),
        too_low=float(too_low.mean()),
        too_high=float(too_high.mean()),
        unbounded=float(np.isinf(lengths).reshape(count, -1).any(axis=1).mean()),
        warned=warned,
        confidence_level=level,
        n_simulations=count,
        true_value=truth if truth.ndim else float(truth),
        lows=lows,
        highs=highs,
    )
