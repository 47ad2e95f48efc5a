"""``plan``."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._driver.run import warn_at
from .._inference.interim import interim_limit
from .._inference.reliability import AT
from .._results.plans import Plan, PlanRow
from .._results.result import SIDES
from .._samples.sample import Sample
from .._samples.units import in_unit
from .._support import special
from .._support.options import (
    check_choice,
    check_flag,
    check_positive,
    check_probabilities,
    check_probability,
    check_values,
)
from .._support.types import Alternative, BackendName, NanPolicy, Scale
from .pilot import Pilot, read_pilot
from .solving import Solver


def plan(
    pilot: ArrayLike | Sample | tuple[ArrayLike | Sample, ArrayLike | Sample],
    p: ArrayLike = 0.5,
    *,
    effect: ArrayLike | None = None,
    size: float | None = None,
    power: float | None = None,
    scale: Scale = "difference",
    allocation: float = 1.0,
    paired: bool = False,
    interim: bool = False,
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    simultaneous: bool = False,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
) -> Plan:
    """How much data a comparison of quantiles needs, or what a given amount can detect.

    Give two of ``effect``, ``size`` and ``power``, and get the third. The treated arm is taken to
    be like the pilot, with every value moved, or multiplied, by the effect.

    Parameters
    ----------
    pilot : array_like, Sample, or a tuple of two
        Data like those that the baseline's arm will give. With clusters or runs, sizes count
        those, and they must stay as large as the pilot's. A tuple is the treated arm, then the
        baseline; what they share, such as users or runs made side by side, is allowed for.
    p : float or sequence of floats
        The quantiles to compare. Each gets its own answer.
    effect : float, or one for each p
        The true difference to detect, or with ``scale="ratio"`` the ratio, such as 1.05.
    size : float
        The rows, pairs, clusters or runs in each arm.
    power : float
        The chance that the test finds the effect, such as 0.8.
    scale : {"difference", "ratio"}
        How the arms will be compared.
    allocation : float
        The treated arm's size over the baseline's. ``size`` is then the baseline's.
    paired : bool
        Whether the pilot is pairs, ``(after, before)``.
    interim : bool
        Whether the study will be read early, with `Result.interim`. The power is that of the look
        at the planned size; earlier looks add a few points to it.
    confidence_level : float
        One less the rate of false alarms.
    alternative : {"two-sided", "less", "greater"}
        That of the test. With ``"less"``, the effect that is found is a fall.
    simultaneous : bool
        Whether the false alarms are shared among the quantiles, as by Holm's adjustment.
    nan_policy : {"raise", "omit"}
        Whether a missing value is an error, or is dropped.
    backend : {"cpp", "python"}
        The compiled core, or the NumPy reference.

    Returns
    -------
    Plan
        With ``effect``, ``size`` and ``power``, and a 95% range for the one that was found.

    Examples
    --------
    >>> import numpy as np, wilks
    >>> pilot = np.random.default_rng(0).lognormal(4, 0.5, 50_000)
    >>> wilks.plan(pilot, 0.95, effect=1.05, scale="ratio", power=0.8)
    Plan for a ratio of quantiles: the size
       p  effect  size  power   low  high
    0.95    1.05  7251    0.8  6093  8631
    size is the rows of each arm; two-sided tests at the 5% level
    low and high are a rough 95% range for the size, from a pilot of 50,000 rows
    """
    ps, single = check_probabilities(p)
    solved = _unknown(effect=effect, size=size, power=power)
    check_choice("scale", scale, ("difference", "ratio"))
    check_choice("alternative", alternative, SIDES)
    allocation, side = check_positive("allocation", allocation), SIDES[alternative]
    if check_flag("paired", paired) and allocation != 1:
        raise ValueError("pairs have equal arms, so allocation must be 1")
    level = check_probability("confidence_level", confidence_level)
    alpha = (
        (1 - level)
        / (1 if side else 2)
        / (len(ps) if check_flag("simultaneous", simultaneous) else 1)
    )
    limit = -float(special.ndtri(alpha))
    if limit <= 0 or (power is not None and check_probability("power", power) <= 1 - level):
        raise ValueError("power must be above the rate of false alarms, and that under a half")
    limit = interim_limit(limit, 1.0) if check_flag("interim", interim) else limit
    size = None if size is None else check_positive("size", size)
    options = {"scale": scale, "nan_policy": nan_policy, "backend": backend}
    data = read_pilot(pilot, ps, paired, allocation, **options)
    effects = [None] * len(ps) if effect is None else _effects(effect, data, scale, side, len(ps))
    rows, troubles = [], defaultdict(list)
    for i, each in enumerate(ps):
        solver, step = Solver(data.models[i], limit), 0.0 if scale == "ratio" else data.step(each)
        rows.append(row := _row(solver, each, effects[i], size, power, side or 1, step))
        for message in _shortfalls(row, solver, data.noun) or data.troubles(i, each, row.size):
            troubles[message].append(each)
    for message, where in troubles.items():
        warn_at(message, where)
    settings = {"confidence_level": level, "alternative": alternative, "allocation": allocation}
    settings |= {"interim": interim, "simultaneous": simultaneous and not single}
    shown = tuple(row.in_user_units(scale, solved) for row in rows)
    unit = data.unit.name if data.unit and scale != "ratio" else None
    return Plan(solved, data.noun, scale, unit, shown, single, data.size, settings)


def _unknown(**three: object) -> str:
    missing = [name for name, value in three.items() if value is None]
    if len(missing) != 1:
        raise ValueError("give two of effect, size and power, and the plan finds the third")
    return missing[0]


def _effects(effect: Any, pilot: Pilot, scale: str, side: int, count: int) -> list[Any]:
    """For a ratio, their logarithms."""
    ratio = scale == "ratio"
    effects = check_values("effect", effect if ratio else in_unit(effect, pilot.unit, "effect"))
    if effects.shape not in ((), (count,)):
        raise ValueError("effect must be one number, or one for each p")
    if not (np.isfinite(effects) & (effects != ratio) & ((effects > 0) | (not ratio))).all():
        wanted = "a positive ratio other than 1, such as 1.05" if ratio else "finite and not 0"
        raise ValueError(f"effect must be {wanted}, not {effect}")
    effects = np.log(effects) if ratio else effects
    if (side * effects < 0).any():
        raise ValueError("effect lies on the side that this alternative does not test")
    return list(np.broadcast_to(effects, count).tolist())


def _row(
    solver: Solver, p: float, effect: Any, size: Any, power: Any, sign: int, step: float
) -> PlanRow:
    """The range is what would be found if the size were worth that much less, or more."""
    if is_found := size is None:
        size = solver.size(effect, power)
    spread = math.exp(1.96 * solver.model.roughness(size)) if math.isfinite(size) else 1.0
    sizes = size, size / spread, size * spread
    if is_found:
        size, *ends = (float(np.ceil(max(each, solver.model.least_size))) for each in sizes)
    elif effect is None:
        found = np.array([solver.effect(each, power, sign) for each in sizes])
        # On a grid, whatever is detected just past one step stands for the next.
        effect, *ends = (sign * (step * np.ceil(found / step - 1e-9) if step else found)).tolist()
    else:
        power, *ends = (solver.power(effect, each) for each in sizes)
    curve: list[tuple[float, float]] = []
    if math.isfinite(size * effect):
        along = np.geomspace(
            max(size / 10, solver.model.least_size), 4 * max(size, solver.model.least_size), 33
        )
        curve = [(each, solver.power(effect, each)) for each in along.tolist()]
    return PlanRow(p, effect, size, power, min(ends), max(ends), curve)


def _shortfalls(row: PlanRow, solver: Solver, noun: str) -> list[str]:
    if not math.isfinite(row.size * row.effect):
        return [f"no study reaches this power {AT}: the pilot is too tied or too small"]
    least = solver.model.least_size
    return [
        f"an interval {AT} needs at least {least:,} {noun}, so this answer is for that size"
    ] * (row.size < least)
