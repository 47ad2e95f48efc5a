"""Two samples whose rows belong together."""

from typing import Any

import numpy as np

from .columns import has_design, read_column
from .designs.design import Design
from .sample import Sample


def as_pairs(data: dict[str, Any], designed: bool) -> dict[str, Any]:
    """Equally long samples. A design or a subgroup that either has serves both."""
    samples = [each for each in data.values() if isinstance(each, Sample)]
    sizes = [
        len(each.values if isinstance(each, Sample) else read_column(each, name).values)
        for name, each in data.items()
    ]
    if sizes[0] != sizes[1]:
        raise ValueError(f"x and y must have the same length, not {sizes[0]} and {sizes[1]}")
    if any(each._counts is not None for each in samples):
        raise TypeError("pairs cannot be a Sample with counts: this function needs the rows")
    if not (samples or designed):
        return data
    designs = [each._design for each in samples if has_design(each)]
    designs = designs or [samples[0]._design if samples else Design.independent(sizes[0])]
    if not designs[0].is_same(designs[-1]):
        raise ValueError(
            "x and y are pairs, so they must have the same weights, clusters and strata"
        )
    masks = [each._subgroup for each in samples if each._subgroup is not None]
    if masks and not np.array_equal(masks[0], masks[-1]):
        raise ValueError("x and y are pairs, so they must be the same subgroup")
    shared = {"_design": designs[0], "_subgroup": masks[0] if masks else None}
    return {
        name: (each if isinstance(each, Sample) else Sample(each))._with(**shared)
        for name, each in data.items()
    }
