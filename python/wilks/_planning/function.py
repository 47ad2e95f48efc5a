"""``plan``."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from .._inference.interim import interim_limit
from .._results.plans import Plan, PlanRow
from .._results.result import SIDES, Result
from .._results.table import ResultTable
from .._results.values import Value
from .._samples.reading.units import in_unit
from .._samples.sample import Sample
from .._support import special
from .._support.keywords import PlanKeywords
from .._support.options import (
    check_choice,
    check_flag,
    check_positive,
    check_probabilities,
    check_probability,
    check_values,
)
from .._support.tolerances import SAME
from .._support.troubles import Trouble, TroubleKind, merged, warn
from .._support.types import Alternative, BackendName, FloatArray, NanPolicy, Probabilities, Scale
from .from_results import only_result, pilot_of_result
from .pilot import Pilot, read_pilot
from .power import ShareModel
from .solving import Solver

if TYPE_CHECKING:
    from typing_extensions import Unpack


PilotData: TypeAlias = ArrayLike | Sample | tuple[ArrayLike | Sample, ArrayLike | Sample]

NO_STUDY = TroubleKind("no study reaches this power{at}: the pilot is too tied or too small")
LEAST_SIZE = TroubleKind(
    "an interval{at} needs at least {least:,} {noun}, so this answer is for that size"
)


@overload
def plan(
    pilot: Result[Value] | ResultTable[Result[Value]], **keywords: Unpack[PlanKeywords]
) -> Plan[Value]: ...
@overload
def plan(pilot: PilotData, p: float = ..., **keywords: Unpack[PlanKeywords]) -> Plan[float]: ...
@overload
def plan(
    pilot: PilotData, p: Collection[float], **keywords: Unpack[PlanKeywords]
) -> Plan[FloatArray]: ...
def plan(
    pilot: PilotData | Result | ResultTable,
    p: Probabilities = 0.5,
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
    """How much data a comparison needs, or what a given amount can detect.

    Give two of ``effect``, ``size`` and ``power``, and get the third. The treated arm is taken to
    be like the pilot, with every value moved, or multiplied, by the effect.

    Parameters
    ----------
    pilot : Result, array_like, Sample, or a tuple of two
        Data like those that the baseline's arm will give: any question's result on them, such as
        ``proportion(bought)``, or for quantiles the data themselves. Their covariates are allowed
        for. With clusters or runs, sizes count those, and they must stay as large. A tuple is the
        treated arm, then the baseline; what they share, such as users or runs, is allowed for.
    p : float or sequence of floats
        The quantiles to compare, unless the pilot is a result. Each gets its own answer.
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
        Whether the pilot is pairs, ``(after, before)``. With runs, whether the study's will be
        paired by their labels, which costs degrees of freedom.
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
    result = only_result(pilot) if isinstance(pilot, Result | ResultTable) else None
    ps, single = check_probabilities(p)
    settings_of_fits: list[dict[str, Any]] = [{"p": each} for each in ps]
    if result is not None:
        if (ps, single) != ([0.5], True):
            raise ValueError("a pilot that is a result has its own p")
        settings_of_fits = [{**fit.details, "p": fit.p} for fit in result._summary.fits]
        single = result._summary.single
    count = len(settings_of_fits)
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
        / (count if check_flag("simultaneous", simultaneous) else 1)
    )
    limit = -float(special.ndtri(alpha))
    if limit <= 0 or (power is not None and check_probability("power", power) <= 1 - level):
        raise ValueError("power must be above the rate of false alarms, and that under a half")
    limit = interim_limit(limit, 1.0) if check_flag("interim", interim) else limit
    size = None if size is None else check_positive("size", size)

    def read(planned: float) -> Pilot:
        if result is not None:
            return pilot_of_result(result, scale == "ratio", paired, allocation, planned)
        options = {"scale": scale, "nan_policy": nan_policy, "backend": backend}
        return read_pilot(pilot, ps, paired, allocation, planned, **options)

    data = read(size or math.inf)
    effects: list[Any] = (
        [None] * count if effect is None else _effects(effect, data, scale, side, count)
    )
    if data.has_covariates and size is None:  # a small study gains less from them than its pilot
        solvers = (Solver(model, limit) for model in data.models)
        data = read(min(map(Solver.size, solvers, effects, [cast(float, power)] * count)))
    rows, troubles = [], list[Trouble]()
    for i, setting in enumerate(settings_of_fits):
        solver, at = Solver(data.models[i], limit), setting["p"]
        step = 0.0 if scale == "ratio" else data.step(at)
        row = _row(solver, at, effects[i], size, power, side or 1, step)
        rows.append(replace(row, limit=setting.get("limit")))
        found = _shortfalls(row, solver, data.noun) or data.troubles(i, row.size)
        troubles += [trouble.at(at) if at else trouble for trouble in found]
    warn(*merged(troubles))
    settings = {"confidence_level": level, "alternative": alternative, "allocation": allocation}
    settings |= {"interim": interim, "simultaneous": simultaneous and not single}
    shown = tuple(row.in_user_units(scale, solved) for row in rows)
    unit = data.unit.name if data.unit and scale != "ratio" else None
    return Plan(
        solved=solved,
        counted=data.noun,
        scale=scale,
        unit=unit,
        _rows=shown,
        _single=single,
        _pilot_size=data.size,
        _settings=settings,
        _quantity="quantiles" if result is None else _plural(result),
    )


def _plural(result: Result) -> str:
    title = result._summary.question.title
    return f"{title if title.startswith(('Gini', 'Lorenz')) else title.lower()}s"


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
    found = list(np.broadcast_to(effects, count).tolist())
    for model, each in zip(pilot.models, found, strict=True):
        if isinstance(model, ShareModel) and not 0 <= model.moved(each) <= 1:
            raise ValueError(
                f"effect would move a share of {model.share:g} to {model.moved(each):g}"
            )
    return found


def _row(
    solver: Solver, p: float | None, effect: Any, size: Any, power: Any, sign: int, step: float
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
        effect, *ends = (sign * (step * np.ceil(found / step - SAME) if step else found)).tolist()
    else:
        power, *ends = (solver.power(effect, each) for each in sizes)
    curve: list[tuple[float, float]] = []
    if math.isfinite(size * effect):
        along = np.geomspace(
            max(size / 10, solver.model.least_size), 4 * max(size, solver.model.least_size), 33
        )
        curve = [(each, solver.power(effect, each)) for each in along.tolist()]
    return PlanRow(
        p=p, effect=effect, size=size, power=power, low=min(ends), high=max(ends), curve=curve
    )


def _shortfalls(row: PlanRow, solver: Solver, noun: str) -> list[Trouble]:
    if not math.isfinite(row.size * row.effect):
        return [NO_STUDY()]
    least = solver.model.least_size
    return [LEAST_SIZE(least=least, noun=noun)] if row.size < least else []
