"""Targets for users' own equations, and the five papers' methods in C++ and in NumPy."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from statsmodels.emplike import descriptive

import wilks

from ..coverage.equations import linear
from ..report import table
from .targets import Measured, interval, race, samples
from .timing import best_times, duration


def moments() -> Iterator[Measured]:
    """On normal data, since statsmodels' searches often fail on skewed ones."""
    warnings.simplefilter("ignore", FutureWarning)
    for n, most in ((100, 1 / 3), (2000, 1 / 50)):
        rows = np.random.default_rng(0).normal(3, 2, (n, 2))
        for name, data in (("ci_var", rows[:, 0]), ("ci_skew", rows[:, 0]), ("ci_corr", rows)):
            ours, theirs = (
                partial(_described, module.DescStat, data, name)
                for module in (wilks.emplike, descriptive)
            )
            yield race(f"`DescStat.{name}`, {n:,}", ours, "statsmodels'", theirs, most, budget=0.5)


def _described(describe: Callable[..., object], data: object, name: str) -> object:
    return getattr(describe(data), name)()


def regression() -> Iterator[Measured]:
    rng, theta = np.random.default_rng(0), np.arange(5.0)
    x = np.c_[np.ones(10**6), rng.normal(size=(10**6, 4))]
    data = x @ theta + rng.standard_t(5, 10**6), x, x

    def ours() -> object:
        return wilks.estimating_equations(linear, *data, start=np.zeros(5))[1].confidence_interval()

    def once() -> object:
        return wilks.empirical_likelihood(linear(theta, *data))

    what = "`estimating_equations`, 1 million by 5"
    yield race(what, ours, "one call of the function and one solve", once, 150)


def backends() -> str:
    sizes, rows = (100, 10_000, 10**6), dict[str, list[str]]()
    for n in sizes:
        x, y = samples(n)
        wide = [each.reshape(-1, max(1, int(n**0.5) // 2)) for each in (x, y)]
        calls: dict[str, Callable[..., object]] = {
            "Yang and Zhao": partial(interval, wilks.quantile_diff, x, y, method="jel"),
            "Liu": partial(interval, wilks.paired_quantile_diff, x, (x * y) ** 0.5, method="el"),
            "Zhou and Jing": partial(interval, wilks.quantile, x, method="zhou-jing"),
            "Luo and Qin": partial(interval, wilks.low_income_proportion, x, method="jel"),
            "Wang, Peng and Qi": partial(wilks.mean_vector_test, *wide),
        }
        for name, call in calls.items():
            cpp, plain = best_times(call, partial(call, backend="python"), budget=0.7)
            cell = f"{duration(cpp)} / {duration(plain)}: {plain / cpp:.1f} times"
            rows.setdefault(name, []).append(cell)
    header = ["C++ / NumPy, by the values in a sample", *map("{:,}".format, sizes)]
    return table(header, ([name, *cells] for name, cells in rows.items()))


GROUPS = (moments, regression)
