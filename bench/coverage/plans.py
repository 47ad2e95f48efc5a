"""Plans for 80% power, checked by drawing the study from the pilot."""

import warnings
from typing import Any, NamedTuple

import numpy as np

import wilks

from ..report import SHARED, table
from .runner import Runner


class Case(NamedTuple):
    pilot: str
    p: float
    effect: float
    options: dict[str, Any]


RATIO = {"scale": "ratio"}
CASES = (
    Case("lognormal, 20,000", 0.5, 1.05, RATIO),
    Case("lognormal, 20,000", 0.95, 1.1, RATIO),
    Case("lognormal, 20,000", 0.99, -30, {}),
    Case("lognormal, 20,000", 0.5, 1.4, RATIO),
    Case("lognormal, 20,000", 0.9, 1.1, {**RATIO, "allocation": 0.25}),
    Case("lognormal, 20,000", 0.9, 8, {"alternative": "greater"}),
    Case("lognormal, 20,000", 0.9, 8, {"interim": True}),
    Case("lognormal, 1,000", 0.5, 1.1, RATIO),
    Case("two modes", 0.5, 1.03, RATIO),
    Case("two modes", 0.9, 30, {}),
    Case("whole milliseconds", 0.5, 3, {}),
    Case("whole milliseconds", 0.95, 1.1, RATIO),
    Case("users", 0.5, 1.1, RATIO),
    Case("users", 0.95, 1.1, RATIO),
    Case("pairs", 0.5, 4, {"paired": True}),
    Case("pairs", 0.9, 1.08, {**RATIO, "paired": True}),
    Case("runs", 0.5, 1.03, RATIO),
    Case("runs", 0.95, 1.05, RATIO),
    Case("wages", 0.1, 1.1, RATIO),
    Case("wages", 0.5, 25, {}),
    Case("wages", 0.5, 1.1, RATIO),
    Case("wages", 0.9, 1.05, RATIO),
    Case("flights by day", 0.5, 5, {}),
    Case("flights by day", 0.75, -8, {}),
    Case("flights by day", 0.9, 20, {}),
    Case("flights by day", 0.95, 30, {}),
)


def pilot_of(name: str) -> tuple[Any, Any, str]:
    """Values (two columns, for pairs), any labels, and what the labels are."""
    rng = np.random.default_rng(7)
    x = rng.lognormal(4, 0.5, 20_000)
    if name == "wages":
        return np.genfromtxt(SHARED / "wages.csv", delimiter=",", names=True)["wage"], None, ""
    if name == "flights by day":
        flights = wilks.datasets.flights()
        own = flights["carrier"] == "US"
        return (
            flights["delay"][own],
            np.unique(flights["date"][own], return_inverse=True)[1],
            "clusters",
        )
    if name in ("users", "runs"):
        count, spread = (4000, 0.3) if name == "users" else (100, 0.02)
        labels = np.unique(rng.integers(count, size=len(x)), return_inverse=True)[1]
        return (
            x * rng.lognormal(0, spread, count)[labels],
            labels,
            name.replace("users", "clusters"),
        )
    others = {
        "lognormal, 1,000": x[:1000],
        "two modes": np.where(rng.random(len(x)) < 0.85, x, 6 * x),
        "whole milliseconds": x.round(),
        "pairs": x[:, None] * rng.lognormal(0, 0.2, (len(x), 2)),
    }
    return others.get(name, x), None, ""


def _check(task: tuple[Case, int, np.random.SeedSequence]) -> list[str]:
    (name, p, effect, options), count, seed = task
    (values, labels, kind), rng = pilot_of(name), np.random.default_rng(seed)
    paired, scale = values.ndim > 1, options.get("scale", "difference")

    def sample(rows: Any, own: Any) -> Any:
        return rows if own is None else wilks.Sample(rows, **{kind: own})

    if paired:  # so that the two visits differ by the effect alone
        values = np.vstack([values, values[:, ::-1]])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pilot = tuple(values.T) if paired else sample(values, labels)
        plan = wilks.plan(pilot, p, effect=effect, power=0.8, **options)
    members = (
        [] if labels is None else [np.flatnonzero(labels == k) for k in range(labels.max() + 1)]
    )

    def draw(size: int, first_label: int) -> tuple[Any, Any]:
        if labels is None:
            return values[rng.integers(len(values), size=size)], None
        parts = [members[k] for k in rng.integers(len(members), size=size)]
        return values[np.concatenate(parts)], np.repeat(
            np.arange(size), list(map(len, parts))
        ) + first_label

    found, treated = 0, plan.to_dicts()[0]["size_treated"]
    function: Any = wilks.paired_quantile_diff if paired else wilks.quantile_diff
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wilks.ReliabilityWarning)
        for _ in range(count):
            (x, first), (y, second) = draw(treated, 0), draw(int(plan.size), treated)
            x, y = x.T if paired else (x, y)
            x = x * effect if scale == "ratio" else x + effect
            result = function(sample(x, first), sample(y, second), p, scale=scale)
            result = result.interim(1) if options.get("interim") else result
            null = float(scale == "ratio")
            found += result.test(null, options.get("alternative", "two-sided")).pvalue < 0.05
    about = ", ".join(f"`{n}={v!r}`" for n, v in options.items() if n not in ("scale", "paired"))
    change = f"{effect - 1:+.0%}" if scale == "ratio" else f"{effect:+g}"
    power = f"{found / count:.1%}" + " (warned)" * bool(caught)
    return [name, str(p), f"{change} {about}".strip(), f"{plan.size:,} {plan.counted}", power]


def planned_power(runner: Runner) -> str:
    cases = [case for case in CASES if case.pilot != "wages" or SHARED.exists()]
    tasks = [(case, runner.samples(2000), runner.seed_for(case)) for case in cases]
    return table(["Pilot", "p", "Effect", "Planned size", "Power"], runner.map(_check, tasks))
