"""Generated calls on awkward data: python tests/fuzz.py [CALLS [FIRST_SEED]]

Each must give an answer with no NaN, or a ValueError that is not the extension's own guard. Run it
on a sanitized build with .ci/sanitize.
"""

import faulthandler
import math
import signal
import sys
import time
import warnings
from functools import partial

import numpy as np

import wilks
from cases import CASES
from oracles import KERNELS

EXPECTED = (
    "no bandwidth can be chosen", "income line must be positive", "too large", "positive data",
    "orders of magnitude", "Chen-Qin", "overflow", "more columns", "needs at least",
    "no positive density", "must be finite", "beyond 2**53", "too many rows",
    "cannot use the infinite", "an infinite value", "cannot be used with weights",
    "positive mean", "positive total", "leave out more", "no income lies below", "minus infinity",
    "follow-up ends", "the pilot",
)  # fmt: skip


def awkward(rng, size):
    draws = [
        lambda: rng.normal(size=size),
        lambda: rng.lognormal(0, 2, size),
        lambda: rng.standard_cauchy(size),
        lambda: rng.integers(1, 6, size).astype(float),
        lambda: np.round(rng.exponential(size=size), 1),
        lambda: rng.exponential(size=size) * (rng.random(size) < 0.02),
        lambda: np.full(size, 7.0),
        lambda: np.sort(rng.random(size), axis=0),
        lambda: 1 + rng.integers(0, 4, size) * 2.0**-52,
        lambda: 10.0 ** rng.uniform(-30, 30, size),
    ]
    values = draws[rng.integers(len(draws))]()
    twist = rng.integers(14)
    if twist == 0:
        values.flat[rng.integers(values.size)] = rng.choice([1e300, -1e300])
    elif twist == 1:
        values *= 10.0 ** rng.choice([-200, -12, 12, 200])
    elif twist == 2:
        values += rng.choice([1e9, -1e3, 1e15])
    elif twist == 3:
        return values.astype(np.float32)[::-1]
    elif twist == 4:
        return np.clip(values, -1e6, 1e6).astype(np.int64) + 1_700_000_000_000_000_000
    elif twist == 5:
        values[rng.random(size) < rng.choice([0.05, 0.6])] = rng.choice([np.inf, -np.inf, 2.0**63])
    return values


def interval_call(rng, backend):
    case = CASES[rng.integers(len(CASES))]
    method, paired = case.options.get("method"), case.function.startswith("paired")
    slow = (
        method in ("harrell-davis", "bca")
        or "bootstrap" in str(method)
        or case.function == "jackknife"
    )
    sizes = [2, 3, 5, 9, 20, 47, 130] + [600] * (not slow)
    n = 21_000 if rng.random() < 0.01 and not slow and backend == "cpp" else rng.choice(sizes)
    x, y = awkward(rng, n), awkward(rng, n if paired else rng.choice(sizes))
    if paired and rng.random() < 0.3:
        y = [x, -x, x + 3, x[::-1]][rng.integers(4)]
    options = {"backend": backend}
    if case.function not in ("mean", "jackknife"):
        options["p"] = [0.5, 0.5, 0.9, rng.uniform(0.01, 0.99), 1e-9, [0.25, 0.6]][rng.integers(6)]
    if method in ("auto", "jel", "ael", "zhou-jing", "chen-hall", "normal"):
        if rng.random() < 0.3:
            options["kernel"] = KERNELS[rng.integers(5)]
        if rng.random() < 0.3:
            options["bandwidth"] = 10 ** rng.uniform(-6, 2)
        elif rng.random() < 0.03 and method != "normal" and case.function != "quantile":
            options.update(bandwidth="cv", rng=1)
    if case.samples == 2 and rng.random() < 0.1:
        options["scale"] = "ratio"
    if not (paired or slow) and rng.random() < 0.15:
        x = wilks.Sample(x, rng.integers(0, rng.choice([3, 10**9]), len(x)))

    if (
        method == "auto"
        and len(options) <= 3
        and not isinstance(x, wilks.Sample)
        and rng.random() < 0.5
    ):
        weights = rng.lognormal(0, rng.choice([0.3, 3]), n) if rng.random() < 0.5 else None
        clusters, strata = rng.integers(rng.choice([1, 3, 10**12], 2), size=(n, 2)).T
        x = wilks.Sample(x, weights=weights, clusters=clusters, strata=strata % 4)

    result = case(x, y, **options)
    level = rng.choice([0.95, 0.95, 0.5, 0.999999, 0.01])
    alternative = str(rng.choice(["two-sided", "two-sided", "less", "greater"]))
    low, high = result.confidence_interval(level, alternative)
    assert np.all(low <= high), (low, high)
    undefined = np.isnan(result.estimate)
    assert not undefined.any() or np.isinf(np.array(result.quantiles)[:, undefined]).all()
    for null in (
        np.where(undefined, 1, result.estimate),
        low,
        abs(rng.normal()) * 10.0 ** rng.integers(-3, 300),
    ):
        statistic, pvalue, _ = result.test(null, alternative)
        assert np.all(statistic >= 0)
        assert np.all((pvalue >= 0) & (pvalue <= 1))


