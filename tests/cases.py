"""Every function and method that gives an interval, for tests that hold for all of them."""

from typing import NamedTuple

import numpy as np

import wilks

RESAMPLED = ("harrell-davis", "bootstrap-normal", "bootstrap-centered", "bca")


class Case(NamedTuple):
    function: str
    options: dict

    @property
    def samples(self):
        return 2 if self.function.endswith("diff") else 1

    def __call__(self, *data, **extra):
        options = {**self.options, **extra}
        if options.get("method") in RESAMPLED:
            options.update(rng=1, n_resamples=300)
        if self.function == "jackknife":
            return wilks.jackknife(np.mean, data[0], **options)
        return getattr(wilks, self.function)(*data[: self.samples], **options)

    def __str__(self):
        return "-".join([self.function, *map(str, self.options.values())])


METHODS = {
    "quantile_diff": "auto jel profile profile-corrected normal harrell-davis",
    "paired_quantile_diff": "auto ael profile-corrected harrell-davis",
    "quantile": "auto zhou-jing chen-hall chen-hall-bartlett adimari binomial normal",
    "low_income_proportion": "auto jel binomial profile plugin-el normal jackknife-normal "
    + " ".join(RESAMPLED[1:]),
}
QUANTILE_CASES = [
    Case(function, {"method": method})
    for function, methods in METHODS.items()
    for method in methods.split()
]
QUANTILE_CASES.append(Case("paired_quantile_diff", {"bandwidth": 0}))
CASES = [*QUANTILE_CASES, Case("mean", {}), Case("mean", {"adjusted": True}), Case("jackknife", {})]


def summary(result, level=0.95):
    return np.array([result.estimate, *result.confidence_interval(level)])


def two_moments(theta, x):
    """Here, so that a stored fit can find it."""
    return np.column_stack([x - theta[0], (x - theta[0]) ** 2 - theta[1]])
