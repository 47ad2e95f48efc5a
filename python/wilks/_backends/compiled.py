"""Finds the fastest build of the C++ core that this processor can run."""

import os
from functools import cache
from importlib import import_module
from importlib.util import find_spec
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
        supported = import_module("._cpu", __package__).supported()
        available = tuple(s for s in supported if find_spec(f"._core_{s}", __package__))
        if not available:
            raise ImportError("no build of the core suits this processor")
        simd = os.environ.get("WILKS_SIMD", "").lower() or available[-1]
        if simd not in available:
            raise ValueError(f"WILKS_SIMD is {simd!r}, but this machine can run only {available}")
        return Core(cast(Backend, import_module(f"._core_{simd}", __package__)), simd, available)
    except ImportError as error:
        return Core(None, None, (), str(error))
