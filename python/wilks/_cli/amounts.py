"""Numbers on the command line, which may name their unit."""

import math
import re

from .._samples.reading.units import SECONDS, Unit, conversion, rescaled, unit_named


def amount(flag: str, text: str, unit: Unit | None) -> float:
    """A number in the data's unit, or a time such as 50ms."""
    parts = re.fullmatch(r"(.*?\d)\s*([^\d\s.]+)", text)
    try:
        number = float(parts[1] if parts else text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{flag} must be a number, not {text!r}")
    if parts:
        return float(rescaled(number, conversion(unit_named(parts[2]), unit, (flag, "the result"))))
    if number and unit == SECONDS:  # which may not be the unit that the file shows
        raise ValueError(f"{flag} needs a unit here, as in {text}s or {text}ms")
    # A timestamp keeps its digits.
    return int(text) if abs(number) > 2**53 and re.fullmatch(r"\s*-?\d{1,19}\s*", text) else number
