"""A table's rows are the plain functions' results."""

import pickle

import narwhals as nw
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from statsmodels.stats.multitest import multipletests

import wilks
from optional import pa, pl

RNG = np.random.default_rng(8)
N = 6000
LOG = {
    "ms": RNG.lognormal(4, 0.5, N),
    "variant": RNG.choice(["control", "v2", "v10"], N),
    "country": RNG.integers(2, size=N),
    "metric": RNG.choice(["duration", "bytes"], N, p=[0.8, 0.2]),
    "user": RNG.integers(500, size=N),
    "weight": RNG.lognormal(0, 0.3, N),
}
LIBRARIES = {
    "pandas": pd.DataFrame,
    "pandas categories": lambda columns: pd.DataFrame(columns).astype({"variant": "category"}),
    "polars": pl.DataFrame,
    "polars categories": lambda columns: pl.DataFrame(columns).cast({"variant": pl.Categorical}),
    "arrow": pa.table,
    "dict": dict,
}
every_library = pytest.mark.parametrize("make", LIBRARIES.values(), ids=LIBRARIES)


def numbers(result):
    return [{k: v for k, v in row.items() if k not in "xy"} for row in result.to_dicts()]


@every_library
@pytest.mark.parametrize("design", [{}, {"clusters": "user", "weights": "weight"}])
def test_each_row_is_the_plain_function(make, design):
    data = wilks.Frame(make(LOG), **design).where(nw.col("ms") > 20, metric="duration")
    whole = wilks.Sample(LOG["ms"], **{role: LOG[name] for role, name in design.items()})
    chosen = (LOG["ms"] > 20) & (LOG["metric"] == "duration")

    def group(variant, country=(0, 1)):
        return whole.where(chosen & (LOG["variant"] == variant) & np.isin(LOG["country"], country))

    table = data.quantile_diff("ms", [0.5, 0.9], by="variant", baseline="control", within="country")
    assert list(table) == [(0, "v2"), (0, "v10"), (1, "v2"), (1, "v10")]
    for (country, variant), result in table.items():
        expected = wilks.quantile_diff(
            group(variant, country), group("control", country), [0.5, 0.9]
        )
        assert numbers(result) == [pytest.approx(row) for row in numbers(expected)]
        assert result.labels == (variant, "control")
    for name in ("quantile", "low_income_proportion", "quantile_range", "mean"):
        for variant, result in getattr(data, name)("ms", by="variant").items():
            expected = getattr(wilks, name)(group(variant))
            assert numbers(result) == [pytest.approx(row) for row in numbers(expected)]


def test_each_segment_has_its_own_line():
    table = wilks.Frame(LOG).low_income_proportion("ms", by="variant", within="country")
    for (country, _), result in table.items():
        assert result.line == pytest.approx(0.6 * np.median(LOG["ms"][LOG["country"] == country]))


def test_holm_and_simultaneous_intervals():
    table = wilks.Frame(LOG).quantile_diff(
        "ms", [0.3, 0.5, 0.9], by="variant", baseline="v2", within="country"
    )
    rows, together = table.to_dicts(null=3), table.to_dicts(simultaneous=True)
    expected = multipletests([row["pvalue"] for row in rows], method="holm")[1]
    assert [row["pvalue_holm"] for row in rows] == pytest.approx(expected)
    assert min(expected) < 0.5
    band = table[0, "control"].confidence_interval(1 - 0.05 / 4, simultaneous=True)
    assert [row["low"] for row in together[:3]] == band.low.tolist()
    assert pickle.loads(pickle.dumps(table)).to_dicts(null=3) == rows


