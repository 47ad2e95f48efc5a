"""Each speed and memory target, as a ratio measured in one run."""

import contextlib
import io
import json
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy import stats
from statsmodels.emplike.descriptive import DescStat

import wilks
from wilks._cli import main as command

from ..coverage.designs import Floats
from .timing import best_times, duration, extra_bytes, seconds_to_run


class Measured(NamedTuple):
    what: str
    against: str
    ours: str
    ratio: float
    one_thread: float | None
    most: float  # the target for the ratio; below 0.25, it is shown as "times faster"

    def row(self) -> list[str]:
        def show(ratio: float | None) -> str:
            if ratio is None:
                return ""
            return (
                f"{1 / ratio:,.0f} times faster"
                if self.most < 0.25 or ratio < 0.05
                else f"{ratio:.2f}"
            )

        verdict = "met" if self.ratio <= self.most else "MISSED"
        shown = show(self.ratio), show(self.one_thread), show(self.most)
        return [self.what, self.against, self.ours, *shown, verdict]


def samples(n: int) -> tuple[Floats, Floats]:
    """Skewed, as latencies and incomes are."""
    rng = np.random.default_rng(n)
    return rng.lognormal(5, 0.5, n), rng.lognormal(5, 0.5, n)


def interval(function: Callable[..., wilks.Result], *data: Any, **options: Any) -> object:
    return function(*data, **options).confidence_interval()


def quantiles(*data: Floats) -> object:
    return [np.quantile(sample, 0.5) for sample in data]


def copies(*data: Floats) -> object:
    return [sample.copy() for sample in data]


def bootstrap(x: Floats, y: Floats) -> object:
    def difference(a: Floats, b: Floats, axis: int) -> Any:
        return np.quantile(a, 0.5, axis=axis) - np.quantile(b, 0.5, axis=axis)

    return stats.bootstrap((x, y), difference, method="percentile", batch=10**7 // len(x))


def race(
    what: str,
    ours: Callable[..., object],
    against: str,
    theirs: Callable[[], object],
    most: float,
    threaded: bool = False,
    budget: float = 3,
) -> Measured:
    times = best_times(ours, theirs, *[partial(ours, workers=1)] * threaded, budget=budget)
    single = times[2] / times[1] if threaded else None
    return Measured(what, against, duration(times[0]), times[0] / times[1], single, most)


def two_samples() -> Iterator[Measured]:
    cases: list[tuple[int, str, str, Callable[..., object], float]] = [
        (10**7, "10 million", "`np.quantile` on both", quantiles, 0.5),
        (10**7, "10 million", "copying both", copies, 2),
        (10**6, "1 million", "`np.quantile` on both", quantiles, 1),
        (10**4, "10,000", "`scipy.stats.bootstrap`", bootstrap, 1 / 2000),
        (100, "100", "`scipy.stats.bootstrap`", bootstrap, 1 / 100),
    ]
    for n, name, against, peer, most in cases:
        data = samples(n)
        ours = partial(interval, wilks.quantile_diff, *data)
        yield race(
            f"`quantile_diff`, {name}", ours, against, partial(peer, *data), most, n >= 10**6
        )
    one = partial(interval, wilks.quantile_diff, *samples(10**6))
    many = partial(one, p=np.arange(1, 100) / 100)
    times = best_times(many, one, partial(many, workers=1), partial(one, workers=1), budget=5)
    ratios = times[0] / times[1], times[2] / times[3]
    yield Measured("99 quantiles, 1 million", "one quantile", duration(times[0]), *ratios, 25)


def other_quantiles() -> Iterator[Measured]:
    x, noise = samples(10**7)
    y, incomes = np.sqrt(x * noise), x
    cases: list[tuple[Callable[..., wilks.Result], tuple[Floats, ...], float]] = [
        (wilks.paired_quantile_diff, (x, y), 3),
        (wilks.quantile, (x,), 1),
        (wilks.low_income_proportion, (incomes,), 2),
    ]
    for function, data, most in cases:
        what, ours = f"`{function.__name__}`, 10 million", partial(interval, function, *data)
        yield race(what, ours, "`np.quantile`", partial(quantiles, *data), most, threaded=True)
    small = partial(interval, wilks.paired_quantile_diff, x[:50], y[:50])
    plain = partial(small, backend="python")
    yield race("`paired_quantile_diff`, 50", small, "the Python backend", plain, 1 / 20)


def means() -> Iterator[Measured]:
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 2000, 10_000))
    for order, a, b in (("C", x, y), ("Fortran", np.asfortranarray(x), np.asfortranarray(y))):
        what, ours = (
            f"`mean_vector_test`, 2,000 by 10,000, {order}",
            partial(wilks.mean_vector_test, a, b),
        )
        sums = partial(lambda *both: [each.sum() for each in both], a, b)
        yield race(what, ours, "summing both", sums, 4, threaded=True)
    warnings.simplefilter("ignore", FutureWarning)
    for width, most in ((1, 1 / 10), (2, 1 / 10), (10, 1 / 5)):
        g = rng.normal(size=(10**6, width))
        peer, name = DescStat(g), "test_mean" if width == 1 else "mv_test_mean"
        theirs = partial(getattr(peer, name), 0.0 if width == 1 else np.zeros(width))
        what = f"`empirical_likelihood`, 1 million by {width}"
        yield race(
            what, partial(wilks.empirical_likelihood, g), f"statsmodels' `{name}`", theirs, most
        )
    values = rng.normal(size=10**6)
    ours_mean = partial(interval, wilks.mean, values)
    yield race(
        "`mean`, 1 million", ours_mean, "statsmodels' `ci_mean`", DescStat(values).ci_mean, 0.1
    )


