"""Targets for small calls, many calls, printing, designs and tables."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import polars as pl

import wilks

from .targets import Measured, interval, race, samples


def _quantiles(p: float, *data: Any, **options: Any) -> object:
    return [np.quantile(sample, p, **options) for sample in data]


def small_calls() -> Iterator[Measured]:
    for function, count in ((wilks.quantile_diff, 2), (wilks.quantile, 1)):
        for n in (100, 1000, 10_000):
            for p in (0.5, 0.95):
                data, what = samples(n)[:count], f"`{function.__name__}`, {n:,}, p = {p}"
                ours = partial(interval, function, *data, p=p)
                yield race(what, ours, "`np.quantile`", partial(_quantiles, p, *data), 1.5)
    rows = np.random.default_rng(0).lognormal(5, 0.5, (2, 2000, 500))
    ours, theirs = (
        partial(interval, wilks.quantile_diff, *rows, axis=1),
        partial(_quantiles, 0.5, *rows, axis=1),
    )
    yield race("2,000 comparisons of 500", ours, "`np.quantile(axis=1)`", theirs, 4, threaded=True)


def _printed(function: Callable[..., wilks.Result], *data: Any) -> object:
    return repr(function(*data))


def printing() -> Iterator[Measured]:
    for n, name in ((10**5, "100,000"), (10**6, "1 million"), (10**7, "10 million")):
        x, noise = samples(n)
        y, theirs = np.sqrt(x * noise), "`np.quantile`"
        plain, most = partial(_quantiles, 0.5, x, y), 1 if n == 10**7 else 3
        for effect in (1, 0.1):
            ours = partial(_printed, wilks.paired_quantile_diff, x + effect * x.std(), y)
            yield race(f"Printing pairs {effect} SD apart, {name}", ours, theirs, plain, most)
        if n < 10**7:
            ours = partial(interval, wilks.paired_quantile_diff, x, y)
            yield race(f"`paired_quantile_diff`, {name}", ours, theirs, plain, 2)
        if n > 10**5:
            whole = [np.rint(each).astype(np.int64) for each in (1.1 * x, noise)]
            ours = partial(_printed, wilks.quantile_diff, *whole)
            yield race(
                f"Printing a difference of whole numbers, {name}",
                ours,
                theirs,
                partial(_quantiles, 0.5, *whole),
                0.4,
            )


def designs_and_tables() -> Iterator[Measured]:
    (x, y), rng = samples(10**7), np.random.default_rng(0)
    users = rng.integers(10**6, size=(2, 10**7))

    def clustered() -> object:
        built = (
            wilks.Sample(values, clusters=labels)
            for values, labels in zip((x, y), users, strict=True)
        )
        return interval(wilks.quantile_diff, *built)

    what = "`quantile_diff`, 10 million in a million clusters"
    yield race(what, clustered, "`np.quantile`", partial(_quantiles, 0.5, x, y), 2)
    names = pl.Series([f"group {k}" for k in range(100)])
    for kind, labels in (("integer", users[0] % 100), ("text", names.gather(users[0] % 100))):
        table = pl.DataFrame({"v": x, "g": labels})

        def ours(table: pl.DataFrame = table) -> object:
            return wilks.Frame(table).quantile("v", 0.95, by="g").to_dicts()

        theirs = partial(table.group_by("g").agg, pl.col("v").quantile(0.95))
        yield race(
            f"`Frame.quantile`, 10 million in 100 {kind} groups",
            ours,
            "Polars' grouped quantile",
            theirs,
            3,
        )


GROUPS = (small_calls, printing, designs_and_tables)
