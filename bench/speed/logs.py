"""Targets on data like users': skewed, rounded, with timeouts, weights and names."""

import io
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import polars as pl
from statsmodels.duration.survfunc import SurvfuncRight

import wilks
from wilks._results.canvas import new_axes

from .targets import Measured, interval, quantiles, race, samples

ROWS = 10**7


def _arms(frame: pl.DataFrame, **design: Any) -> object:
    within = design.pop("within", None)
    table = wilks.Frame(frame, **design).quantile_diff(
        "ms", 0.95, by="arm", baseline="control", within=within
    )
    return table.to_dicts()


def tables() -> Iterator[Measured]:
    rng = np.random.default_rng(0)
    users = rng.integers(10**6, size=ROWS)
    names = pl.Series([f"user-{k:016x}" for k in rng.integers(2**63, size=10**6).tolist()])
    log = pl.DataFrame(
        {
            "ms": samples(ROWS)[0].round(),
            "name": names.gather(users) + "",  # with its bytes in the rows' order, as from a file
            "user": users,
            "arm": pl.Series(["control", "treatment"]).gather(users % 2),
            "segment": users // 2 % 1000,
        }
    )
    for what, design, keys, most in (
        ("a million users with text ids", {"clusters": "name"}, ["arm"], 6),
        (
            "integer ids, within 1,000 segments",
            {"clusters": "user", "within": "segment"},
            ["segment", "arm"],
            4,
        ),
    ):
        theirs = partial(log.group_by(keys).agg, pl.col("ms").quantile(0.95))
        yield race(
            f"`Frame`, 10 million rows, {what}",
            partial(_arms, log, **design),
            "Polars' grouped quantile",
            theirs,
            most,
        )


def whole_numbers() -> Iterator[Measured]:
    rows = np.random.default_rng(0).lognormal(3, 0.5, (2, 2000, 500)).round()
    ours = partial(interval, wilks.quantile_diff, *rows, axis=1)
    yield race(
        "2,000 comparisons of 500 whole numbers",
        ours,
        "`np.quantile(axis=1)`",
        lambda: [np.quantile(each, 0.5, axis=1) for each in rows],
        3,
        threaded=True,
    )


def _designed(function: Callable[..., wilks.Result], x: Any, **design: Any) -> object:
    return interval(function, wilks.Sample(x, **design))


def surveys() -> Iterator[Measured]:
    rng, x = np.random.default_rng(0), samples(ROWS)[0]
    weights, homes = rng.lognormal(0, 0.5, ROWS), rng.integers(10**6, size=ROWS)
    full = {"weights": weights, "clusters": homes, "strata": homes % 100}
    cases: list[tuple[str, Callable[..., wilks.Result], dict[str, Any], float]] = [
        ("weights", wilks.quantile, {"weights": weights}, 2),
        ("weights, clusters and strata", wilks.quantile, full, 4),
        ("weights, clusters and strata", wilks.low_income_proportion, full, 6),
    ]
    for what, function, design, most in cases:
        ours = partial(_designed, function, x, **design)
        yield race(
            f"`{function.__name__}`, 10 million with {what}",
            ours,
            "`np.quantile`",
            partial(quantiles, x),
            most,
        )


def replicates() -> Iterator[Measured]:
    rng, n, svy = np.random.default_rng(0), 300_000, import_module("svy")
    w = rng.lognormal(4, 0.5, n)
    columns = {f"r{k + 1}": w * rng.choice([0.5, 1.5], 500)[np.arange(n) % 500] for k in range(80)}
    people = pl.DataFrame(
        {"income": samples(n)[0].round(), "w": w, "region": rng.integers(20, size=n), **columns}
    )

    def ours() -> object:
        data = wilks.Frame(
            people, weights="w", replicate_weights=list(columns), replicate_scale=4 / 80
        )
        return data.quantile("income", by="region").to_dicts()

    def theirs() -> object:
        design = svy.Design(wgt="w", rep_wgts=svy.RepWeights(method="sdr", prefix="r", n_reps=80))
        return svy.Sample(people, design).estimation.median(
            "income", by="region", method="replication"
        )

    yield race("300,000 rows, 80 replicates, 20 subgroups", ours, "svy", theirs, 0.4)


def awkward_values() -> Iterator[Measured]:
    (x, y), gone = samples(ROWS), np.random.default_rng(0).random(ROWS) < 0.01
    cases: list[tuple[str, float, dict[str, Any], Callable[..., Any], float]] = [
        ("1% infinite", np.inf, {}, np.quantile, 0.4),
        ("1% missing", np.nan, {"nan_policy": "omit"}, np.nanquantile, 0.4),
        ("as a ratio", 1.0, {"scale": "ratio"}, np.quantile, 0.25),
    ]
    for what, filler, options, peer, most in cases:
        data = [np.where(gone, filler, each) for each in (x, y)]
        ours = partial(interval, wilks.quantile_diff, *data, **options)
        theirs = partial(lambda peer, *both: [peer(each, 0.5) for each in both], peer, *data)
        yield race(
            f"`quantile_diff`, 10 million, {what}",
            ours,
            f"`np.{peer.__name__}`",
            theirs,
            most,
            threaded=True,
        )
    ours = partial(interval, wilks.quantile_diff, x, y, keep="window")
    yield race(
        '`quantile_diff`, 10 million, `keep="window"`',
        ours,
        "summing both",
        lambda: (x.sum(), y.sum()),
        1.3,
        threaded=True,
    )


