"""What covariates could make of a comparison of two arms, whose scores are hidden by ranges."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from .._samples.designs.scores import Leeway, repeats_of
from .._support.tolerances import SAME
from .arms import Arm, ArmsInMemory
from .guards import Loosened
from .problem import Problem
from .regression import Regressed, regress
from .restandardised import Restandardised


def hidden_adjustments(
    unadjusted: Problem, sides: Sequence[tuple[Arm, Leeway | None]], by_rank: bool
) -> list[Problem]:
    """The central scores are regressed. The shift is linear in them, and so has a bound."""
    arms = ArmsInMemory(
        [arm._replace(scores=leeway.centre.terms[0]) if leeway else arm for arm, leeway in sides]
    )
    found = cast(Regressed, regress(arms, by_rank))
    gains, doubts = np.zeros((2, 2))
    for k, weights in enumerate(arms.shift_weights(found.features, found.lines)):
        if leeway := sides[k][1]:
            radii = leeway.radii * repeats_of(leeway.centre.units, leeway.centre.ids)
            gains[k], doubts[k] = leeway.gain, np.abs(weights) @ radii
    problems: list[Problem] = []
    # Ranges hide the densities too, so either arm may bear all of the error.
    for chosen in np.array([[1, 1], [1, 0], [0, 1]]):
        errors, gain = chosen * found.norms, chosen @ gains
        if 0 < (before := math.sqrt(errors @ errors + gain)) < math.inf:
            after = max(math.sqrt(found.variance(errors) + gain), SAME * before)
            moved = Restandardised(
                unadjusted, -float(errors @ found.shifts) / before, after / before
            )
            problems.append(Loosened(moved, float(chosen @ doubts) / after))
    return problems
