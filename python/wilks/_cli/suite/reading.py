"""From a file, a folder or a pattern to each benchmark's runs."""

import glob
import json
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..._frames.request import in_order
from ..files.reading import text_of
from ..files.tools.criterion import CRITERION
from ..files.tools.known import TOOLS, measurements, tool_of
from ..files.tools.record import Measurement, Tool

_SAMPLES = "sample.json"  # Criterion's, which lie among other files in a tree of folders


class Identity(NamedTuple):
    package: str
    name: str
    unit: str  # "s" for times


@dataclass
class Side:
    """One version. Runs with equal labels on the two sides are paired."""

    path: str
    files: Sequence[str] = ()
    tool: Tool | None = None
    runs: dict[Identity, dict[str, list[float]]] = field(default_factory=dict)


def read_side(path: str, side_name: str) -> Side:
    files = _files(path)
    side = Side(path, files)
    folder = os.path.commonpath([os.path.dirname(os.path.abspath(each)) for each in files])
    for file in files:
        try:
            tool, found = _read(file)
            if side.tool not in (None, tool):
                raise ValueError(f"it is {tool.name}'s, but {files[0]} is {side.tool.name}'s")
            side.tool, run = tool, Path(os.path.relpath(file, folder)).as_posix()
            if tool is CRITERION and os.path.basename(file) == _SAMPLES:
                found[0].name, run = _named_by_criterion(Path(file), path)
            for each in found:
                # A tool's own processes have nothing in common with those of the other side.
                label = run if each.process is None else f"{side_name} {run} {each.process}"
                values, unit = _costs(each)
                runs = side.runs.setdefault(Identity(each.package, each.name, unit), {})
                runs.setdefault(label, []).extend(values)
        except ValueError as error:
            raise ValueError(f"{file}: {error}") from None
    return side


def _files(path: str) -> list[str]:
    if path == "-" or (os.path.exists(path) and not os.path.isdir(path)):
        return [path]
    matches = [path] if os.path.isdir(path) else glob.glob(path, recursive=True)
    found = sorted(set(_within(matches)), key=in_order)
    if samples := {Path(each) for each in found if os.path.basename(each) == _SAMPLES}:
        # Beside the latest samples, Criterion keeps earlier ones and copies.
        latest = (
            (each, each.parent.with_name("new") / _SAMPLES)
            for each in map(Path, found)
            if each in samples
        )
        found = [str(each) for each, new in latest if each == new or new not in samples]
    if not found:
        raise ValueError(f"there is no file at {path!r}")
    return found


def _within(paths: list[str]) -> Iterator[str]:
    for path in paths:
        inner = glob.glob(os.path.join(glob.escape(path), "**"), recursive=True)
        yield from filter(os.path.isfile, inner if os.path.isdir(path) else [path])


def _read(file: str) -> tuple[Tool, list[Measurement]]:
    content: Any = text_of(file, None)
    try:
        content = json.loads(content)
    except (json.JSONDecodeError, RecursionError) as error:
        if content.lstrip().startswith(("{", "[")) and tool_of(content) is None:
            raise ValueError(f"it is not one whole JSON document: {error}") from None
    is_empty = not content or (isinstance(content, dict) and content.get("benchmarks") == [])
    if (tool := tool_of(content)) is None and not is_empty:
        raise ValueError(
            f"it is from none of {', '.join(tool.name for tool in TOOLS)}; for other timings, use "
            "wilks diff with --value and --runs"
        )
    if tool is None or not (found := measurements(tool, content)):
        raise ValueError("it holds no benchmark's result; did they all fail?")
    return tool, found


def _costs(measured: Measurement) -> tuple[list[float], str]:
    if measured.failure:
        raise ValueError(f"the benchmark {measured.name!r} {measured.failure}")
    try:
        values, unit = measured.costs()
    except (TypeError, ValueError):
        values = []
    if not (values and min(values) >= 0 and math.isfinite(sum(values))):
        raise ValueError(f"the benchmark {measured.name!r} has no times, or impossible ones")
    return values, unit


def _named_by_criterion(file: Path, side: str) -> tuple[str, str]:
    """The benchmark and the run, from RUN/BENCHMARK/BASELINE/sample.json."""
    folder, described = file.absolute().parent, file.with_name("benchmark.json")
    name = directory = folder.parent.name
    if described.is_file():
        fields = json.loads(described.read_text("utf-8"))
        name, directory = fields.get("full_id", name), fields.get("directory_name", name)
    run = folder.parent.as_posix().removesuffix(directory)
    root = Path(side).absolute().as_posix()
    return name, run.removeprefix(root) + folder.name
