"""Small pieces of sentences."""

from collections.abc import Sequence


def counted(count: float, thing: str) -> str:
    return f"{count:,.0f} {thing}{'' if count == 1 else 's'}"


def joined(*parts: str | None, by: str = "; ") -> str:
    """Those of the parts that say anything."""
    return by.join(part for part in parts if part)


def at_quantiles(ps: Sequence[float], most: int = 4) -> str:
    """Such as " at p = 0.5, 0.9", or nothing."""
    if not ps:
        return ""
    listed = ", ".join(f"{p:.10g}" for p in ps[:most])
    return f" at p = {listed}" + (f" and {len(ps) - most} more" if len(ps) > most else "")
