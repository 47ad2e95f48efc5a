"""Lazy tables give the answers from memory, on real engines."""

import itertools
import os
import pickle
import threading
import time

import narwhals as nw
import numpy as np
import pytest

import wilks
from optional import duckdb, needs, pa, pl
from wilks._frames.engines import lazy, windows
from wilks._support import progress

pytestmark = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
ARM, LABELS = """the "arm's" name""", ["control", """'); "new" --""", "third"]
N = 30_000


def on_engines(cases, quick, in_turn):
    """Every case on the embedded engines. The others take seconds a case, so they have the
    ``quick`` ones, and with ``-m slow`` those ``in_turn``, among which is all of Spark's.
    """
    chosen = [pytest.param(engine, *case) for engine in ("duckdb", "polars") for case in cases]
    for engine in ("ibis", "dask", "spark"):
        for case in in_turn:
            slow = engine == "spark" or case not in quick
            chosen.append(pytest.param(engine, *case, marks=[pytest.mark.slow] * slow))
    return chosen


SHAPES = [(name,) for name in ("smooth", "ties", "zeros", "awkward", "spike", "stamps")]


@pytest.fixture(scope="module")
def events():
    rng = np.random.default_rng(3)
    users = rng.integers(900, size=N)
    smooth = np.sort(rng.lognormal(3, 0.6, N))
    awkward = np.where(rng.random(N) < 0.4, 0.0, rng.standard_cauchy(N))
    awkward[rng.integers(N, size=1500)] = rng.choice([np.inf, -np.inf, np.nan], 1500)
    shapes = {
        "smooth": smooth,
        "ties": rng.poisson(4, N),
        "zeros": smooth * (rng.random(N) < 0.06),
        "awkward": awkward,
        "spike": np.where(rng.random(N) < 0.9, 5 + 1e-9 * rng.random(N), smooth),
    }
    gaps = rng.random(N) < 0.02
    return pa.table(
        {
            **{
                name: pa.array(values, mask=gaps * (name == "awkward"))
                for name, values in shapes.items()
            },
            "stamps": pa.array(1_700_000_000_000_000_000 + rng.integers(10**7, size=N), mask=gaps),
            "income": np.exp(10 + 0.4 * rng.normal(size=900)[users] + 0.4 * rng.normal(size=N)),
            ARM: pa.array(rng.choice(LABELS, N), mask=rng.random(N) < 0.01),
            "site": rng.integers(3, size=N),
            "user": users,
            "region": (users % 5).astype(str),
            "w": rng.lognormal(0, 0.5, N) * (rng.random(N) > 0.01),
            "n": rng.integers(0, 4, N),
        }
    )


def assert_same(found, expected):
    for level in (0.95, 1 - 1e-9):
        for mine, theirs in zip(found.to_dicts(level), expected.to_dicts(level), strict=True):
            statistic = theirs.get("statistic", 0)
            assert mine.get("statistic", 0) <= statistic * (1 + 1e-6) + 1e-9
            bounds = ["statistic", "pvalue"] if statistic > 37 else []
            for name in theirs.keys() - {"pvalue_holm", *bounds}:
                if isinstance(value := theirs[name], float):
                    value = pytest.approx(value, rel=2e-6, abs=1e-13, nan_ok=True)
                assert mine[name] == value, name


def both(lazily, events, ask, **design):
    found = ask(wilks.Frame(lazily(events), **design))
    assert_same(found, ask(wilks.Frame(events, **design)))
    return found


@pytest.mark.parametrize(("engine", "column"), on_engines(SHAPES, [("awkward",)], SHAPES))
def test_every_shape(column, lazily, events, monkeypatch):
    monkeypatch.setattr(windows, "_MOST_FETCHED", 12_000)  # so that crowded cells are divided
    options = {"by": ARM, "baseline": "control", "nan_policy": "omit"}
    found = both(
        lazily, events, lambda data: data.quantile_diff(column, [0.03, 0.5, 0.95], **options)
    )
    assert pickle.loads(pickle.dumps(found)).to_dicts() == found.to_dicts()


QUESTIONS = {
    "quantile": lambda data: data.where(site=[0, 2]).quantile("income", [0.1, 0.9]),
    "diff": lambda data: data.where(nw.col("ties") < 7).quantile_diff(
        "income", 0.9, by=ARM, baseline="third", within="site", scale="ratio"
    ),
    "range": lambda data: data.quantile_range("income", (0.1, 0.9), by="site"),
    "one diff": lambda data: data.where(nw.col("site") > 0).quantile_diff(
        "awkward", [0.2, 0.9], by="site", nan_policy="omit"
    ),
    "one range": lambda data: data.quantile_range("stamps", (0.1, 0.9), nan_policy="omit"),
    "poverty": lambda data: data.low_income_proportion("income"),
    "poverty by": lambda data: data.where(site=1).low_income_proportion("income", by=ARM),
    "fixed line": lambda data: data.low_income_proportion("income", by="site", line=15_000),
}
DESIGNS = {
    "plain": {},
    "counts": {"counts": "n"},
    "clusters": {"clusters": "user"},
    "weights": {"weights": "w", "strata": "region", "counts": "n"},
    "survey": {"weights": "w", "clusters": "user", "strata": "region"},
}


