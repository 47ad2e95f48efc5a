"""The terms on which an arm's scores are regressed, chosen from what the covariates hold."""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from .._support.types import FloatArray

FEWEST_IN_A_LEVEL = 10  # units of each arm; the rarer levels stay together
_MOST_LEVELS = 20
_UNITS_FOR_A_FURTHER_TERM = 100  # each term that explains nothing costs about 1 / units of length


class Census(NamedTuple):
    """Of one covariate. ``counts`` has each level's units in each arm; None is for missing."""

    counts: dict[Any, FloatArray]
    mean: float | None = None  # of numbers, which have no other level


class Feature(NamedTuple):
    """A missing number's value or rank is 0, which is the middle."""

    covariate: int
    kind: Literal["value", "rank", "level"]
    setting: Any  # the mean that is subtracted; the power of a rank from -1 to 1; or the level


def features_of(
    censuses: Sequence[Census], sizes: FloatArray, by_rank: bool, planned: float = math.inf
) -> list[Feature]:
    """A mean is linear in its values. Quantiles and shares are bounded, and so are ranks.

    A pilot gets only the features for which a study of the ``planned`` size would have room.
    """
    features = []
    for i, (counts, mean) in enumerate(censuses):
        if mean is not None:
            features.append(Feature(i, "rank", 1) if by_rank else Feature(i, "value", mean))
        usable = [
            level
            for level, count in counts.items()
            if min(count.min(), (sizes - count).min()) >= FEWEST_IN_A_LEVEL
        ]
        usable.sort(key=lambda level: (-counts[level].sum(), str(level)))
        features += [Feature(i, "level", level) for level in usable[:_MOST_LEVELS]]
    # Whether a value is in a tail depends on the rank in a curve, which takes more units to see.
    curves = [
        each._replace(setting=power) for each in features if each.kind == "rank" for power in (2, 3)
    ]
    has_room = min(sizes.min(), planned) >= _UNITS_FOR_A_FURTHER_TERM * (
        len(features) + len(curves)
    )
    return features + curves if has_room else features
