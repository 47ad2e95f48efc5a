"""Checks of the arguments that are not data."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from .tolerances import TINY
from .types import FloatArray

_LEAST_PROGRESS = 1e-9
_LEAST_PROBABILITY = 1e-15  # one less it is still under 1


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not (isinstance(value, str) and value in choices):
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}, not {value!r}")


def check_flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def check_number(name: str, value: Any) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}")
    return float(value)


def check_positive(name: str, value: object) -> float:
    number = check_number(name, value)
    if not TINY < number < 1e300:
        raise ValueError(f"{name} must be positive (from 1e-300 to 1e300), not {value}")
    return number


def check_count(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def check_probability(name: str, value: object) -> float:
    number = check_number(name, value)
    if not 0 < number < 1:
        hint = f"; for {number:g}% use {number / 100:g}" if 1 < number < 100 else ""
        raise ValueError(f"{name} must be strictly between 0 and 1, not {value}{hint}")
    if number < _LEAST_PROBABILITY:
        raise ValueError(f"{name} must be at least 1e-15, not {value}")
    return number


def check_probabilities(p: Any) -> tuple[list[float], bool]:
    """The values of ``p``, and whether it was a single number."""
    dimensions = 0 if type(p) is float else np.ndim(p)
    if dimensions == 0:
        return [check_probability("p", p)], True
    if dimensions > 1 or len(p) == 0:
        raise ValueError("p must be a number or a non-empty one-dimensional sequence")
    return [check_probability("p", each) for each in np.asarray(p).tolist()], False


def check_bandwidth(bandwidth: object, rules: Collection[str]) -> str | float:
    if isinstance(bandwidth, str):
        if bandwidth not in rules:
            listed = ", ".join(map(repr, rules))
            raise ValueError(f"bandwidth must be {listed} or a number here, not {bandwidth!r}")
        return bandwidth
    return check_positive("bandwidth", bandwidth)


def check_values(name: str, values: Any) -> FloatArray:
    """Hypothesised values, which may be infinite."""
    array = np.asarray(values)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a number or an array of numbers, not {values!r}")
    if np.isnan(array).any():
        raise ValueError(f"{name} must not be NaN")
    return array.astype(np.float64)


def percent_hint(fraction: float) -> str:
    """Nobody draws an income line at ten times a quantile."""
    return f"; for {fraction:g}% use {fraction / 100:g}" if 10 <= fraction <= 100 else ""


def check_progress(progress: object) -> float:
    number = check_number("progress", progress)
    if not _LEAST_PROGRESS <= number <= 20:
        hint = f"; for {number:g}% use {number / 100:g}" if number > 0 else ""
        raise ValueError(
            f"progress is the data so far over the data planned, above 0 and at most 20, not "
            f"{progress}{hint}"
        )
    return number


def is_set(option: object) -> bool:
    """Whether an option of a method departs from its default."""
    return not (option is None or option is False or (isinstance(option, str) and option == "auto"))
