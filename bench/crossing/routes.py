"""One combination of features, asked in each of the ways that a user can ask it."""

import contextlib
import io
import json
import math
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np
import polars as pl

import wilks
from wilks._catalogue import DIFFERENCE, QUANTILE
from wilks._cli import main
from wilks._support.types import Scale

from .features import ASKED, DESIGNS, KINDS, ORIGIN, Options, columns

Table = dict[str, Any]
PROGRESS = 0.6


@dataclass(frozen=True)
class Combination:
    asked: str
    design: str
    kind: str
    contrast: str = "baseline"
    scale: Scale = "difference"
    route: str = "function"
    users: int = 60
    seed: int = 0

    def table(self) -> Table:
        return columns(np.random.default_rng(self.seed), self.users, self.design)

    @property
    def question(self) -> Any:
        return ASKED[self.asked].question

    @property
    def value(self) -> tuple[str, ...]:
        return KINDS[self.kind].value

    @property
    def keywords(self) -> Options:
        return {**DESIGNS[self.design], **KINDS[self.kind].keywords}

    @property
    def options(self) -> Options:
        options = dict(ASKED[self.asked].options)
        if self.kind == "large integers":
            for name in {"above", "at_most", "cap"} & set(options):
                options[name] = (np.array(options[name]) + ORIGIN).tolist()
        return options

    @property
    def compares(self) -> bool:
        """Whether the arms are set against each other."""
        return self.contrast != "alone" or (self.question.samples == 2 and not self.question.paired)


def in_a_frame(case: Combination, table: Table, baseline: str = "b", lazy: bool = False) -> Any:
    """The result for the other arm."""
    rows = pl.DataFrame(table)
    frame = wilks.Frame(rows.lazy() if lazy else rows, **case.keywords)
    options = {**case.options, "by": "arm"}
    if case.question.paired:
        options["against"] = "before"
    by_hand = case.contrast == "compare" and (case.question.samples == 1 or case.question.paired)
    if case.compares and not by_hand:
        options |= {"baseline": baseline, "scale": case.scale}
    if case.contrast == "control":
        options |= {"within": "segment", "control": "t"}
    found = getattr(frame, case.question.name)(case.value, **options)
    arm = "a" if baseline == "b" else "b"
    key = ("s", arm) if case.contrast == "control" else arm
    for why in found.skipped.values():
        raise ValueError(why)
    if by_hand:
        return wilks.compare(found[arm], found[baseline], scale=case.scale)
    if case.contrast == "combine":
        return wilks.combine(one=found, other=found.interim(PROGRESS))["one", key]
    return (found.interim(PROGRESS) if case.contrast == "interim" else found)[key]


def figures_of(result: Any) -> Any:
    """The estimate and the ends of each row."""
    rows = result if isinstance(result, list) else result.to_dicts()
    return np.array([[row[name] for name in ("estimate", "low", "high")] for row in rows])


def in_a_function(case: Combination, table: Table) -> Any:
    """Under a design, groups are subgroups of one sample, as a table's are."""
    question, options = case.question, case.options
    if question is QUANTILE and case.compares and case.contrast != "compare":
        question = DIFFERENCE  # which is what a table's baseline means for a quantile
    if "scale" in question.function.__wrapped__.__kwdefaults__ and case.contrast != "compare":
        options["scale"] = case.scale if case.compares else "difference"

    wholes: dict[tuple[str, ...], wilks.Sample] = {}
    whole = None if case.design in ("independent", "counts") and not question.has_line else table

    def sample(value: tuple[str, ...], rows: Any) -> wilks.Sample:
        part = whole or {name: column[rows] for name, column in table.items()}
        keywords = {name: _keyword(part, name, given) for name, given in case.keywords.items()}
        make: Any = wilks.Sample.between if len(value) > 1 else wilks.Sample
        if whole is None:
            return cast(wilks.Sample, make(*(part[name] for name in value), **keywords))
        if value not in wholes:
            wholes[value] = make(*(part[name] for name in value), **keywords)
        return wholes[value].where(rows)

    def own(rows: Any) -> Any:
        names = (name for name in question.columns if name in options)
        further = {name: table[options[name]][rows if whole is None else ...] for name in names}
        samples = [sample(value, rows) for value in (case.value, ("before",))[: question.samples]]
        return question.function(*samples, **options | further)

    def in_segment(rows: Any) -> Any:
        a, b = (rows & (table["arm"] == arm) for arm in "ab")
        if question.samples == 2 and not question.paired:
            x, y = sample(case.value, a), sample(case.value, b)
            return question.function(x, y, **options | {"scale": case.scale})
        return wilks.compare(own(a), own(b), scale=case.scale) if case.compares else own(a)

    if case.contrast == "control":
        s, t = (in_segment(table["segment"] == segment) for segment in "st")
        return wilks.compare(s, t, scale=case.scale)
    result = in_segment(True)
    return result.interim(PROGRESS) if case.contrast == "interim" else result


def _keyword(table: Table, keyword: str, given: Any) -> Any:
    if keyword == "covariates":
        return {name: table[name] for name in given}
    if isinstance(given, list):
        return np.column_stack([table[name] for name in given])
    return table.get(given, given) if isinstance(given, str) else given


def from_the_command(case: Combination, table: Table) -> list[dict[str, Any]]:
    """The rows for arm a."""
    words = [case.question.command.name, "FILE", "--by", "arm", "--format", "json"]
    words += (
        ["--x", *case.value, "--y", "before"] if case.question.paired else ["--value", *case.value]
    )
    for name, given in (case.keywords | case.options).items():
        parts = given if isinstance(given, list | tuple) else [] if given is True else [given]
        flag = f"--{name.replace('_', '-')}"
        is_repeated = name == "at_most"
        words += [f"{flag}={each}" for each in parts] if is_repeated else [flag, *map(str, parts)]
    if case.compares:
        words += ["--baseline", "b", "--scale", case.scale]
    words += {
        "control": ["--within", "segment", "--control", "t"],
        "interim": ["--interim", str(PROGRESS)],
    }.get(case.contrast, [])
    out, errors = io.StringIO(), io.StringIO()
    with tempfile.TemporaryDirectory() as folder:
        words[1] = str(Path(folder, "rows.parquet"))
        pl.DataFrame(table).write_parquet(words[1])
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(errors):
            try:
                status = main(words)
            except SystemExit as stop:
                status = int(stop.code or 0)
    if status:
        raise ValueError(errors.getvalue().replace("-", "_"))
    rows = [row for row in json.loads(out.getvalue()) if row.get("group", "a") == "a"]
    for row in rows:
        if row.get("note"):
            raise ValueError(row["note"])
        absent = {"estimate": math.nan, "low": -math.inf, "high": math.inf}
        row.update({name: value for name, value in absent.items() if row[name] is None})
    return rows
