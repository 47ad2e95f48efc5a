"""The five papers' simulation designs, beside their published figures."""

import json
import math
import warnings
from collections.abc import Iterable
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

import wilks

from ..report import table
from .designs import LIU_SCENARIOS, Copula, Floats, Independent, quantile
from .runner import Runner, overall, spread

PUBLISHED: dict[str, list[dict[str, Any]]] = json.loads(
    Path(__file__).with_name("published.json").read_text()
)
_LEVELS = np.array([0.8, 0.9, 0.95, 0.99])


def _agreement(pairs: Iterable[tuple[float, float]], theirs: int, ours: int) -> str:
    """How many published rates are within three standard errors of the difference from ours."""
    published, measured = np.array(list(pairs)).T
    pooled = (published * theirs + measured * ours) / (theirs + ours)
    error = np.sqrt(pooled * (1 - pooled) * (1 / theirs + 1 / ours))
    close = np.abs(published - measured) <= 3 * error + 0.001  # the papers keep three decimals
    return f"{np.count_nonzero(close)} of {len(close)}"


def _beside(published: Iterable[Any], measured: Iterable[Any]) -> list[str]:
    return [f"{a:.3f} / {b:.3f}" for a, b in zip(published, measured, strict=True)]


def yang_zhao(runner: Runner) -> str:
    scenarios = {
        "A": ("N(0.2, 0.5²)", "N(0, 0.5²)"),
        "B": ("exponential", "N(1, 0.5²)"),
        "C": ("exponential", "exponential"),
    }
    rows, pairs = [], []
    for row in PUBLISHED["yang-zhao"]:
        draw = Independent(scenarios[row["scenario"]], (row["m"], row["n"]))
        run = partial(runner.cell, draw, wilks.quantile_diff, 1000, p=row["p"])
        jel = run(method="jel", reference="y", bandwidth=row["m"] ** (-1 / 3))
        validated = runner.cell(
            draw, wilks.quantile_diff, 400, p=row["p"], method="jel", reference="y", bandwidth="cv"
        )
        ours = (jel.coverage, validated.coverage, run(method="normal").coverage, jel.mean_length)
        cells = _beside((row["jel"], row["jel"], row["normal"], row["jel length"]), ours)
        rows.append([row["scenario"], str(row["p"]), f"{row['m']}, {row['n']}", *cells])
        pairs.append((row["jel"], jel.coverage))
    header = [
        "Scenario",
        "p",
        "m, n",
        "`jel` coverage",
        "With `cv`",
        "`normal` coverage",
        "`jel` length",
    ]
    agreement = _agreement(pairs, 1000, runner.samples(1000))
    return f"{table(header, rows)}\n\n`jel` coverages that agree: {agreement}."


def _zhou_jing_cell(task: tuple[dict[str, Any], int, np.random.SeedSequence]) -> Floats:
    """Coverage as the paper counts it, by the statistic at the true quantile.

    The second row also rejects whenever the smoothed distribution function is 1 or more.
    """
    row, samples, seed = task
    rng, n, p = np.random.default_rng(seed), row["n"], row["p"]
    truth, h = float(quantile(row["data"], p)), n ** -row["exponent"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wilks.ReliabilityWarning)
        statistics = np.array(
            [
                wilks.quantile(x, p, method="zhou-jing", bandwidth=h).test(truth).statistic
                for x in quantile(row["data"], rng.random((samples, n)))
            ]
        )
    covered = statistics[:, None] <= special.chdtri(1, 1 - _LEVELS)
    at_edge = np.isclose(statistics, -2 * n * math.log(p), rtol=1e-12)[:, None]
    return np.array([covered.mean(axis=0), (covered & ~at_edge).mean(axis=0)])


def zhou_jing(runner: Runner) -> str:
    published, samples = PUBLISHED["zhou-jing"], runner.samples(4000)
    tasks = [(row, samples, runner.seed_for(row["table"], row["n"])) for row in published]
    rows = []
    pairs: list[tuple[float, float]] = []
    strict: list[tuple[float, float]] = []
    for row, (ours, without_edge) in zip(
        published, runner.map(_zhou_jing_cell, tasks), strict=True
    ):
        design = [row["table"], f"{row['data']}, {row['p']}", row["n"], f"n^-{row['exponent']}"]
        rows.append(design + _beside(row["coverage"], ours))
        pairs += zip(row["coverage"], ours, strict=True)
        strict += zip(row["coverage"], without_edge, strict=True)
    return (
        f"{table(['Table', 'Data, p', 'n', 'h', *map(str, _LEVELS)], rows)}\n\n"
        f"Coverages that agree: {_agreement(pairs, 10000, samples)}. When a smoothed F of 1 counts "
        f"as a miss: {_agreement(strict, 10000, samples)}."
    )


def _liu_draw(row: dict[str, Any]) -> Copula:
    names, correlation = LIU_SCENARIOS[int(row["scenario"]) - 1]
    return Copula(names, correlation, row["n"])


def liu_default(runner: Runner) -> str:
    rows, coverages = [], []
    for (scenario, p), group in groupby(PUBLISHED["liu"], lambda row: (row["scenario"], row["p"])):
        runs = [
            partial(runner.cell, _liu_draw(row), wilks.paired_quantile_diff, p=p) for row in group
        ]
        ours = [run(1500) for run in runs]
        method_m = [run(200, method="harrell-davis", n_resamples=600) for run in runs]
        lengths = [
            f"{a.mean_length:.3f} / {b.mean_length:.3f}"
            for a, b in zip(ours, method_m, strict=True)
        ]
        rows.append(
            [scenario, str(p), *(runner.record(c.coverage, c.warned) for c in ours), *lengths]
        )
        coverages += [each.coverage for each in ours]
    header = ["Coverage, n = 30", "40", "50", "Length / Method M's, n = 30", "40", "50"]
    return f"{table(['Scenario', 'p', *header], rows)}\n\n{overall(coverages)}"


