"""A call with ``axis`` equals the loop over its rows."""

import pickle

import numpy as np
import pytest

import wilks
from optional import pl

quiet = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")


def mixed_rows(rng, count=60, width=130):
    """Rows with light and heavy ties, timeouts, and different numbers of missing values."""
    rows = rng.lognormal(3, 0.6, size=(count, width))
    rows[1::6], rows[2::6] = (
        rows[1::6].round(1),
        np.ceil(rows[2::6] / rng.uniform(0.3, 6, (count // 6, 1))),
    )
    rows[3::12, :9] = rng.choice([1e9, np.inf])
    rows[rng.random(rows.shape) < rng.random((count, 1)) ** 3 * 0.9] = np.nan
    return rows


def assert_rows_equal(found, expected):
    for mine, theirs in zip(found, expected, strict=True):
        assert list(mine) == list(theirs)
        assert mine == pytest.approx(theirs, nan_ok=True)


@quiet
@pytest.mark.parametrize("p", [0.5, [0.3, 0.85]])
@pytest.mark.parametrize(
    ("function", "options"),
    [
        (wilks.quantile, {}),
        (wilks.quantile, {"method": "binomial"}),
        (wilks.quantile_diff, {}),
        (wilks.quantile_diff, {"scale": "ratio"}),
    ],
)
def test_a_batch_equals_the_loop(function, options, p, backend, rng):
    count = 60 if backend == "cpp" else 12
    data = [mixed_rows(rng, count), mixed_rows(rng, count, 90)][
        : 1 + (function is wilks.quantile_diff)
    ]
    options = {**options, "p": p, "nan_policy": "omit", "backend": backend}
    batch = function(*data, axis=1, **options)
    loop = [function(*rows, **options) for rows in zip(*data, strict=True)]
    assert "method" in options or 0 < len(batch._others) < count
    for asked in (
        {},
        {"confidence_level": 0.9999, "simultaneous": True, "null": 19},
        {"confidence_level": 0.4, "alternative": "less", "null": 1.5},
    ):
        expected = [
            {"index": i, **row} for i, each in enumerate(loop) for row in each.to_dicts(**asked)
        ]
        assert_rows_equal(batch.to_dicts(**asked), expected)
    assert_rows_equal(pickle.loads(pickle.dumps(batch)).to_dicts(), batch.to_dicts())


def test_shapes_follow_numpy(rng):
    x, y = rng.normal(size=(3, 200, 4)), rng.normal(size=150)
    result = wilks.quantile(x, [0.5, 0.8], axis=1)
    assert result.estimate == pytest.approx(np.quantile(x, [0.5, 0.8], axis=1, method="hazen"))
    assert result.confidence_interval().low.shape == result.method.shape == (2, 3, 4)
    assert result.deviance([0, 1, 2]).shape == (2, 3, 4, 3)
    assert (result.test(result.estimate).pvalue == 1).all()
    against_one = wilks.quantile_diff(x, y, axis=-2)
    assert against_one.pvalue[2, 1] == pytest.approx(wilks.quantile_diff(x[2, :, 1], y).pvalue)
    assert "a batch of shape (3, 4)" in repr(against_one)
    assert wilks.quantile(y, axis=0).to_dicts() == wilks.quantile(y).to_dicts()


def test_one_warning_for_each_kind_of_trouble(rng):
    x = rng.normal(size=(50, 200))
    x[:7, 30:], x[7, 12:] = np.nan, np.nan
    with pytest.warns(
        wilks.ReliabilityWarning, match=r"in 8 rows \(0, 1, 2, ...\).* fewer than 5"
    ) as caught:
        wilks.quantile(x, 0.9, axis=1, nan_policy="omit")
    assert len(caught) == 1
    with pytest.raises(ValueError, match="in row 0 of the batch: x has 170 missing"):
        wilks.quantile(x, axis=1)
    with pytest.raises(ValueError, match="axis 2 does not fit"):
        wilks.quantile(x, axis=2)


def test_threads_change_nothing(rng):
    x, y = rng.normal(size=(2, 1500, 200))
    one, many = (wilks.quantile_diff(x, y, axis=1, workers=n).to_dicts() for n in (1, 3))
    assert one == many


@quiet
def test_a_frames_many_groups_are_a_batch(rng):
    rows = mixed_rows(rng)
    columns = {
        "v": rows.ravel(),
        "arm": np.arange(rows.size) % 3,
        "site": np.arange(60).repeat(130),
    }
    data = wilks.Frame(pl.DataFrame(columns))
    table = data.quantile_diff(
        "v", [0.4, 0.6], by="arm", baseline=0, within="site", nan_policy="omit"
    )
    plain = pickle.loads(pickle.dumps(table))
    kinds = [{type(entry).__name__ for entry in each._entries.values()} for each in (table, plain)]
    assert kinds[0] - kinds[1] == {"Deferred"}
    assert_rows_equal(table.to_dicts(null=[0, 1]), plain.to_dicts(null=[0, 1]))
