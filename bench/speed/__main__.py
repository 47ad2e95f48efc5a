"""Measure speed: python -m bench.speed [PART ...] [--largest 1e8] [--write]"""

import argparse
import os
import subprocess
import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import stats
from statsmodels.emplike.descriptive import DescStat

import wilks

from ..coverage.designs import Floats
from ..report import DOCS, ROOT, publish, table
from . import equations, experiments, logs, small, targets
from .growth import tenfold
from .targets import interval, samples
from .timing import best_times, duration, extra_bytes, longest_wait

# Each contender, and the largest size at which it is practical.
CONTENDERS: dict[str, tuple[Callable[[Floats, Floats], object], float]] = {
    "wilks": (partial(interval, wilks.quantile_diff), 1e8),
    "wilks, one thread": (partial(interval, wilks.quantile_diff, workers=1), 1e8),
    "wilks, Python backend": (partial(interval, wilks.quantile_diff, backend="python"), 1e8),
    "scipy bootstrap": (targets.bootstrap, 1e4),
    "scipy quantile_test": (
        lambda *xy: [stats.quantile_test(a).confidence_interval() for a in xy],
        1e8,
    ),
    "statsmodels ci_mean": (lambda *xy: [DescStat(a).ci_mean() for a in xy], 1e6),
    "np.quantile": (targets.quantiles, 1e8),
    "copying": (targets.copies, 1e8),
}


def scaling(largest: float, figure: Path) -> str:
    warnings.simplefilter("ignore", FutureWarning)
    times: dict[str, dict[int, float]] = {name: {} for name in CONTENDERS}
    sizes = [10**k for k in range(2, 9) if 10**k <= largest]
    for n in sizes:
        data, names = samples(n), [name for name, (_, most) in CONTENDERS.items() if n <= most]
        found = best_times(*(partial(CONTENDERS[name][0], *data) for name in names))
        for name, seconds in zip(names, found, strict=True):
            times[name][n] = seconds
    _draw(times, figure)
    rows = [
        [name, *(duration(row[n]) if n in row else "" for n in sizes)]
        for name, row in times.items()
    ]
    ratios = (times["wilks, Python backend"][n] / times["wilks"][n] for n in sizes)
    rows.append(["Python backend over C++", *(f"{ratio:.1f}" for ratio in ratios)])
    return table(["Values a sample", *map("{:,}".format, sizes)], rows)


def _draw(times: dict[str, dict[int, float]], path: Path) -> None:
    figure = Figure(figsize=(8, 4.6), layout="constrained")
    ax = figure.subplots()
    for name, row in times.items():
        style = "-o" if name.startswith("wilks") else "--."
        ax.loglog(
            list(row),
            list(row.values()),
            style,
            label=name,
            linewidth=1 + 1.6 * (name == "wilks"),
            markersize=4,
        )
    ax.set(xlabel="Values in each of two samples", ylabel="Seconds", title="Time to an interval")
    ax.set_ylim(bottom=2e-5)
    ax.grid(alpha=0.25)
    ax.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=120)


def growth(largest: float) -> str:
    sizes, rows = [n for n in (10**6, 10**7, 10**8) if n <= largest], []
    for name, count in (
        ("quantile_diff", 2),
        ("paired_quantile_diff", 2),
        ("quantile", 1),
        ("low_income_proportion", 1),
        ("mean", 1),
    ):
        cells = []
        for n in sizes:
            data = samples(n)[:count]
            (seconds,) = best_times(partial(interval, getattr(wilks, name), *data), budget=5)
            setup = f"data = np.random.default_rng(0).lognormal(5, 0.5, ({count}, {n}))"
            extra = extra_bytes(setup, f"wilks.{name}(*data).confidence_interval()")
            cells.append(f"{1e9 * seconds / n / count:.1f} ns, {extra / n / count:.1f} B")
        rows.append([f"`{name}`", *cells])
    return table(["Time and extra memory for each value", *map("{:,}".format, sizes)], rows)


def interrupts(largest: float) -> str:
    x, y = samples(int(largest))
    incomes, whole = x, (1e13 * y).astype(np.int64)
    wide = [sample.reshape(10_000, -1) for sample in (x, y)]
    calls: dict[str, Callable[[], Any]] = {
        "`quantile_diff`": partial(wilks.quantile_diff, x, y),
        "`quantile_diff`, ratio": partial(wilks.quantile_diff, incomes, incomes, scale="ratio"),
        "`quantile_diff`, `cv`": partial(wilks.quantile_diff, x, y, bandwidth="cv"),
        "`paired_quantile_diff`, far null": partial(wilks.paired_quantile_diff, incomes, y),
        "`quantile`, nine deciles": partial(wilks.quantile, x, np.arange(1, 10) / 10),
        "`quantile`, integers": partial(wilks.quantile, whole),
        "`low_income_proportion`": partial(wilks.low_income_proportion, incomes),
        "`mean`": partial(wilks.mean, x),
        "`empirical_likelihood`": partial(wilks.empirical_likelihood, x.reshape(-1, 2)),
        "`mean_vector_test`, `splits=9`": partial(wilks.mean_vector_test, *wide, splits=9),
        "`mean_vector_test`, `chen-qin`": partial(wilks.mean_vector_test, *wide, method="chen-qin"),
    }

    def finish(call: Callable[[], Any]) -> object:
        return call().to_dicts()

    rows = [[name, duration(longest_wait(partial(finish, c), 8))] for name, c in calls.items()]
    return table([f"Call, on {int(largest):,} values a sample", "Longest wait"], rows)


