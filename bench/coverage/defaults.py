"""The coverage of the default intervals."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import stats

import wilks

from ..report import named_columns, table
from .designs import WAGES, Copula, Floats, Independent
from .runner import Runner, overall, spread

PAIRS = [
    *((name, name) for name in ("normal", "exponential", "Cauchy", "Weibull(0.5)")),
    ("exponential", "normal"),
    ("N(0, 0.2²)", "lognormal(1)"),
    ("lognormal(1)", "N(0, 0.2²)"),
]
SIZES = [
    (20, 20, 0.5),
    (50, 70, 0.4),
    (100, 100, 0.9),
    (30, 300, 0.25),
    (300, 30, 0.25),
    (1000, 1000, 0.99),
    (2000, 2000, 0.5),
]
TIED = ["whole milliseconds", "Poisson(4)", "five-point scale", "borderline scale"]
TIED += ["wages"] * WAGES.exists()


def _grid(
    runner: Runner,
    corner: str,
    rows: Sequence[Any],
    columns: Sequence[Any],
    run: Callable[[Any, Any], wilks.CoverageResult],
) -> str:
    results = [[run(row, column) for column in columns] for row in rows]

    def label(key: Any) -> str:
        return ", ".join(map(label, key)) if isinstance(key, tuple) else str(key)

    body = [
        [label(row), *(runner.record(cell.coverage, cell.warned) for cell in line)]
        for row, line in zip(rows, results, strict=True)
    ]
    coverages = [result.coverage for line in results for result in line]
    return table(named_columns([corner, *map(label, columns)]), body) + "\n\n" + overall(coverages)


def _two_sample(runner: Runner, pairs: Sequence[Any], sizes: Sequence[Any], samples: int) -> str:
    def run(pair: Any, size: Any) -> wilks.CoverageResult:
        return runner.cell(Independent(pair, size[:2]), wilks.quantile_diff, samples, p=size[2])

    return _grid(runner, "x, y; columns m, n, p", pairs, sizes, run)


def two_sample(runner: Runner) -> str:
    return _two_sample(runner, PAIRS, SIZES, 4000)


def two_sample_held_out(runner: Runner) -> str:
    pairs = [(name, name) for name in ("Laplace", "Pareto(1.5)", "arcsine")]
    pairs += [("Gumbel", "logistic"), ("log-logistic(3)", "Weibull(1.5)")]
    sizes = [(15, 25, 0.5), (40, 40, 0.15), (150, 60, 0.8), (120, 130, 0.5), (400, 400, 0.95)]
    return _two_sample(runner, pairs, [*sizes, (700, 900, 0.3)], 2000)


def two_sample_large(runner: Runner) -> str:
    def run(pair: Any, p: float) -> wilks.CoverageResult:
        return runner.cell(Independent(pair, (100_000,) * 2), wilks.quantile_diff, 1000, p=p)

    return _grid(runner, "x, y of 100,000 each; columns p", PAIRS[1:4:2], [0.05, 0.5, 0.95], run)


def tied(runner: Runner) -> str:
    rows, ps = [], (0.5, 0.9)
    for name in TIED:
        for n in (100, 1000, 20000):
            two, one = Independent((name, name), (n, n)), Independent((name,), (n,))
            samples = 500 if n > 1000 else 1000
            cells = [runner.cell(two, wilks.quantile_diff, samples, p=p).coverage for p in ps]
            cells += [runner.cell(one, wilks.quantile, samples, p=p).coverage for p in ps]
            rows.append([name, n, *cells])
    for n in (100, 1000, 20000):
        draw = Independent(("borderline scale", "shifted scale"), (n, n))
        cells = [runner.cell(draw, wilks.quantile_diff, 1000, p=p).coverage for p in ps]
        rows.append(["borderline minus shifted scale", n, *cells, "", ""])
    header = ["`quantile_diff`, p = 0.5", "p = 0.9", "`quantile`, p = 0.5", "p = 0.9"]
    return table(["Data", "n", *header], rows)


def _paired(runner: Runner, rows: Sequence[Any], columns: Sequence[Any], samples: int) -> str:
    def run(row: Any, column: Any) -> wilks.CoverageResult:
        draw = Copula(row[:2], row[2], column[0])
        return runner.cell(draw, wilks.paired_quantile_diff, samples, p=column[1])

    return _grid(runner, "x, y, correlation; columns n, p", rows, columns, run)


def paired_held_out(runner: Runner) -> str:
    rows = [
        ("Laplace", "Laplace", 0.6),
        ("Pareto(1.5)", "Pareto(1.5)", 0.9),
        ("arcsine", "arcsine", -0.4),
        ("Gumbel", "logistic", 0.95),
        ("log-logistic(3)", "Weibull(1.5)", 0.3),
    ]
    return _paired(runner, rows, [(16, 0.5), (35, 0.2), (80, 0.9), (400, 0.6)], 2000)


def paired_close(runner: Runner) -> str:
    """The hardest case for smoothing: the margins' biases cancel only if their shapes agree."""
    margins = [("normal", other) for other in ("normal", "exponential", "lognormal(1)")]
    margins += [
        ("logistic", "Gumbel"),
        ("Weibull(1.5)", "log-logistic(3)"),
        ("Laplace", "Pareto(1.5)"),
    ]
    rows = [(*pair, correlation) for pair in margins for correlation in (0.9, 0.98)]
    return _paired(runner, rows, [(30, 0.5), (60, 0.25), (60, 0.75), (300, 0.5)], 2000)