def matrix_call(rng, backend):
    n, width = rng.choice([2, 4, 5, 12, 70, 600]), rng.choice([1, 2, 2, 3, 9])
    x, y = awkward(rng, (n, width)), np.asfortranarray(awkward(rng, (rng.choice([4, 31]), width)))
    if rng.random() < 0.5:
        x = x - np.median(np.where(np.isinf(x), 0, x), axis=0) * rng.integers(2)
        x[:, -1] = x[:, 0] if rng.random() < 0.2 else x[:, -1]
        counts = rng.integers(0, rng.choice([3, 10**9]), n) if rng.random() < 0.3 else None
        result = wilks.empirical_likelihood(
            x, counts=counts, adjusted=rng.random() < 0.3, backend=backend
        )
        assert np.all(result.weights >= 0)
        assert not np.isnan(result.multiplier).any()
    else:
        choices = [
            {},
            {"contrast": "sign"},
            {"contrast": rng.normal(size=(2, width))},
            {"method": "chen-qin"},
        ]
        result = wilks.mean_vector_test(x, y, **choices[rng.integers(4)], backend=backend)
        assert not math.isnan(result.estimate)
    assert not math.isnan(result.statistic)
    assert 0 <= result.pvalue <= 1


def batch_call(rng, backend):
    x, y = (awkward(rng, (6, rng.choice([2, 11, 90]))) for _ in range(2))
    result = wilks.quantile_diff(x, y, rng.uniform(0.05, 0.95), axis=1, backend=backend)
    low, high = result.confidence_interval(rng.choice([0.01, 0.95, 0.999999]))
    assert np.all(low <= high)
    assert np.all(result.pvalue <= 1)


def report_call(rng, backend):
    """Measures, censored times, windows, plans and early looks, under any design."""
    n = rng.choice([2, 5, 20, 130, 600, 21_000], p=[0.1, 0.2, 0.25, 0.25, 0.19, 0.01])
    parts = {
        "counts": rng.integers(3, size=n),
        "weights": rng.lognormal(0, rng.choice([0.3, 3]), n),
        "clusters": rng.integers(rng.choice([2, 9, 10**12]), size=n),
        "strata": rng.integers(3, size=n),
    }
    design = {name: part for name, part in parts.items() if rng.random() < 0.25}
    values, p = [awkward(rng, n) for _ in "xy"], rng.choice([0.5, 0.9, rng.uniform(0.01, 0.99)])
    x, y = (wilks.Sample(v, **design) for v in values)
    a, b = (wilks.Sample(v, events=rng.random(n) < rng.random(), **design) for v in values)
    limit, scale = (
        float(values[0][0]) if np.isfinite(values[0][0]) else 0.0,
        str(rng.choice(["difference", "ratio"])),
    )
    asks = [
        (wilks.gini, x),
        (wilks.lorenz, x, p),
        (wilks.share_ratio, x),
        (wilks.trimmed_mean, x, [(0, p), (p, 1), (p / 2, p)][rng.integers(3)]),
        (
            partial(wilks.poverty_gap, kind=str(rng.choice(["mean", "median"]))),
            x.where(rng.random(n) < 0.8),
        ),
        (wilks.poverty_gap, x),
        (partial(wilks.proportion, at_most=limit), [x, a][rng.integers(2)]),
        (wilks.quantile, a, p),
        (partial(wilks.quantile_diff, scale=scale), a, b, p),
        (partial(wilks.quantile_diff, scale=scale, keep="window"), x, y, p),
        (
            partial(
                wilks.plan,
                power=0.8,
                scale=scale,
                **[{"size": 500}, {"effect": 1.2}][rng.integers(2)],
            ),
            x,
            p,
        ),
    ]
    function, *arguments = asks[rng.integers(len(asks))]
    result = function(*arguments, backend=backend)
    assert "nan" not in repr(result)
    if isinstance(result, wilks.Result):
        result = result.interim(10 ** rng.uniform(-3, 1)) if rng.random() < 0.3 else result
        low, high = result.confidence_interval(rng.choice([0.95, 0.5, 0.999999]))
        assert low <= high
        assert not low > result.estimate
        assert not result.estimate > high
        assert result.standard_error >= 0
        assert 0 <= result.test(abs(limit)).pvalue <= 1


def one_call(seed, backend="cpp"):
    """Whether the call was answered rather than refused."""
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", wilks.ReliabilityWarning)
        try:
            kinds = [matrix_call, batch_call, report_call, interval_call]
            kinds[np.searchsorted([0.15, 0.2, 0.45], rng.random())](rng, backend)
        except Exception as error:
            if isinstance(error, ValueError) and any(text in str(error) for text in EXPECTED):
                return False
            raise AssertionError(f"seed {seed} on {backend}: {error!r}") from error
    return True


def give_up(*_):
    raise TimeoutError("the call hangs")


def main(calls=100_000, first=0):
    assert wilks.show_config("dicts")["backend"] == "cpp"
    signal.signal(signal.SIGALRM, give_up)
    answered, slowest = 0, (0.0, first)
    for seed in range(first, first + calls):
        signal.alarm(120)
        faulthandler.dump_traceback_later(125, exit=True)  # for a hang that hears no signal
        start = time.perf_counter()
        answered += one_call(seed)
        slowest = max(slowest, (time.perf_counter() - start, seed))
    signal.alarm(0)
    faulthandler.cancel_dump_traceback_later()
    print(f"{calls} generated calls: {answered} answered, {calls - answered} clearly refused")
    print(f"The slowest took {slowest[0]:.1f} s, at seed {slowest[1]}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
