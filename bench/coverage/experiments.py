"""Comparisons that are adjusted for covariates: their coverage, their length, and their plans."""

import itertools
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import polars as pl

import wilks
from wilks._support.troubles import collected_troubles

from ..report import SHARED, table
from .designs import Floats
from .runner import Runner, spread

QUESTIONS: dict[str, Callable[[Any], Any]] = {
    "mean": wilks.mean,
    "share": lambda x: wilks.proportion(x, above=1.5),
    "p50": wilks.quantile,
    "p90": lambda x: wilks.quantile(x, 0.9),
}
_LOOKS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


class Setting(NamedTuple):
    """Values are lognormal. A user's habit is ``known`` of their log's variance."""

    rows: float  # a user's mean number; 0 for exactly one
    known: float
    effect: float = 1.2  # on each value
    more_rows: float = 1.0  # the treatment's effect on the rows of users with a high habit
    is_untidy: bool = False  # whether a third have no history, and there is a category too
    step: float | None = None


SETTINGS = {
    "Rows": Setting(0, 0.6),
    "Rows; missing values and a category": Setting(0, 0.6, is_untidy=True),
    "Rows; a nearly perfect covariate": Setting(0, 0.98),
    "Rows; an unrelated covariate": Setting(0, 0.0),
    "Rows; `step`": Setting(0, 0.6, step=0.05),
    "Clusters": Setting(5, 0.4),
    "Clusters; the treatment changes their rows": Setting(5, 0.4, more_rows=2.5),
}


def arm(setting: Setting, units: int, is_treated: bool, rng: np.random.Generator) -> dict[str, Any]:
    habit = rng.normal(size=units)
    user = np.arange(units)
    if setting.rows:
        rate = (setting.rows - 1) * np.where(is_treated & (habit > 0), setting.more_rows, 1.0)
        user = user.repeat(1 + rng.poisson(rate))
    noise = rng.normal(size=len(user))
    logs = 0.6 * (setting.known**0.5 * habit[user] + (1 - setting.known) ** 0.5 * noise)
    values, covariates = np.exp(logs) * setting.effect**is_treated, {"before": np.exp(0.6 * habit)}
    if setting.is_untidy:
        covariates["before"][rng.random(units) < 1 / 3] = np.nan
        covariates["tier"] = np.where(habit + rng.normal(size=units) > 0, "paid", "free")
    return {
        "values": values
        if setting.step is None
        else (values / setting.step).round() * setting.step,
        "clusters": user + is_treated * units if setting.rows else None,
        "step": setting.step,
        "covariates": {name: column[user] for name, column in covariates.items()},
    }


def compared(question: str, arms: list[dict[str, Any]], scale: Any = "difference") -> Any:
    x, y = (wilks.Sample(**each) for each in arms)
    if question.startswith("p"):
        return wilks.quantile_diff(x, y, int(question[1:]) / 100, scale=scale)
    return wilks.compare(QUESTIONS[question](x), QUESTIONS[question](y), scale=scale)


