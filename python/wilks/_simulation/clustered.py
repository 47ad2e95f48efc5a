"""A user's own sample with a design, as the population of a simulation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._catalogue import question_of
from .._samples.columns import has_design
from .._samples.designs.runs import Runs
from .._samples.pairs import as_pairs
from .._samples.reading.labels import encode
from .._samples.sample import Sample
from .._support.options import check_count, check_flag
from .._support.troubles import collected_troubles
from .._support.types import Codes
from .population import Population, unwrapped


@dataclass(frozen=True, eq=False)
class _Members:
    """A sample's rows, in the order of the population's clusters."""

    sample: Sample
    rows: NDArray[np.intp]
    starts: NDArray[np.intp]

    def draw(self, clusters: NDArray[np.intp], strata: Codes | None) -> Sample:
        """A cluster that is drawn twice counts as two."""
        lengths = self.starts[clusters + 1] - self.starts[clusters]
        labels = np.repeat(np.arange(len(clusters)), lengths)
        within = np.arange(len(labels)) - (np.cumsum(lengths) - lengths)[labels]
        sample, rows = self.sample, self.rows[self.starts[clusters][labels] + within]
        counts, weights = (
            None if a is None else a[rows] for a in (sample._counts, sample._design.weights)
        )
        units: dict[str, Any] = {"runs" if isinstance(sample._design, Runs) else "clusters": labels}
        units.update(weights=weights, strata=None if strata is None else strata[clusters][labels])
        drawn = Sample(sample.values[rows], counts, **units)
        drawn = sample._take(rows)._redesigned(drawn._design)
        return drawn if sample._subgroup is None else drawn.where(np.isin(rows, sample._subgroup))


class ClusteredPopulation:
    """Draws whole clusters, within their strata. One that the samples share is drawn for both."""

    def __init__(self, parts: Sequence[Any], size: Any, paired: bool) -> None:
        if paired:
            parts = list(as_pairs(dict(zip("xy", parts, strict=True)), True).values())
        self.samples = [part if isinstance(part, Sample) else Sample(part) for part in parts]
        if not all(sample._design.can_be_redrawn for sample in self.samples):
            raise ValueError(
                "draw cannot be resampled: replicate weights, and counts without clusters, "
                "do not say which rows were drawn together, and a sampling_fraction is not that "
                "of draws with replacement"
            )
        keys, strata = _cluster_keys(self.samples)
        count = max(int(key.max()) for key in keys) + 1
        self.members = []
        for sample, key in zip(self.samples, keys, strict=True):
            codes = key if sample._design.codes is None else key[sample._design.codes]
            starts = np.append(0, np.cumsum(np.bincount(codes, minlength=count)))
            self.members.append(_Members(sample, codes.argsort(kind="stable"), starts))
        # Clusters are drawn apart by stratum, and by which of the samples have them.
        self.strata, kinds = np.zeros(count, np.int32), np.zeros(count, np.int64)
        for k, (key, stratum) in enumerate(zip(keys, strata, strict=True)):
            self.strata[key] = stratum
            kinds[key] += 1 << k
        pools = encode((self.strata.astype(np.int64) << len(keys)) + kinds)[0]
        self.order, self.held = pools.argsort(kind="stable"), np.bincount(pools)
        self.drawn = self.held
        if size is not None:
            if np.ndim(size):
                raise ValueError(
                    "with a design, size is one number: the clusters of the first sample"
                )
            share = check_count("size", size, 2) / len(keys[0])
            self.drawn = np.maximum(np.rint(self.held * share).astype(np.intp), 1)

    def __call__(self, rng: np.random.Generator) -> tuple[Sample, ...]:
        firsts = np.repeat(np.cumsum(self.held) - self.held, self.drawn)
        clusters = self.order[firsts + rng.integers(np.repeat(self.held, self.drawn))]
        return tuple(
            each.draw(
                clusters, None if each.sample._design.clusters.strata is None else self.strata
            )
            for each in self.members
        )

    def true_value(self, method: Callable[..., Any], options: dict[str, Any]) -> Any:
        """Under a design, this package's estimates are the population's own plain values."""
        if not getattr(unwrapped(method, options)[0], "__module__", "").startswith("wilks."):
            return None
        with collected_troubles():
            return method(*self.samples, **options).estimate


def _cluster_keys(samples: Sequence[Sample]) -> tuple[list[NDArray[np.intp]], list[Any]]:
    """For each sample, its clusters' numbers in the whole population, and their strata's."""
    clusters: dict[Any, int] = {}
    strata: dict[Any, int] = {}
    keys, places = [], []
    for units in (sample._design.clusters for sample in samples):
        within = [None] * units.size
        if units.stratum_labels is not None:
            within = units.stratum_labels[units.strata].tolist()
        unlabelled = [(units.token, row) for row in range(units.size * (units.labels is None))]
        labels = unlabelled if units.labels is None else units.labels.tolist()
        pairs = zip(within, labels, strict=True)
        keys.append(np.array([clusters.setdefault(pair, len(clusters)) for pair in pairs]))
        places.append([strata.setdefault(label, len(strata)) for label in within])
    return keys, places


def population(
    data: Any, size: Any, paired: bool | None, method: Callable[..., Any], options: dict[str, Any]
) -> Population | ClusteredPopulation:
    function, options = unwrapped(method, options)
    question, parts = question_of(function), data if isinstance(data, tuple) else (data,)
    paired = bool(question and question.paired) if paired is None else check_flag("paired", paired)
    lined = question and question.has_line and isinstance(parts[0], Sample) and parts[0]._whole
    if lined or any(map(has_design, parts)):
        return ClusteredPopulation(parts, size, paired)
    return Population.of(parts, size, paired, options.get("nan_policy", "raise"))
