"""hyperfine's ``--export-json``. With ``--ignore-failure`` it times commands that crashed."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from .record import Measurement, Tool, first_of, with_parameters


def _read(document: Any) -> Iterator[Measurement]:
    seen: Counter[str] = Counter()
    for result in document["results"]:
        name = with_parameters(result["command"], result.get("parameters"))
        seen[name] += 1
        yield Measurement(
            name=name if seen[name] == 1 else f"{name} ({seen[name]})",
            values=result["times"],
            failure=_failure(result.get("exit_codes") or []),
            fields=result,
        )


def _failure(exit_codes: list[int | None]) -> str | None:
    for code in exit_codes:
        if str(code) != "0":
            return "was ended by a signal" if code is None else f"failed with exit code {code}"
    return None


HYPERFINE = Tool(
    "hyperfine",
    lambda document: {"command", "times"} <= first_of(document, "results").keys(),
    _read,
    "results.times",
)