def command_line() -> Iterator[Measured]:
    rng = np.random.default_rng(0)
    columns = {"arm": rng.choice(["control", "treatment"], 10**7), "ms": rng.lognormal(3, 1, 10**7)}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "latency.csv"
        pl.DataFrame(columns).write_csv(path, float_precision=6)

        def ours() -> None:
            with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO())):
                assert command(["diff", str(path), "--value", "ms", "--by", "arm"]) == 0

        yield race(
            "`wilks diff`, 10 million rows",
            ours,
            "`polars.read_csv`",
            lambda: pl.read_csv(path),
            1.5,
            budget=12,  # a turn takes over a second, and the best of three is too noisy
        )


def suite() -> Iterator[Measured]:
    """Files as hyperfine writes them, with its usual ten timings."""
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, side, f"{run}.json") for side in ("new", "old") for run in range(10)]
        for path in paths:
            results = []
            for i, times in enumerate(rng.lognormal(-3, 0.05, (1000, 10)).tolist()):
                summaries = dict.fromkeys(
                    ("mean", "stddev", "median", "user", "system", "min", "max"), times[0]
                )
                results.append(
                    {"command": f"job {i}", **summaries, "times": times, "exit_codes": [0] * 10}
                )
            path.parent.mkdir(exist_ok=True)
            path.write_text(json.dumps({"results": results}, indent=2))

        def ours() -> None:
            with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO())):
                assert (
                    command(["benchmarks", f"{folder}/new", f"{folder}/old", "--fail-above", "50%"])
                    == 0
                )

        def parsed() -> object:
            return [json.loads(path.read_text()) for path in paths]

        yield race(
            "`wilks benchmarks`, 1,000 with 10 runs a side", ours, "parsing its JSON", parsed, 10
        )


def start_up() -> Iterator[Measured]:
    statements = ["import scipy.special", "import wilks", "from wilks import quantile_diff"]
    theirs, *ours = np.min([list(map(seconds_to_run, statements)) for _ in range(40)], axis=0)
    for statement, seconds in zip(statements[1:], ours, strict=True):
        yield Measured(
            f"`{statement}`", f"`{statements[0]}`", duration(seconds), seconds / theirs, None, 1.2
        )


def memory() -> Iterator[Measured]:
    if sys.platform == "linux":
        draw, call = (
            "rng = np.random.default_rng(0)\n",
            "wilks.quantile_diff(x, y).confidence_interval()",
        )
        rows = extra_bytes(draw + "x, y = rng.normal(size=(2, 10**7))", call)
        what = "Extra memory, `quantile_diff`, 10 million"
        yield Measured(what, "the input", f"{rows / 1e6:.0f} MB", rows / 16e7, None, 1.25)
        counted = "x, y = (wilks.Sample(v, [10**6] * 10**4) for v in rng.normal(size=(2, 10**4)))"
        counts = extra_bytes(draw + counted, call)
        what = "Extra memory, 10 billion counts of 10,000 values"
        yield Measured(what, "100 MB", f"{counts / 1e6:.0f} MB", counts / 1e8, None, 1)


GROUPS = (two_samples, other_quantiles, means, command_line, suite, start_up, memory)