def small_samples() -> Iterator[Measured]:
    (x, y), users = (
        samples(1000),
        np.random.default_rng(0).integers([[0], [200]], [[200], [400]], (2, 1000)),
    )
    series = import_module("pandas").Series

    def clustered() -> object:
        return interval(
            wilks.quantile_diff,
            *(wilks.Sample(v, clusters=c) for v, c in zip((x, y), users, strict=True)),
        )

    diff = partial(interval, wilks.quantile_diff)
    cases: list[tuple[str, Callable[[], object], tuple[Any, ...], float]] = [
        ("pairs", partial(interval, wilks.paired_quantile_diff, x, np.sqrt(x * y)), (x, y), 8),
        ("clusters", clustered, (x, y), 5),
        ("low income", partial(interval, wilks.low_income_proportion, x), (x,), 5),
        ("tied", partial(diff, *(tied := ((x / 5).round(), (y / 5).round()))), tied, 1.5),
        ("as a ratio", partial(diff, x, y, scale="ratio"), (x, y), 1.5),
        ("in pandas", partial(diff, series(x), series(y)), (x, y), 1.5),
    ]
    for what, ours, data, most in cases:
        yield race(
            f"1,000 values, {what}",
            ours,
            "`np.quantile`",
            partial(quantiles, *data),
            most,
            budget=1,
        )


def plots() -> Iterator[Measured]:
    rng = np.random.default_rng(0)
    arms = rng.normal(150, 14, (2, 1, 97)) + rng.normal(0, 5, (2, 2, 97))

    def draw(compared: bool) -> None:
        results = [wilks.paired_quantile_diff(*visits) for visits in arms[: 1 + compared]]
        figure: Any = (
            (wilks.compare(*results) if compared else results[0])
            .plot(new_axes(offscreen=True))
            .figure
        )
        figure.savefig(io.BytesIO(), format="png")

    yield race(
        "Plotting `compare` of two paired results, 97 subjects",
        partial(draw, True),
        "plotting one of them",
        partial(draw, False),
        3,
    )


def measures() -> Iterator[Measured]:
    x = samples(ROWS)[0]
    yield race(
        "`gini`, 10 million",
        partial(interval, wilks.gini, x),
        "`np.sort`",
        partial(np.sort, x),
        2,
        threaded=True,
    )
    cases: list[tuple[Callable[..., wilks.Result], dict[str, Any]]] = [
        (wilks.proportion, {"above": 300}),
        (wilks.trimmed_mean, {}),
        (wilks.lorenz, {"p": 0.5}),
        (wilks.share_ratio, {}),
        (wilks.poverty_gap, {}),
        (wilks.poverty_gap, {"kind": "median"}),
    ]
    for function, options in cases:
        what = f"`{function.__name__}`{', median' * ('kind' in options)}, 10 million"
        yield race(
            what,
            partial(interval, function, x, **options),
            "`np.quantile`",
            partial(quantiles, x),
            2,
            threaded=True,
            budget=1,
        )
    plan = partial(wilks.plan, x[: 10**6], 0.95, effect=1.02, power=0.8, scale="ratio")
    yield race("`plan`, 1 million", plan, "one second", partial(time.sleep, 1), 1, budget=0.1)


def censored() -> Iterator[Measured]:
    warnings.filterwarnings("ignore", module="statsmodels")
    times, stops = samples(ROWS)
    events, times = times <= 1.5 * stops, np.minimum(times, 1.5 * stops)
    ours, what = (
        partial(_designed, wilks.quantile, times, events=events),
        "`quantile`, 10 million censored times",
    )
    yield race(what, ours, "`np.sort`", partial(np.sort, times), 3)
    yield race(
        what,
        ours,
        "statsmodels' `SurvfuncRight`",
        lambda: SurvfuncRight(times, events).quantile_ci(0.5),
        0.24,
    )


def rounded() -> Iterator[Measured]:
    x, y = (np.round(side / 7) for side in samples(ROWS))

    def ours() -> object:
        return interval(wilks.quantile_diff, wilks.Sample(x, step=1), wilks.Sample(y, step=1))

    what = "`quantile_diff`, 10 million with `step=1`"
    yield race(what, ours, "`np.quantile` on both", partial(quantiles, x, y), 0.5)


GROUPS = (
    rounded,
    tables,
    whole_numbers,
    surveys,
    replicates,
    awkward_values,
    small_samples,
    plots,
    measures,
    censored,
)