def _workloads() -> dict[str, Callable[[], object]]:
    x, y = samples(10**6)
    return {
        "`quantile_diff`, 1 million": partial(interval, wilks.quantile_diff, x, y, workers=1),
        "`paired_quantile_diff`, 100,000": partial(
            interval, wilks.paired_quantile_diff, x[::10].copy(), y[::10].copy()
        ),
        "`mean`, 100,000": partial(interval, wilks.mean, x[:100_000]),
        "`empirical_likelihood`, 100,000 by 10": partial(
            wilks.empirical_likelihood, x.reshape(-1, 10)
        ),
        "`mean_vector_test`, 200 by 5,000": partial(
            wilks.mean_vector_test, x.reshape(200, -1), y.reshape(200, -1), workers=1
        ),
    }


def instruction_sets() -> str:
    available = (wilks.show_config("dicts") or {})["simd_available"]
    assert isinstance(available, list)
    code = (
        "import bench.speed.__main__ as s; print(*s.best_times(*s._workloads().values(), budget=4))"
    )
    columns = [
        subprocess.check_output(
            [sys.executable, "-c", code],
            cwd=ROOT,
            env={**os.environ, "WILKS_SIMD": simd},
        ).split()
        for simd in available
    ]
    rows = [
        [name, *(duration(float(c[i])) for c in columns)] for i, name in enumerate(_workloads())
    ]
    return table(["One thread", *available], rows)


# The rows that help a user choose, each known by its start. The appendix has the others.
CHOSEN = (
    "`quantile_diff`, 1,000, p = 0.95",
    "`quantile_diff`, 10,000 | `scipy",
    "`quantile_diff`, 10 million | `np",
    "`quantile_diff`, 10 million, 1% missing",
    "`quantile_diff`, 10 million in a million clusters",
    "2,000 comparisons of 500 whole",
    "1,000 values, pairs",
    "`paired_quantile_diff`, 10 million",
    "`Frame`, 10 million rows, a million users",
    "`Frame`, 10 million rows, integer ids",
    "`low_income_proportion`, 10 million with",
    "300,000 rows, 80 replicates",
    "`Frame.mean`, 5 million, 70% zeros |",
    "`DescStat.ci_var`, 2,000",
    "`gini`",
    "`quantile`, 10 million censored times | stats",
    "`wilks diff`",
)


def ratios(write: bool) -> str:
    """Prints each row with its target."""
    rows = []
    for group in (
        *targets.GROUPS,
        *small.GROUPS,
        *logs.GROUPS,
        *equations.GROUPS,
        *experiments.GROUPS,
    ):
        for measured in group():
            print(*(row := measured.row()), sep=" | ", flush=True)
            rows.append(row)
    header = ["Call", "Against", "Ours", "Ratio", "With one thread"]
    chosen = [next(row for row in rows if " | ".join(row).startswith(s)) for s in CHOSEN]
    if write:
        publish("chosen", table(header[:4], [row[:4] for row in chosen]))
        publish("aims", table([*header[:2], "Aim", ""], [[*row[:2], *row[5:]] for row in rows]))
    return table(header, [row[:5] for row in rows])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        metavar="PART",
        help="ratios, backends, scaling, growth, tenfold, ctrl-c, simd",
    )
    parser.add_argument("--largest", type=float, default=1e8, help="1e8 needs 8 GB of memory")
    parser.add_argument("--write", action="store_true", help="update the docs and the figure")
    arguments = parser.parse_args()
    figure = (DOCS / "images" if arguments.write else ROOT / "bench" / "out") / "speed.png"
    parts: dict[str, Callable[[], str]] = {
        "ratios": partial(ratios, arguments.write),
        "backends": equations.backends,
        "scaling": partial(scaling, arguments.largest, figure),
        "growth": partial(growth, arguments.largest),
        "tenfold": tenfold,
        "ctrl-c": partial(interrupts, arguments.largest),
        "simd": instruction_sets,
    }
    if unknown := set(arguments.parts).difference(parts):
        parser.error(f"no part is called {', '.join(unknown)}; choose from {', '.join(parts)}")
    wilks.show_config()
    for name in arguments.parts or parts:
        text = parts[name]()
        print(f"\n## {name}\n\n{text}", flush=True)
        if arguments.write:
            publish(name, text)


if __name__ == "__main__":
    main()