def paired_large(runner: Runner) -> str:
    rows = [("normal", "normal", 0.98), ("normal", "exponential", 0.7)]
    return _paired(runner, rows, [(10_000, 0.5), (50_000, 0.1)], 1000)


def paired_tied(runner: Runner) -> str:
    rows = [(name, name, correlation) for name in TIED[:3] for correlation in (0.5, 0.95)]
    rows += [("borderline scale", "shifted scale", correlation) for correlation in (0.5, 0.95)]
    return _paired(runner, rows, [(30, 0.5), (100, 0.5), (100, 0.9), (2000, 0.5)], 1000)


def _one_sample(runner: Runner, names: Sequence[str], sizes: Sequence[Any], samples: int) -> str:
    def run(name: str, size: Any) -> wilks.CoverageResult:
        draw = Independent((name,), size[:1], unit=size[2])
        return runner.cell(draw, wilks.quantile, samples, p=size[1])

    return _grid(runner, "Data; columns n, p, unit", names, sizes, run)


def one_sample(runner: Runner) -> str:
    sizes = [(10, 0.5, 1), (20, 0.25, 1e-9), (50, 0.9, 1e9), (50, 0.1, 1), (100, 0.5, 1e-9)]
    names = ["normal", "exponential", "uniform", "Cauchy", "Weibull(0.5)"]
    return _one_sample(runner, names, [*sizes, (500, 0.99, 1e9), (2000, 0.75, 1)], 4000)


def one_sample_held_out(runner: Runner) -> str:
    sizes = [(21, 0.5, 1), (45, 0.15, 1), (150, 0.95, 1), (700, 0.4, 1)]
    return _one_sample(runner, ["Laplace", "Pareto(1.5)", "arcsine", "Gumbel"], sizes, 2000)


def _low_income(runner: Runner, names: Sequence[str], sizes: Sequence[int], samples: int) -> str:
    def run(row: Any, n: int) -> wilks.CoverageResult:
        draw = Independent(row[:1], (n,))
        return runner.cell(draw, wilks.low_income_proportion, samples, p=row[1], fraction=row[2])

    rows = [(name, *line) for name in names for line in ((0.5, 0.6), (0.8, 0.5))]
    return _grid(runner, "Incomes, p, fraction; columns n", rows, sizes, run)


def low_income(runner: Runner) -> str:
    names = ["chi-square(3)", "lognormal(0.25)", "lognormal(0.5)", "lognormal(1)", "Lomax(2)"]
    return _low_income(runner, names, [100, 500, 501, 1000, 5000], 2000)


def low_income_held_out(runner: Runner) -> str:
    names = ["log-logistic(3)", "Weibull(1.5)", "Dagum(4, 0.5)"]
    return _low_income(runner, names, [50, 150, 700, 3000], 2000)


def low_income_hard(runner: Runner) -> str:
    return _low_income(
        runner,
        ["lognormal(2)", "Pareto(1.16)"] + ["wages"] * WAGES.exists(),
        [100, 500, 5000],
        1000,
    )


def mean(runner: Runner) -> str:
    truths = {"normal": 0.0, "exponential": 1.0, "lognormal(1)": np.exp(0.5)}

    def run(name: str, n: int) -> wilks.CoverageResult:
        draw, count = Independent((name,), (n,)), runner.samples(4000)
        seed = runner.seed_for(draw)
        return wilks.simulate_coverage(
            draw, wilks.mean, truths[name], n_simulations=count, rng=seed, workers=runner.map
        )

    return _grid(runner, "Data; columns n", list(truths), [10, 30, 100, 500], run)


def mean_vector(runner: Runner) -> str:
    """How often a true null is rejected in small samples."""
    settings: list[dict[str, Any]] = [{}, {"splits": 15, "rng": 0}, {"method": "chen-qin"}]
    rows = []
    for n in (10, 16, 20, 40):
        rng, rejected = np.random.default_rng(runner.seed_for(n)), []
        for _ in range(runner.samples(2000)):
            x, y = rng.normal(size=(2, n, 100))
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", wilks.ReliabilityWarning)
                rejected.append([wilks.mean_vector_test(x, y, **s).pvalue < 0.05 for s in settings])
        rows.append([n, *np.mean(rejected, axis=0)])
    return table(["Rows a sample", "`jel`", "`jel`, `splits=15`", "`chen-qin`"], rows)