EVERY = list(itertools.product(QUESTIONS, DESIGNS))
IN_TURN = list(
    zip(
        QUESTIONS,
        ["counts", "survey", "weights", "clusters", "survey", "plain", "clusters", "weights"],
        strict=True,
    )
)


@pytest.mark.parametrize(("engine", "question", "design"), on_engines(EVERY, [], IN_TURN))
def test_every_question_and_design(question, design, lazily, events):
    both(lazily, events, QUESTIONS[question], **DESIGNS[design])


def queries(ask):
    heard = []
    token = progress.query_listener.set(lambda: heard.append(1))
    ask()
    progress.query_listener.reset(token)
    return len(heard)


def test_queries_do_not_grow_with_groups_or_quantiles(events):
    data = wilks.Frame(pl.from_arrow(events).lazy())
    few = queries(lambda: data.quantile("income"))
    assert (
        few
        == queries(
            lambda: data.quantile("income", np.arange(1, 10) / 10, by="site", within="region")
        )
        == 4
    )


@pytest.mark.parametrize("change", ["INSERT INTO t VALUES (1e9)", "UPDATE t SET v = v * 1.001"])
def test_a_table_that_changes_is_an_error(change):
    connection = duckdb.connect()
    connection.execute("CREATE TABLE t AS SELECT sqrt(range) AS v FROM range(100000)")
    steps = iter([None, None, change])
    token = progress.query_listener.set(
        lambda: (sql := next(steps, None)) and connection.execute(sql)
    )
    with pytest.raises(ValueError, match="changed between two queries"):
        wilks.Frame(connection.table("t")).quantile("v")
    progress.query_listener.reset(token)
    with pytest.raises(ValueError, match="or is random"):
        wilks.Frame(connection.sql("SELECT random() AS v FROM range(100000)")).quantile("v")


