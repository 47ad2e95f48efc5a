"""Loads the C++ core, with the fastest instruction set that this processor can run."""

import os
from functools import cache
from importlib import import_module
from typing import NamedTuple, cast

from .protocol import Backend


class Core(NamedTuple):
    backend: Backend | None
    simd: str | None
    available: tuple[str, ...]
    failure: str = ""


@cache
def load() -> Core:
    try:
        core = import_module("._core", __package__)
    except ImportError as error:
        return Core(None, None, (), str(error))
    available = tuple(core.instruction_sets())
    simd = os.environ.get("WILKS_SIMD", "").lower() or available[-1]
    if simd not in available:
        raise ValueError(f"WILKS_SIMD is {simd!r}, but this machine can run only {available}")
    core.use_instruction_set(simd)
    return Core(cast(Backend, core), simd, available)