def liu(runner: Runner) -> str:
    settings: list[dict[str, Any]] = [
        {"method": "el", "bandwidth": "cv"},
        {"method": "ael", "bandwidth": "cv"},
        {"method": "harrell-davis", "n_resamples": 600},
    ]
    rows = []
    for (scenario, p), group in groupby(PUBLISHED["liu"], lambda row: (row["scenario"], row["p"])):
        cells = list(group)
        ours = [
            np.mean(
                [
                    runner.cell(_liu_draw(row), wilks.paired_quantile_diff, 200, p=p, **s).coverage
                    for row in cells
                ]
            )
            for s in settings
        ]
        rows.append(
            [scenario, str(p), *_beside(np.mean([c["coverage"] for c in cells], axis=0), ours)]
        )
    return table(["Scenario", "p", "`el`", "`ael`", "Method M"], rows)


def luo_qin(runner: Runner) -> str:
    rows = []
    for data, group in groupby(PUBLISHED["luo-qin"], lambda row: row["data"]):
        cells = list(group)
        for method in [*cells[0]["coverage"], "as printed"]:
            printed, resampled = method == "as printed", method.startswith("b")
            options: dict[str, Any] = {"method": "jel" if printed else method, "fraction": 0.5}
            options.update({"quantile_bandwidth": 0} if printed else {})
            options.update({"n_resamples": 500} if resampled else {})
            used = cells[:4:3] if resampled else cells
            ours = [
                runner.cell(
                    Independent((data,), (cell["n"],)),
                    wilks.low_income_proportion,
                    400,
                    p=cell["p"],
                    **options,
                )
                for cell in used
            ]
            theirs = spread(cell["coverage"][options["method"]] for cell in used)
            length = (
                _beside([cells[0]["jel length"]], [ours[0].mean_length])
                if method == "jel"
                else [""]
            )
            name = "`jel` as printed" if printed else f"`{method}`"
            rows.append([data, name, len(used), theirs, spread(o.coverage for o in ours), *length])
    header = ["Incomes", "Method", "Cells", "Published", "Ours", "Length at n = 500, p = 0.5"]
    return table(header, rows)


def luo_qin_cv(runner: Runner) -> str:
    rows, gaps = [], []
    for (data, n), group in groupby(PUBLISHED["luo-qin"], lambda row: (row["data"], row["n"])):
        run = partial(runner.cell, Independent((data,), (n,)), wilks.low_income_proportion, 1000)
        published, ours = np.transpose(
            [
                (
                    cell["coverage"]["jel"],
                    run(p=cell["p"], fraction=0.5, method="jel", bandwidth="cv").coverage,
                )
                for cell in group
            ]
        )
        rows.append([data, n, *_beside(published, ours)])
        gaps += np.abs(published - ours).tolist()
    header = ["Incomes", "n", "p = 0.5", "0.6", "0.7", "0.8"]
    return f"{table(header, rows)}\n\nThe largest gap is {max(gaps):.3f}."


def _wang_cell(task: tuple[dict[str, Any], int, np.random.SeedSequence]) -> Floats:
    """Rejection rates of the two tests, for no shift and for shifts in 25% and 75% of columns."""
    row, samples, seed = task
    rng, (m, n), d = np.random.default_rng(seed), row["sizes"], row["d"]
    rejections = np.zeros((2, 3))
    for _ in range(samples):
        x, y = rng.normal(size=(m, d)), rng.standard_t(8, size=(n, d))
        for sample in (x, y):
            sample[:, 1:] += sample[:, :-1].copy()
        for k, share in enumerate((0, 0.25, 0.75)):
            shifted = y + 0.1 * (np.arange(d) < int(share * d))
            rejections[0, k] += wilks.mean_vector_test(x, shifted).pvalue < 0.05
            z = wilks.mean_vector_test(x, shifted, method="chen-qin", variance="original").statistic
            rejections[1, k] += abs(z) > special.ndtri(0.975)  # the paper's test is two-sided
    return rejections / samples


def wang_peng_qi(runner: Runner) -> str:
    published, samples = PUBLISHED["wang-peng-qi"], runner.samples(500)
    tasks = [(row, samples, runner.seed_for(row["sizes"], row["d"])) for row in published]
    results = list(zip(published, runner.map(_wang_cell, tasks), strict=True))
    rows = [
        [
            "{}, {}".format(*row["sizes"]),
            row["d"],
            *_beside(row["jel"] + row["chen-qin"], ours.flat),
        ]
        for row, ours in results
    ]
    jel, chen_qin = (
        _agreement(
            (pair for row, ours in results for pair in zip(row[name], ours[k], strict=True)),
            1000,
            samples,
        )
        for k, name in enumerate(("jel", "chen-qin"))
    )
    header = ["n1, n2", "d", "`jel` size", "25%", "75%", "`chen-qin` size", "25%", "75%"]
    return f"{table(header, rows)}\n\nRates that agree: {jel} for `jel`, {chen_qin} for `chen-qin`."