def test_what_needs_every_row_is_refused_by_name(events):
    data = wilks.Frame(pl.from_arrow(events).lazy())
    clustered = wilks.Frame(pl.from_arrow(events).lazy(), clusters="user").quantile(
        "income", by="site"
    )
    for call, message in (
        (lambda: data.gini("income"), "gini is not available"),
        (
            lambda: data.quantile_diff("income", by="site", method="harrell-davis"),
            "'harrell-davis' is not",
        ),
        (lambda: data.quantile("income", bandwidth=2), "bandwidth is not"),
        (lambda: data.quantile("awkward"), "missing values; pass nan_policy"),
        (lambda: data.where(region="9"), "it holds '0', '1'"),
        (
            lambda: wilks.Frame(pl.from_arrow(events).lazy(), weights="awkward").quantile("ties"),
            "weights must",
        ),
        (lambda: wilks.compare(clustered[0], clustered[1]), "stay in its engine"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


@needs("distributed")
def test_a_dask_worker_can_die_during_a_query(cluster, events):
    import dask.dataframe as dd

    def slowly(part):
        time.sleep(0.25)
        return part

    frame = events.select(["income", "site"]).to_pandas()
    table = dd.from_pandas(frame, 8).map_partitions(slowly, meta=frame[:0])
    victim, killed = next(iter(cluster.run(os.getpid).values())), []

    def kill_when_busy():
        while sum(map(len, cluster.processing().values())) < 2:
            time.sleep(0.01)
        os.kill(victim, 9)
        killed.append(time.monotonic())

    threading.Thread(target=kill_when_busy, daemon=True).start()
    found = wilks.Frame(table).quantile("income", 0.9, by="site")
    assert killed
    assert_same(found, wilks.Frame(frame).quantile("income", 0.9, by="site"))


LARGE_ON = [
    "duckdb",
    "polars",
    *(pytest.param(e, marks=pytest.mark.slow) for e in ("dask", "spark")),
]


@pytest.mark.parametrize("engine", LARGE_ON)
@pytest.mark.parametrize("kind", ["shuffled", "sorted", "stamps"])
def test_guesses_from_the_first_rows_are_checked(kind, lazily, monkeypatch):
    monkeypatch.setattr(windows, "_PILOT", 60_000)
    rng = np.random.default_rng(1)
    values = rng.lognormal(size=900_000)
    values[::1000], values[1::1000] = np.nan, np.inf
    values = np.sort(values) if kind == "sorted" else values
    values = rng.lognormal(30, 1, len(values)).astype(int) if kind == "stamps" else values
    column = pa.array(values, mask=np.arange(len(values)) % 1000 == 2)
    table = pa.table({"v": column, "g": np.arange(len(values)) % 2})
    outcomes, guess = [], windows.Windows._count_at_guesses
    monkeypatch.setattr(
        windows.Windows, "_count_at_guesses", lambda *a: outcomes.append(guess(*a)) or outcomes[-1]
    )
    both(lazily, table, lambda data: data.quantile_diff("v", 0.95, by="g", nan_policy="omit"))
    assert outcomes == [kind != "sorted"]


@pytest.mark.parametrize("engine", ["duckdb", "polars"])
@pytest.mark.parametrize("kind", [float, int])
def test_a_ratio_from_guesses_still_minds_negative_values(kind, lazily, monkeypatch):
    monkeypatch.setattr(windows, "_PILOT", 60_000)
    values = np.random.default_rng(5).lognormal(10, 1, 900_000).astype(kind)
    values[::100], groups = 0, np.arange(len(values)) % 2

    def ask(data):
        return data.quantile_diff("v", 0.95, by="g", scale="ratio")

    both(lazily, pa.table({"v": values, "g": groups}), ask)
    values[-1] = -3
    with pytest.raises(ValueError, match="holds -3"):
        ask(wilks.Frame(lazily(pa.table({"v": values, "g": groups}))))


@pytest.mark.parametrize("engine", ["duckdb", "polars"])
@pytest.mark.parametrize("step", [100, 5000])
def test_clusters_with_ties_and_a_timeout(step, lazily, events):
    capped = np.minimum(np.ceil(events["income"].to_numpy() / step) * step, 45_000)
    table = events.append_column("capped", pa.array(capped))
    both(lazily, table, lambda data: data.quantile("capped", [0.3, 0.5, 0.95]), clusters="user")
    both(lazily, table, lambda data: data.low_income_proportion("capped"), clusters="user")


def test_a_narrow_spike_is_not_fetched_whole(monkeypatch):
    monkeypatch.setattr(windows, "_MOST_FETCHED", 20_000)
    fetched, fetch = [], windows.fetch
    monkeypatch.setattr(
        windows, "fetch", lambda query: fetched.append(found := fetch(query)) or found
    )
    rng = np.random.default_rng(2)
    values = np.where(
        rng.random(400_000) < 0.9, 5 + 1e-9 * rng.random(400_000), rng.lognormal(1.6, 1, 400_000)
    )
    found = wilks.Frame(pl.LazyFrame({"v": values})).quantile("v")["v"]
    assert found.confidence_interval() == wilks.quantile(values).confidence_interval()
    assert max(len(column) for each in fetched for column in each.values()) < 20_000


@pytest.mark.slow
def test_dask_with_many_partitions(events):
    import dask.dataframe as dd

    frame = events.select(["income", "site", "user"]).to_pandas()
    tables = (
        wilks.Frame(each, clusters="user").quantile("income", by="site")
        for each in (dd.from_pandas(frame, 20), frame)
    )
    assert_same(*tables)


def test_a_small_table_does_not_run_the_query_beside_it():
    failing = duckdb.sql("SELECT max(error('it ran')::INTEGER) AS v FROM range(3)")
    made = lazy.small_table(nw.from_native(failing), {"g": [4, 5]}, {})
    assert lazy.fetch(made)["g"].tolist() == [4, 5]


@pytest.mark.parametrize("engine", LARGE_ON)
def test_clusters_on_a_table_with_nothing_missing(lazily, monkeypatch):
    monkeypatch.setattr(windows, "_PILOT", 60_000)
    rng = np.random.default_rng(4)
    users = rng.integers(300, size=600_000)
    values = np.round(rng.normal(size=300)[users] / 4 + rng.normal(size=len(users)), 4)
    table = pa.table({"v": values, "g": users % 2, "user": users})
    both(lazily, table, lambda data: data.quantile_diff("v", 0.9, by="g"), clusters="user")
    both(lazily, table, lambda data: data.quantile("v", [0.2, 0.9]), clusters="user")


LABELLED = [("clusters", None), ("strata", None), ("clusters", "site")]


@pytest.mark.parametrize(("engine", "design", "by"), on_engines(LABELLED, [], LABELLED[:2]))
def test_a_missing_design_label_is_an_error_unless_it_is_filtered_out(design, by, lazily, events):
    data = wilks.Frame(lazily(events), **{design: ARM})
    for rows in (data, data.where(nw.col("ties") < 7)):
        with pytest.raises(ValueError, match="must not have missing labels"):
            rows.quantile("income", by=by)
    found = data.where(**{ARM: LABELS}).quantile("income", by=by)
    expected = wilks.Frame(events.filter(events[ARM].is_valid()), **{design: ARM})
    assert_same(found, expected.quantile("income", by=by))