VISITS = pd.DataFrame(
    {"id": np.tile(np.arange(40), 2), "visit": np.repeat(["before", "after"], 40)}
)
VISITS["pressure"] = np.tile(RNG.normal(140, 15, 40), 2) + RNG.normal(0, 6, 80)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])
def test_pairs_are_matched_by_subject(make):
    visits = (
        VISITS.assign(pressure=VISITS.pressure.where(VISITS.index != 45))
        .drop(3)
        .sample(frac=1, random_state=0)
    )
    options = {"by": "visit", "baseline": "before", "subject": "id"}
    table = wilks.Frame(make(visits)).paired_quantile_diff("pressure", **options)
    before, after = np.delete(VISITS.pressure.to_numpy().reshape(2, 40), [3, 5], axis=1)
    assert numbers(table["after"]) == [
        pytest.approx(numbers(wilks.paired_quantile_diff(after, before))[0])
    ]
    assert "dropped 2 subjects with a missing visit" in repr(table)
    with pytest.raises(ValueError, match="subject '7' has 2 rows for 'before'"):
        wilks.Frame(make(pd.concat([VISITS, VISITS[7:8]]))).paired_quantile_diff(
            "pressure", **options
        )


@every_library
def test_wrong_names_list_the_right_ones(make):
    data = wilks.Frame(make(LOG))
    for call, message in (
        (lambda: data.quantile("time"), "no column 'time'; the columns are 'ms', 'variant'"),
        (lambda: wilks.Frame(make(LOG), clusters="id"), "no column 'id'; the columns are"),
        (lambda: data.where(metric="latency"), "no value 'latency' .* 'bytes', 'duration'"),
        (lambda: data.quantile_diff("ms", by="variant", baseline="v1"), "'control', 'v2', 'v10'"),
        (lambda: data.quantile_diff("ms", by="variant"), "name one as the baseline"),
        (lambda: data.quantile("ms", by="variant", method="best"), "method must be one of"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_small_groups_and_missing_cells(make):
    columns = {"g": ["a"] * 30 + ["b", None] + ["c"] * 4 + ["d"] * 3, "v": [None, *range(38)]}
    data = wilks.Frame(make(columns))
    with pytest.raises(ValueError, match="'v' has 1 missing value, the first in row 0"):
        data.quantile("v", by="g")
    with pytest.warns(wilks.ReliabilityWarning, match=r"in 2 groups \('c', 'd'\)") as caught:
        table = data.quantile("v", by="g", nan_policy="omit")
    assert (len(caught), list(table), table["a"].nobs) == (1, ["a", "c", "d"], 29)
    assert table.to_dicts()[1]["note"] == "'b' has 1 complete row(s), but at least 2 are needed"
    assert table.notes == ("dropped 1 row without a label", "dropped 1 row with missing values")
    with pytest.raises(KeyError, match="was not analysed"):
        table["b"]


def test_results_do_not_share_the_tables_memory():
    frame = pd.DataFrame({"v": LOG["ms"].copy(), "w": 1.0})
    tables = [wilks.Frame(frame, **design).quantile("v") for design in ({}, {"weights": "w"})]
    expected = [pickle.dumps(table) for table in tables]
    frame.loc[:, "v"] = 0.0
    assert [pickle.dumps(table) for table in tables] == expected


def test_labels_stay_text():
    labels = ["<b>$x^{$</b>", "_hidden\x1b[2J", "base"]
    table = wilks.Frame({"g": np.repeat(labels, 50), "v": LOG["ms"][:150]}).quantile_diff(
        "v", by="g", baseline="base"
    )
    assert "&lt;b&gt;$x^{$" in table._repr_html_()
    assert "<b>$" not in table._repr_html_()
    assert "\x1b" not in repr(table)
    ax = table.plot(Figure().subplots())
    ax.figure.draw_without_rendering()
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["<b>$x^{$</b>", "_hidden\\x1b[2J"]


def test_the_forest_holds_every_interval():
    table = wilks.Frame(LOG).quantile("ms", [0.5, 0.9], by="variant")
    ax = table.plot(Figure().subplots())
    drawn = {tuple(segment[:, 0]) for lines in ax.collections for segment in lines.get_segments()}
    assert drawn == {(row["low"], row["high"]) for row in table.to_dicts()}


def test_wide_and_accented_labels_line_up():
    labels = ["abcd", "cafe\u0301", "北京"]
    table = pl.DataFrame({"g": labels * 50, "v": np.arange(150.0)})
    lines = repr(wilks.Frame(table).quantile("v", by="g")).splitlines()[2:5]
    assert [line.split("  ")[0] for line in lines] == [f" {label}" for label in labels]
