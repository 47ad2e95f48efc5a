"""Every public call, as the guides make it. Type checkers read this file, and a test runs it.

A line that ends in ``type: ignore`` must be an error: strict checkers report one that is not.
"""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import polars as pl
from numpy.typing import NDArray
from typing_extensions import assert_type

import wilks

Array = NDArray[np.float64]
rng = np.random.default_rng(0)
x, y = rng.lognormal(0, 0.4, 400), rng.lognormal(0, 0.4, 400)
users = wilks.Sample(x, clusters=np.arange(400) // 4)

one = wilks.quantile(users.where(y > 0.8), 0.5)
assert_type(one.estimate, float)
assert_type(one.standard_error, float)
assert_type(one.confidence_interval(0.9).low, float)
assert_type(one.test(1.0).pvalue, float)
assert_type(one.interim(0.5).with_labels("ms").estimate, float)
assert_type(one.deviance([1.0, 1.1]), Array)
assert_type(one.notes, tuple[str, ...])
assert_type(one.summary().markdown(), str)
assert_type(one.to_pandas(), pd.DataFrame)
assert_type(wilks.quantile(x, [0.5, 0.9], method="binomial").estimate, Array)
assert_type(wilks.quantile(x, np.array([0.5, 0.9])).confidence_interval().high, Array)
assert_type(wilks.quantile([x, y], axis=1).estimate, Array)
assert_type(wilks.quantile(wilks.Sample.from_histogram([0, 1, 2], [90, 10])).estimate, float)
assert_type(wilks.quantile(wilks.Sample.between(x, x)).estimate, float)

assert_type(wilks.quantile_diff(x, y, 0.9, scale="ratio").pvalue, float)
assert_type(wilks.quantile_diff(x, y, (0.5, 0.9)).quantiles, tuple[Array, Array])
assert_type(wilks.quantile_diff([x, y], y, axis=1).pvalue, Array)
assert_type(wilks.paired_quantile_diff(x, y).pvalue, float)
assert_type(wilks.quantile_range(x).estimate, float)
assert_type(wilks.low_income_proportion(x, 0.6, 0.5).line, float)
assert_type(wilks.poverty_gap(x, p=[0.4, 0.5], kind="median").estimate, Array)
assert_type(wilks.mean(x).estimate, float)
assert_type(wilks.trimmed_mean(x, (0, 0.9)).estimate, float)
assert_type(wilks.proportion(x, above=1).estimate, float)
assert_type(wilks.lorenz(x).estimate, Array)
assert_type(wilks.lorenz(x, 0.5).estimate, float)
assert_type(wilks.share_ratio(x).estimate, float)
assert_type(wilks.compare(wilks.gini(x), wilks.gini(y)).pvalue, float)
assert_type(wilks.jackknife(np.std, x).estimate, float)
assert_type(wilks.empirical_likelihood(x - 1).pvalue, float)
assert_type(wilks.mean_vector_test(x.reshape(100, 4), y.reshape(100, 4)).pvalue, float)
assert_type(wilks.plan(x, effect=0.2, power=0.8).size, float)
assert_type(wilks.simulate_coverage(x, wilks.mean, n_simulations=2).coverage, float)

table = pl.DataFrame({"v": x, "w": y, "arm": ["a", "b"] * 200, "year": [1, 1, 2, 2] * 100})
data = wilks.Frame(table).where(pl.col("v") > 0)
assert_type(data.quantile("v", by="arm")["a"], wilks.Result[float])
assert_type(data.quantile("v", [0.5, 0.9], by="arm", baseline="a")["b"].pvalue, Array)
assert_type(data.quantile_diff("v", by="arm")["a"].pvalue, float)
assert_type(data.paired_quantile_diff("v", against="w")["v"].pvalue, float)
assert_type(data.quantile_range("v", by="arm")["a"].quantiles, tuple[float, ...])
assert_type(data.mean("v", by="arm", baseline="a", scale="ratio")["b"].pvalue, float)
assert_type(data.mean("v", within="year", control=1).interim(0.5)[2].pvalue, float)
assert_type(data.trimmed_mean("v", by="arm")["a"].estimate, float)
assert_type(data.proportion("v", above=1, by="arm")["a"].estimate, float)
assert_type(data.low_income_proportion("v", by="arm")["a"].line, float)
assert_type(data.poverty_gap("v", by="arm", baseline="a")["b"].pvalue, float)
assert_type(data.gini("v", by="arm").to_polars(), pl.DataFrame)
assert_type(data.lorenz("v")["v"].estimate, Array)
assert_type(data.share_ratio("v")["v"].estimate, float)
assert_type(data.plan("v", [0.5, 0.9], effect=0.3, power=0.8).size, Array)
assert_type(wilks.combine(mean=data.mean("v"), p50=one)["mean", "v"].estimate, float | Array)
assert_type(data.mean("v", per="w", cap=3, by="arm")["a"].estimate, float)
assert_type(wilks.proportion(x, above=[1, 2]).estimate, Array)

fit = wilks.estimating_equations(lambda theta, x: x - theta[0], x, start={"mean": 1})
assert_type(fit["mean"].confidence_interval().low, float)
assert_type(fit.test({"mean": 1}).pvalue, float)

if TYPE_CHECKING:
    wilks.quantile(x, metod="binomial")  # type: ignore
    wilks.quantile_diff(x, y, scale="percent")  # type: ignore
    data.mean("v", by="arm", basline="a")  # type: ignore
    data.quantile("v", nan_polcy="omit")  # type: ignore
    data.plan("v", efect=1, power=0.8)  # type: ignore
    print(data.mean("v", by="arm")["a"].pvalue)  # type: ignore
