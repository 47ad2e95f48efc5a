"""Durations and physical quantities, as plain numbers in one unit."""

import datetime
import math
from typing import Any, NamedTuple

import numpy as np

from .arrays import is_missing
from .containers import computed, only_column, type_name, unwrapped_array

_FACTOR_ROUNDING = 1e-14  # factors are kept to 15 digits


class Unit(NamedTuple):
    name: str
    base: str  # in SI units
    factor: float  # NaN for a scale with its own zero, such as Celsius

    @property
    def stored(self) -> tuple[str, str, float]:
        return self.name, self.base, self.factor


SECONDS = Unit("s", "s", 1.0)
_SECONDS_IN = {
    1e-9: "ns", 1e-6: "us \u00b5s \u03bcs", 1e-3: "ms msec", 1.0: "s sec secs second seconds",
    60.0: "min m mins minute minutes", 3600.0: "h hr hrs hour hours", 86400.0: "d day days",
}  # fmt: skip
TIME_UNITS = {name: factor for factor, names in _SECONDS_IN.items() for name in names.split()}


def unit_named(name: str) -> Unit:
    """On its own, m could as well be metres."""
    return (
        Unit(name, "s", TIME_UNITS[name])
        if name in TIME_UNITS and name != "m"
        else Unit(name, name, 1.0)
    )


def split_unit(data: Any) -> tuple[Any, Unit | None]:
    """Durations become seconds. A pint or astropy quantity keeps its own unit."""
    if type(data) is np.ndarray and data.dtype.kind in "fiub":
        return data, None
    data = only_column(computed(data))
    library = type(data).__module__.partition(".")[0]
    if library == "pint" or type_name(data).startswith("pint["):
        quantity = data if library == "pint" else data.pint.quantity
        zero, one = (type(quantity)(n, quantity.units).to_base_units() for n in (0.0, 1.0))
        factor = math.nan if zero.magnitude else float(one.magnitude)
        return quantity.magnitude, Unit(f"{quantity.units:~}", f"{one.units:~}", factor)
    if library == "astropy" and hasattr(getattr(data, "unit", None), "decompose"):
        base = data.unit.decompose()
        powers = (
            f"{b}" + (f"^{p}" if p != 1 else "")
            for b, p in zip(base.bases, base.powers, strict=True)
        )
        return data.value, Unit(str(data.unit), " ".join(powers), float(base.scale))
    if not _holds_durations(data):
        return data, None
    durations, missing = unwrapped_array(data)
    if not hasattr(durations, "dtype") and not hasattr(durations, "type"):
        durations = np.array(durations, dtype=object)
    durations = np.asarray(durations)
    if durations.dtype.kind == "O":
        cells = [None if is_missing(c) or c != c else getattr(c, "asm8", c) for c in durations.flat]
        durations = np.array([np.timedelta64(c) for c in cells]).reshape(durations.shape)
    if np.datetime_data(durations.dtype)[0] in ("Y", "M", "generic"):
        raise TypeError("durations in months, years or no unit have no length in seconds")
    seconds = durations / np.timedelta64(1, "s")
    return seconds if missing is None else np.where(missing, np.nan, seconds), SECONDS


def _holds_durations(data: Any) -> bool:
    kinds = datetime.timedelta, np.timedelta64
    dtype = getattr(data, "dtype", None)
    if isinstance(data, list | tuple) or (
        isinstance(dtype, np.dtype) and dtype.kind == "O" and np.ndim(data)
    ):
        return isinstance(next((cell for cell in data if not is_missing(cell)), None), kinds)
    return (
        isinstance(data, kinds)
        or getattr(dtype, "kind", "") == "m"
        or "duration" in type_name(data)
    )


def conversion(unit: Unit | None, target: Unit | None, names: tuple[str, str]) -> float:
    """What to multiply by, to go from a unit to the target."""
    if unit is None and target is None:
        return 1.0
    if unit is not None and target is not None:
        if unit.name == target.name:
            return 1.0
        if unit.base == target.base and math.isfinite(ratio := unit.factor / target.factor):
            return float(f"{ratio:.15g}")
    mine, theirs = (f"is in {each.name!r}" if each else "has no unit" for each in (unit, target))
    raise ValueError(f"{names[0]} {mine}, but {names[1]} {theirs}; give both in one unit")


def rescaled(values: Any, factor: float) -> Any:
    """Dividing by a whole number keeps equal data equal: 21 / 1000 is 0.021."""
    if factor == 1:
        return values
    whole = factor < 1 and abs(round(1 / factor) * factor - 1) < _FACTOR_ROUNDING
    return values / round(1 / factor) if whole else values * factor


def in_unit(values: Any, target: Unit | None, name: str) -> Any:
    """A bare number is taken to be in the target already."""
    numbers, unit = split_unit(values)
    if unit is None:
        return values
    return rescaled(np.asarray(numbers), conversion(unit, target, (name, "the result")))
