"""Targets for means, segments, shared lines and the solver."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import polars as pl
import tea_tasting

import wilks

from .targets import Measured, interval, quantiles, race, samples


def _rows(
    table: pl.DataFrame, design: dict[str, Any], question: str, column: str, **options: Any
) -> object:
    return getattr(wilks.Frame(table, **design), question)(column, **options).to_dicts()


def means() -> Iterator[Measured]:
    rng, n = np.random.default_rng(0), 5 * 10**6
    habit = rng.lognormal(0, 0.7, n)
    spend, before = habit * rng.lognormal(3, 0.7, (2, n)) * (rng.random((2, n)) < 0.3)
    columns = {"spend": spend, "before": before, "sessions": 1 + rng.poisson(habit)}
    table = pl.DataFrame({"variant": rng.integers(2, size=n), **columns})
    cases: list[tuple[str, dict[str, Any], dict[str, Any], Any, float]] = [
        ("", {}, {}, tea_tasting.Mean("spend"), 1),
        (", a covariate", {"covariates": ["before"]}, {}, tea_tasting.Mean("spend", "before"), 1.5),
        (", `per`", {}, {"per": "sessions"}, tea_tasting.RatioOfMeans("spend", "sessions"), 1.5),
    ]
    for name, design, options, metric, most in cases:
        ours = partial(_rows, table, design, "mean", "spend", by="variant", baseline=0, **options)
        theirs = partial(tea_tasting.Experiment(metric=metric).analyze, table)
        yield race(f"`Frame.mean`, 5 million, 70% zeros{name}", ours, "tea-tasting", theirs, most)
    x, y = samples(10**7)
    yield race(
        "`compare` of two means, 10 million",
        lambda: wilks.compare(wilks.mean(x), wilks.mean(y)).confidence_interval(),
        "summing both",
        lambda: x.sum() + y.sum(),
        8,
    )


def _requests(rows: int, users: int, segments: int) -> pl.DataFrame:
    rng = np.random.default_rng(0)
    user = rng.integers(users, size=rows)
    ms = rng.lognormal(0, 0.3, users)[user] * rng.lognormal(5, 0.5, rows)
    segment = rng.integers(segments, size=rows)
    return pl.DataFrame({"ms": ms.round(), "user": user, "arm": user % 2, "segment": segment})


def segments() -> Iterator[Measured]:
    table = _requests(4 * 10**6, 300_000, 400)
    named = table.with_columns(pl.format("user-{}", "user").alias("user"))
    ask = partial(
        _rows,
        design={"clusters": "user"},
        question="quantile",
        column="ms",
        p=0.95,
        by="arm",
        baseline=0,
    )
    for what, rows, within, most in (
        ("within 400 segments", table, "segment", 4),
        ("with text ids", named, None, 5),
    ):
        grouped = rows.group_by("arm", *filter(None, [within]))
        yield race(
            f"`Frame`, 4 million rows of 300,000 users, {what}",
            partial(ask, rows, within=within),
            "Polars' grouped quantile",
            partial(grouped.agg, pl.col("ms").quantile(0.95)),
            most,
        )
    many, few = (
        partial(ask, _requests(2000 * count, 200 * count, count), within="segment", control=0)
        for count in (400, 40)
    )
    yield race(
        "`within` and `control`, shared clusters, 400 segments", many, "40 segments", few, 12
    )
    many, few = (
        partial(
            _rows,
            _requests(200 * count, 100, count),
            {},
            "low_income_proportion",
            "ms",
            by="segment",
        )
        for count in (1000, 250)
    )
    yield race(
        "`low_income_proportion`, a shared line, 1,000 groups of 200", many, "250 groups", few, 5
    )


def solver() -> Iterator[Measured]:
    data = samples(4 * 10**6)
    ours = partial(interval, wilks.quantile_diff, *data, bandwidth="cv")
    yield race('`bandwidth="cv"`, 4 million', ours, "`np.quantile`", partial(quantiles, *data), 4)
    for width, most in ((2, 3), (10, 4), (50, 4)):
        g = np.random.default_rng(0).normal(size=(10**6, width))
        what = f"`empirical_likelihood`, 1 million by {width}"
        yield race(
            what,
            partial(wilks.empirical_likelihood, g),
            "one Gram product",
            partial(np.matmul, g.T, g),
            most,
        )


def covariates() -> Iterator[Measured]:
    table = _requests(10**7, 10**6, 1)
    table = table.with_columns(before=pl.col("ms").first().over("user") + pl.col("user") % 97)
    adjusted, plain = (
        partial(
            _rows,
            table,
            {"clusters": "user", **design},
            "quantile",
            "ms",
            p=0.95,
            by="arm",
            baseline=0,
        )
        for design in ({"covariates": ["before"]}, {})
    )
    what = "A quantile difference with clusters and a covariate, 10 million"
    yield race(what, adjusted, "the same without the covariate", plain, 2)


GROUPS = (means, segments, solver, covariates)
