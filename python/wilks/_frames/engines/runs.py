"""Runs in a lazy table, which the engine takes as one more column of segments."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from ..._samples.designs.read_design import DesignParts
from ..._samples.from_engines import EngineRuns
from ..._samples.sample import Sample
from ..request import Key, Request, Split
from .source import InEngine
from .splitting import EngineSplitter


def split_with_runs(source: InEngine, request: Request) -> Split:
    if (column := source.design.parts.runs) is None:
        return EngineSplitter(source, request).split()
    source = replace(source, design=source.design._replace(parts=DesignParts()))
    pooled = EngineSplitter(source, request)
    split = pooled.split()
    # Each group's own samples are needed, even in a run that its baseline lacks.
    question = request.question.of_one_sample
    apart = EngineSplitter(
        source,
        replace(
            request, question=question, within=(*request.within, column), compares_results=False
        ),
    )
    runs: dict[Key, dict[Any, list[Sample]]] = defaultdict(dict)
    for (labels, group), samples in apart.split().samples.items():
        *segment, run = labels if request.within else (labels,)
        place = tuple(segment) if len(segment) > 1 else segment[0] if segment else None
        if len(samples[0].values):
            runs[place, group][run] = samples
    if apart.groups.unlabelled > pooled.groups.unlabelled:
        raise ValueError(f"column {column!r} has missing labels, but every row needs its run")
    for key in pooled.members:
        keys = [key, (key[0], split.baseline)][: 1 + request.compares_groups]
        for i, sample in enumerate(samples := split.samples[key]):
            step, side = divmod(i, len(keys))
            by_run = {run: each[step] for run, each in runs[keys[side]].items()}
            samples[i] = sample._with(
                _design=EngineRuns(sample._design.clusters, pooled=sample, runs=by_run)
            )
    return split
