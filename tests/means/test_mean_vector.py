import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import oracles
import wilks


@pytest.mark.parametrize("layout", ["C", "F", "strided"])
@pytest.mark.parametrize("contrast", ["sum", "sign", "vector", "matrix"])
def test_jel_is_the_literal_jackknife(contrast, layout, backend, rng):
    x, y = np.round(rng.normal(size=(41, 7)), 1), np.round(rng.normal(0.1, size=(36, 7)), 1)
    given = {"vector": rng.normal(size=7), "matrix": rng.normal(size=(3, 7))}.get(
        contrast, contrast
    )
    expected = oracles.mean_vector(x, y, np.ones(7) if contrast == "sum" else given)
    if layout == "strided":
        x, y = np.repeat(x, 2, axis=1)[:, ::2], np.repeat(y, 2, axis=0)[::2]
    else:
        x, y = (np.asarray(a, order=layout) for a in (x, y))
    result = wilks.mean_vector_test(x, y, contrast=given, backend=backend)
    df = 4 if contrast == "matrix" else 2
    assert (result.df, result.nobs) == (df, (40, 36))
    assert (result.statistic, result.pvalue) == pytest.approx(
        (expected, stats.chi2.sf(expected, df))
    )


@pytest.mark.parametrize("variance", ["unbiased", "original"])
@pytest.mark.parametrize("width", [2, 30])
def test_chen_qin_is_literal(variance, width, rng):
    x, y = rng.normal(1, size=(7, width)), rng.normal(1.5, size=(8, width))
    result = wilks.mean_vector_test(x, y, method="chen-qin", variance=variance)
    expected = oracles.chen_qin(x, y, variance == "original")
    assert (result.statistic, result.pvalue) == pytest.approx((expected, stats.norm.sf(expected)))


@pytest.fixture
def colon(shared):
    frame = pd.read_csv(shared("colon.csv"))
    return [frame[frame.tissue == name].iloc[:, 1:].to_numpy() for name in ("normal", "tumor")]


def papers_p_values(x, y, backend):
    z = wilks.mean_vector_test(x, y, method="chen-qin", variance="original").statistic
    jel = [
        wilks.mean_vector_test(x, y, contrast=c, backend=backend).pvalue for c in ("sum", "sign")
    ]
    return [float(f"{value:.3g}") for value in (2 * stats.norm.sf(abs(z)), *jel)]


def test_colon(colon, backend):
    assert papers_p_values(*colon, backend) == [5.06e-9, 0.136, 0.00263]
    assert papers_p_values(*np.log(colon[0])[None], np.log(colon[1]), backend) == [
        0.184,
        0.206,
        0.148,
    ]
    assert wilks.mean_vector_test(*colon, method="chen-qin").statistic == pytest.approx(
        6.2631, abs=1e-4
    )


@pytest.mark.parametrize(
    ("threshold", "genes", "chen_qin", "jel"),
    [
        (50, 1158, 0.294, 0.213),
        (100, 1501, 0.563, 0.282),
        (200, 1742, 0.721, 0.387),
        (500, 1913, 0.0271, 0.375),
        (1000, 1978, 6.79e-5, 0.340),
        (3000, 2000, 5.06e-9, 0.136),
    ],
)
def test_colon_table_4(threshold, genes, chen_qin, jel, colon, backend):
    x, y = colon
    kept = np.abs(x.mean(axis=0) - y.mean(axis=0)) <= threshold
    assert kept.sum() == genes
    assert papers_p_values(x[:, kept], y[:, kept], backend)[:2] == [chen_qin, jel]


@pytest.mark.parametrize("options", [{}, {"contrast": "sign"}, {"method": "chen-qin"}])
def test_units_origin_and_swapping_change_nothing(options, backend, rng):
    x, y = rng.normal(size=(30, 50)), rng.normal(0.05, size=(44, 50))
    stamps = [np.round(a * 1e7).astype(np.int64) + 1_700_000_000_000_000_000 for a in (x, y)]
    expected = wilks.mean_vector_test(x, y, **options).statistic
    for a, b in [
        (y, x),
        (x + 1e9, y + 1e9),
        stamps,
        *((x * u, y * u) for u in (1e-200, 1e-12, 1e12, 1e200)),
    ]:
        found = wilks.mean_vector_test(a, b, **options, backend=backend)
        assert found.statistic == pytest.approx(expected, rel=1e-5)


def test_splits_report_the_median_of_shuffles(rng):
    x, y = rng.normal(size=(2, 30, 8))
    shuffler = np.random.default_rng(5)
    each = [
        wilks.mean_vector_test(x[shuffler.permutation(30)], y[shuffler.permutation(30)]).pvalue
        for _ in range(7)
    ]
    assert wilks.mean_vector_test(x, y, splits=7, rng=5).pvalue == pytest.approx(np.median(each))


def test_a_contrast_that_always_holds_is_dropped(backend, rng):
    x, y = rng.dirichlet(np.ones(20), size=(2, 50))
    result = wilks.mean_vector_test(x, y, backend=backend)
    assert result.df == 1
    assert result.pvalue > 0.01


@pytest.mark.parametrize("order", ["C", "F"])
def test_input_is_not_copied(order, rng):
    x, y = (np.asarray(rng.normal(size=(400, 1000)), order=order) for _ in range(2))
    tracemalloc.start()
    wilks.mean_vector_test(x, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 10


@pytest.mark.parametrize("row", [0, 7, 20])
@pytest.mark.parametrize("options", [{}, {"contrast": "sign"}, {"method": "chen-qin"}])
def test_missing_values_in_any_row(row, options, backend, rng):
    x, y = rng.normal(size=(2, 21, 5))
    expected = wilks.mean_vector_test(np.delete(x, row, axis=0), y, **options)
    x[row, 2] = np.nan
    with pytest.raises(ValueError, match=f"x has 1 missing .* row {row}"):
        wilks.mean_vector_test(x, y, **options, backend=backend)
    found = wilks.mean_vector_test(x, y, **options, nan_policy="omit", backend=backend)
    assert found.statistic == pytest.approx(expected.statistic)


def test_few_rows_warn(rng):
    with pytest.warns(wilks.ReliabilityWarning, match="only 12 rows"):
        wilks.mean_vector_test(rng.normal(size=(13, 9)), rng.normal(size=(40, 9)))


def test_reordered_columns_are_refused(rng):
    x = pd.DataFrame(rng.normal(size=(20, 3)), columns=list("abc"))
    with pytest.raises(ValueError, match="different orders"):
        wilks.mean_vector_test(x, x[list("bac")])
