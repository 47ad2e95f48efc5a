"""Where random numbers come from."""

from __future__ import annotations

from contextvars import ContextVar
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from .._support.types import Seed

# A simulation sets this, so that methods called without `rng` follow the simulation's seed.
ambient: ContextVar[np.random.Generator | None] = ContextVar("wilks_rng", default=None)


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(ambient.get() if rng is None else rng)
    except (TypeError, ValueError) as error:
        raise type(error)(f"rng must be a seed or a NumPy Generator: {error}") from None
