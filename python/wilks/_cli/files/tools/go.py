"""The text of ``go test -bench``. A package that is named again begins another process."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from .record import Measurement, Tool

_NAME = re.compile(r"Benchmark(?![a-z])(\S*)")
_RESULT = re.compile(r"(?:Benchmark\S*)?\s+\d+\s(?:.*\s)?(\S+) ns/op\b")
_ENDED = re.compile(r"\s*--- (FAIL|SKIP): (?:Benchmark)?(\S+)")
_SIGNS = re.compile(
    r"^(Benchmark\S*\s+\d+\s+[\d.]+ \S|goarch: \w|--- (FAIL|SKIP): Benchmark|FAIL\t\S+ \[)",
    re.MULTILINE,
)


def _read(text: str) -> Iterator[Measurement]:
    package, name, lines = "", "", text.splitlines()
    starts: Counter[str] = Counter()
    found: dict[tuple[str, int, str], list[float]] = {}
    for i, line in enumerate(lines):
        if line.startswith("pkg: "):
            starts[package := line[5:].strip()] += 1
        elif (ended := _ENDED.match(line)) and (ended[1] == "FAIL" or "Benchmark" in line):
            what = "failed" if ended[1] == "FAIL" else "was skipped"
            yield Measurement(name=ended[2], failure=what + _logged(lines, i))
        elif line.startswith(("panic: ", "FAIL\t", "fatal error: ")):
            yield Measurement(
                name=package or "go test", failure=f"failed: {' '.join(line.split())}"
            )
        # What a benchmark prints can come between its name and its result.
        if named := _NAME.match(line):
            name = named[1] or "Benchmark"
        if name and (result := _RESULT.match(line)):
            found.setdefault((package, starts[package], name), []).append(float(result[1]))
            name = ""
    for (package, start, name), values in found.items():
        measured = Measurement(name=name, package=package, values=values, unit="ns")
        yield replace(measured, process=start) if starts[package] > 1 else measured


def _logged(lines: list[str], i: int) -> str:
    """Its message follows the verdict, or with -v comes before it."""
    near = (*lines[i + 1 : i + 2], lines[i - 1])
    return next((f": {line.strip()}" for line in near if re.match(r"\s+\S+\.go:\d+: ", line)), "")


def _recognises(content: Any) -> bool:
    return isinstance(content, str) and _SIGNS.search(content) is not None


GO = Tool("Go", _recognises, _read)