def bands(runner: Runner) -> str:
    deciles = [k / 10 for k in range(1, 10)]

    def run(row: Any, n: int) -> wilks.CoverageResult:
        if row[2] == "independent":
            draw = Independent(row[:2], (n, n))
            return runner.cell(draw, wilks.quantile_diff, 2000, simultaneous=True, p=deciles)
        pairs = Copula(row[:2], 0.7, n)
        return runner.cell(pairs, wilks.paired_quantile_diff, 2000, simultaneous=True, p=deciles)

    margins = [("normal", "normal"), ("exponential", "lognormal(1)")]
    rows = [(*pair, kind) for kind in ("independent", "paired") for pair in margins]
    return _grid(runner, "x, y; columns n", rows, [200, 2000], run)


def _bootstrap(x: Floats, y: Floats, p: float, kind: str) -> tuple[float, float]:
    def difference(a: Floats, b: Floats, axis: int) -> Any:
        return np.quantile(a, p, axis=axis) - np.quantile(b, p, axis=axis)

    rng = np.random.default_rng(x[:2].view(np.uint64))
    interval = stats.bootstrap((x, y), difference, n_resamples=999, method=kind, rng=rng)
    low, high = interval.confidence_interval
    # BCa has no answer when the jackknife is degenerate; that counts as a miss.
    return (1e300, 1e300) if np.isnan(low) or np.isnan(high) else (low, high)


def bootstrap(runner: Runner) -> str:
    rows = []
    for m, n, p in [*SIZES[:4], (200, 200, 0.5)]:
        results = []
        for pair in PAIRS[:6]:
            draw = Independent(pair, (m, n))
            ours = runner.cell(draw, wilks.quantile_diff, 200, p=p)
            peers = [runner.cell(draw, _bootstrap, 200, p=p, kind=k) for k in ("percentile", "BCa")]
            results.append([ours, *peers])
        coverages = [np.mean([cell[k].coverage for cell in results]) for k in range(3)]
        ratios = [spread(c[0].median_length / c[k].median_length for c in results) for k in (1, 2)]
        rows.append([f"{m}, {n}, {p}", *coverages, *ratios])
    header = ["Default", "Percentile", "BCa", "Length over percentile's", "Length over BCa's"]
    return table(["m, n, p", *header], rows)


def reasons(runner: Runner) -> str:
    """Each published or simpler setting that a default replaces, where it fails."""
    diff, income = wilks.quantile_diff, wilks.low_income_proportion
    cases: list[tuple[Independent | Copula, Callable[..., Any], dict[str, Any], dict[str, Any]]] = [
        (Independent(("normal",) * 2, (1000, 1000)), diff, {"p": 0.99}, {"bandwidth": 0.1}),
        (Independent(PAIRS[5], (100, 100)), diff, {"p": 0.5}, {"reference": "y"}),
        (Independent(PAIRS[3], (50, 50)), diff, {"p": 0.1}, {"method": "jel"}),
        (Independent(PAIRS[0], (20, 20)), diff, {"p": 0.5}, {"method": "profile"}),
        (
            Copula(("normal", "uniform"), 0.8, 40),
            wilks.paired_quantile_diff,
            {"p": 0.25},
            {"bandwidth": "cv"},
        ),
        (Independent(("normal",), (50,), 1e-3), wilks.quantile, {"p": 0.9}, {"bandwidth": 0.14}),
    ]
    line = {"p": 0.5, "fraction": 0.6}
    for n in (500, 501):
        cases.append(
            (Independent(("chi-square(3)",), (n,)), income, line, {"quantile_bandwidth": 0})
        )
    unlike = Independent(("two modes", "100 lognormal(0.5)"), (3000, 3000))
    cases.append((unlike, diff, {"p": 0.5}, {"method": "jel"}))
    cases.append(
        (Independent(("two modes",), (100,)), wilks.quantile, {"p": 0.5}, {"method": "zhou-jing"})
    )
    cases.append((Independent(("Lomax(2)",), (100,)), income, line, {"method": "jel"}))
    counts = Independent(("Poisson(4)",), (1000,))
    cases.append((counts, wilks.quantile, {"p": 0.5}, {"method": "zhou-jing"}))
    rows = []
    for draw, function, common, setting in cases:
        size = draw.size if isinstance(draw, Copula) else draw.sizes[0]
        unit = getattr(draw, "unit", 1)
        data = f"{' and '.join(draw.names)}, n = {size}, p = {common['p']}"
        ((name, value),) = setting.items()
        coverages = [
            runner.cell(draw, function, 1000, **common, **s).coverage for s in (setting, {})
        ]
        data += f", times {unit}" * (unit != 1)
        rows.append([f"`{function.__name__}`", f"`{name}={value!r}`", data, *coverages])
    return table(["Function", "Setting", "Data", "Its coverage", "The default's"], rows)