@cache
def _truths(setting: Setting, question: str) -> tuple[float, ...]:
    rng = np.random.default_rng(0)
    arms = (arm(setting, 4_000_000 // int(setting.rows or 1), each, rng) for each in (True, False))
    with collected_troubles():
        samples = (wilks.Sample(each["values"], step=setting.step) for each in arms)
        return tuple(QUESTIONS[question](each).estimate for each in samples)


def _cell(task: tuple[Setting, str, int, int, np.random.SeedSequence]) -> Floats:
    """The coverage, and the mean length over the unadjusted. Every other sample is of a ratio."""
    setting, question, units, count, seed = task
    rng, (a, b), outcomes = np.random.default_rng(seed), _truths(setting, question), []
    for scale, truth in itertools.islice(
        itertools.cycle([("difference", a - b), ("ratio", a / b)]), count
    ):
        with collected_troubles():
            result = compared(
                question, [arm(setting, units, each, rng) for each in (True, False)], scale
            )
        (row,) = result.to_dicts()
        outcomes.append([row["low"] <= truth <= row["high"], row["relative_length"]])
    return np.asarray(np.mean(outcomes, axis=0))


def covariates(runner: Runner) -> str:
    cells = list(itertools.product(SETTINGS, (60, 1000), QUESTIONS))
    tasks = [
        (
            SETTINGS[name],
            question,
            units,
            runner.samples(3000),
            runner.seed_for(name, units, question),
        )
        for name, units, question in cells
    ]
    found = np.reshape(list(runner.map(_cell, tasks)), (-1, len(QUESTIONS), 2))
    rows = [
        [name, f"{units:,}", *(f"{covered:.3f}; {length:.2f}" for covered, length in figures)]
        for (name, units, _), figures in zip(cells[:: len(QUESTIONS)], found, strict=True)
    ]
    few, many = (spread(found[start::2, :, 0].ravel()) for start in (0, 1))
    summary = f"With 60 units an arm, {few}; with 1,000, {many}."
    return f"{table(['Coverage; length', 'Units an arm', *QUESTIONS], rows)}\n\n{summary}"


def _watched(task: tuple[Setting, str, int, np.random.SeedSequence]) -> float:
    setting, question, count, seed = task
    rng, alarms = np.random.default_rng(seed), 0

    def so_far(whole: dict[str, Any], units: int) -> dict[str, Any]:
        users = whole["clusters"]
        rows = slice(units if users is None else int((users - users[0] < units).sum()))
        covariates = {name: column[rows] for name, column in whole["covariates"].items()}
        clusters = None if users is None else users[rows]
        return {"values": whole["values"][rows], "clusters": clusters, "covariates": covariates}

    for _ in range(count):
        arms = [arm(setting._replace(effect=1.0), 600, each, rng) for each in (True, False)]
        with collected_troubles():
            looks = (
                compared(question, [so_far(each, round(600 * look)) for each in arms]).interim(look)
                for look in _LOOKS
            )
            ends = (each.confidence_interval() for each in looks)
            alarms += any(low > 0 or high < 0 for low, high in ends)
    return alarms / count


def covariates_early(runner: Runner) -> str:
    names = "Rows", "Clusters"
    tasks = [
        (SETTINGS[name], question, runner.samples(1000), runner.seed_for("early", name, question))
        for name in names
        for question in QUESTIONS
    ]
    found = np.reshape(list(runner.map(_watched, tasks)), (len(names), -1))
    rows = [
        [name, *(f"{each:.1%}" for each in row)] for name, row in zip(names, found, strict=True)
    ]
    return table(["False alarms in ten looks", *QUESTIONS], rows)


def _pupils(task: tuple[str, bool, int, np.random.SeedSequence]) -> Floats:
    question, is_related, count, seed = task
    rng, pupils, outcomes = np.random.default_rng(seed), pl.read_csv(SHARED / "pupils.csv"), []
    scores = pupils["math2"].to_numpy()
    for _ in range(count):
        known = (
            pupils.drop("math2")
            if is_related
            else pl.DataFrame({"z": rng.normal(size=len(scores))})
        )
        is_treated = rng.permutation(len(scores)) % 2 == 0
        arms = [
            {"values": scores[r], "covariates": known.filter(r)} for r in (is_treated, ~is_treated)
        ]
        with collected_troubles():
            plain = compared(question, [{"values": each["values"]} for each in arms])
            result = compared(question, arms)
        lengths = [np.ptp(each.confidence_interval()) for each in (result, plain)]
        outcomes.append([*lengths, result.pvalue < 0.05])
    adjusted, plain_length, alarms = np.mean(outcomes, axis=0)
    return np.array([adjusted / plain_length, alarms])


def covariates_pupils(runner: Runner) -> str:
    questions, kinds = (
        ("mean", "p50", "p90"),
        {"The earlier records": True, "Random numbers": False},
    )
    tasks = [
        (question, is_related, runner.samples(1000), runner.seed_for("pupils", question))
        for is_related in kinds.values()
        for question in questions
    ]
    found = np.reshape(list(runner.map(_pupils, tasks)), (2, -1, 2))
    rows = [
        [name, *(f"{length:.2f}; {alarms:.1%}" for length, alarms in figures)]
        for name, figures in zip(kinds, found, strict=True)
    ]
    return table(["Length; false alarms", *questions], rows)


def _planned(task: tuple[Setting, str, bool, int, np.random.SeedSequence]) -> tuple[int, float]:
    setting, question, is_adjusted, count, seed = task
    rng, (a, b) = np.random.default_rng(seed), _truths(setting, question)

    def drawn(units: int, is_treated: bool) -> dict[str, Any]:
        return arm(setting, units, is_treated, rng) | ({} if is_adjusted else {"covariates": None})

    with collected_troubles():
        pilot = QUESTIONS[question](wilks.Sample(**drawn(200_000, False)))
        size = wilks.plan(pilot, effect=a / b, scale="ratio", power=0.8).size
        results = (
            compared(question, [drawn(size, True), drawn(size, False)], "ratio")
            for _ in range(count)
        )
        return size, float(np.mean([each.confidence_interval().low > 1 for each in results]))


def planned_results(runner: Runner) -> str:
    cells = list(itertools.product(("Rows", "Clusters"), (False, True)))
    tasks = [
        (
            SETTINGS[name]._replace(effect=1.1),
            question,
            is_adjusted,
            runner.samples(1500),
            runner.seed_for("plan", name, question),
        )
        for name, is_adjusted in cells
        for question in QUESTIONS
    ]
    found = iter(runner.map(_planned, tasks))
    rows = [
        [
            f"{name}{', with a covariate' if is_adjusted else ''}",
            *("{:,}; {:.0%}".format(*next(found)) for _ in QUESTIONS),
        ]
        for name, is_adjusted in cells
    ]
    return table(["Size; power", *QUESTIONS], rows)
