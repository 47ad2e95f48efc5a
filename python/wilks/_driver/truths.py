"""The true values of quantiles, in populations that are samples."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .._samples.distributions.ordered import OrderedSample, rank_of
from .._support.numerics import difference
from .._support.options import check_probabilities


def true_quantiles(samples: Sequence[OrderedSample], options: Mapping[str, Any]) -> Any:
    """One population's quantiles, or the first's against the second's."""
    return truth_at_each_p(
        lambda p: true_contrast([(each, p) for each in samples], options), options
    )


def truth_at_each_p(value: Callable[[float], float], options: Mapping[str, Any]) -> Any:
    ps, single = check_probabilities(options.get("p", 0.5))
    return value(ps[0]) if single else list(map(value, ps))


def true_contrast(
    quantiles: Sequence[tuple[OrderedSample, float]], options: Mapping[str, Any]
) -> float:
    x, *others = (sample.order(rank_of(p, sample.n)) for sample, p in quantiles)
    if not others:
        return x
    if options.get("scale") != "ratio":
        return difference(x, others[0])
    if min(x, others[0]) <= 0:
        raise ValueError("scale='ratio' needs positive data")
    return x / others[0]
