import narwhals as nw
import numpy as np
import pandas as pd
import pytest

import wilks
from optional import pl


@pytest.fixture
def table(rng):
    labels = {"variant": ["a", "b"] * 600, "country": ["se", "se", "no", "no"] * 300}
    return pl.DataFrame(
        {**labels, "method": ["get"] * 600 + ["put"] * 600, "v": rng.normal(size=1200)}
    )


def test_every_kind_of_condition_chooses_the_same_rows(table):
    mask, frame = table["v"] > -1, table.to_pandas()
    expected = wilks.quantile(table["v"].filter(mask)).confidence_interval()
    for data, condition in [
        (table, mask),
        (table, mask.to_numpy()),
        (table, mask.to_list()),
        (table, pl.col("v") > -1),
        (table.lazy(), pl.col("v") > -1),
        (table.lazy(), nw.col("v") > -1),
        (frame, frame["v"] > -1),
        (frame, (frame["v"] > -1).astype("boolean").mask(frame["v"] < -2)),
    ]:
        assert (
            wilks.Frame(data).where(condition).quantile("v")["v"].confidence_interval() == expected
        )


def test_conditions_that_cannot_serve(table):
    frame = table.to_pandas()
    for data, condition, words in [
        (table, np.ones(1200), "true or false for each row"),
        (table, [True], "true or false for each row"),
        (table, pl.col("v"), "true or false for each row"),
        (table.lazy(), pl.col("v"), "true or false for each row"),
        (table, "v > 0", "must be an expression"),
        (frame, pl.col("v") > 0, "needs a Polars table"),
        (frame, (frame["v"] > 0)[::-1], "index differs"),
        (table.lazy(), table["v"] > 0, "no order for a mask"),
    ]:
        with pytest.raises((TypeError, ValueError), match=words):
            wilks.Frame(data).where(condition)


@pytest.mark.parametrize("export", ["to_pandas", "to_polars"])
@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({}, []),
        ({"by": "variant"}, ["variant"]),
        ({"within": "country"}, ["country"]),
        ({"by": "variant", "baseline": "a", "within": "country"}, ["country", "variant"]),
        ({"by": ["variant", "method"]}, ["variant", "method_label"]),
    ],
)
def test_labels_have_the_users_names(table, export, options, names):
    results = wilks.Frame(table).quantile("v", **options)
    frame, rows = getattr(results, export)(0.9, null=0.1), results.to_dicts(0.9, null=0.1)
    assert list(frame.columns) == names + list(rows[0])[2:]
    assert list(frame["pvalue"]) == [row["pvalue"] for row in rows]
    for name in names:
        assert set(frame[name]) <= set(table[name.removesuffix("_label")])


def test_other_results_export(table):
    data, x = wilks.Frame(table), table["v"].to_numpy()
    report = wilks.combine(m=data.mean("v", by="variant"), q=data.quantile("v", by="country"))
    labels = report.to_polars()[:, :3]
    assert labels.columns == ["metric", "variant", "country"]
    assert labels.rows() == [
        ("m", "a", None),
        ("m", "b", None),
        ("q", None, "no"),
        ("q", None, "se"),
    ]
    for each in (
        wilks.quantile(x, [0.2, 0.5]),
        wilks.quantile(x.reshape(4, -1), axis=1),
        wilks.empirical_likelihood(x),
        wilks.plan(x, effect=0.5, power=0.8),
    ):
        assert each.to_pandas().equals(pd.DataFrame(each.to_dicts()))
        assert each.to_polars().to_dicts() == each.to_dicts()
