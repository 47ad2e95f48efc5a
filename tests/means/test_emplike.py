"""``DescStat`` beside statsmodels' own."""

import inspect

import numpy as np
import pytest

import wilks
from wilks.emplike import DescStat

theirs = pytest.importorskip("statsmodels.emplike.descriptive")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::RuntimeWarning")
SAMPLES = {
    "normal": np.random.default_rng(0).normal(3, 2, (60, 2)),
    "skewed": np.random.default_rng(1).gamma(9, size=(150, 2)) @ [[1, 0.5], [0, 1]],
    "tied": np.random.default_rng(2).binomial(12, 0.5, (100, 2)).astype(float),
}


@pytest.mark.parametrize("name", ["DescStatUV", "DescStatMV"])
def test_every_method_takes_the_same_arguments(name):
    for method, function in inspect.getmembers(getattr(theirs, name), inspect.isfunction):
        if not method.startswith("_"):
            ours = getattr(getattr(wilks.emplike, name), method)
            wanted = list(inspect.signature(function).parameters)
            assert list(inspect.signature(ours).parameters)[: len(wanted)] == wanted


@pytest.mark.parametrize("rows", SAMPLES.values(), ids=SAMPLES)
@pytest.mark.parametrize("moment", ["mean", "var", "skew", "kurt", "corr"])
def test_statsmodels_finds_our_ends_at_the_level(rows, moment):
    data = rows if moment == "corr" else rows[:, 0]
    ours, peer = DescStat(data), theirs.DescStat(data)
    for end in getattr(ours, f"ci_{moment}")(sig=0.1):
        llr, pvalue, weights = getattr(ours, f"test_{moment}")(end, return_weights=True)
        found = getattr(peer, f"test_{moment}")(end, return_weights=True)
        assert pvalue == pytest.approx(0.1, abs=1e-5)
        assert llr == pytest.approx(found[0], rel=1e-4)
        assert weights == pytest.approx(np.ravel(found[2]), rel=1e-2)


def test_joint_tests_and_intervals_agree_to_five_digits():
    rows = SAMPLES["normal"]
    for data, method, arguments in [
        (rows, "mv_test_mean", [np.array([3.2, 2.9])]),
        (rows[:, 0], "test_joint_skew_kurt", [0.1, -0.2]),
        (rows[:, 0], "ci_mean", []),
        (rows[:, 0], "ci_var", []),
        (rows[:, 0], "ci_skew", []),
        (rows, "ci_corr", []),
    ]:
        found = getattr(DescStat(data), method)(*arguments)
        wanted = getattr(theirs.DescStat(data), method)(*arguments)
        assert found == pytest.approx(tuple(wanted)[:2], rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_on_long_tails_a_dense_search_finds_nothing_lower(seed):
    """Here statsmodels' search can stop in another dip. Our weights show that ours is reached."""
    x = np.random.default_rng(seed).lognormal(0, 0.7, 30)
    x = (x - x.mean()) / x.std()
    described = DescStat(x)
    for end in described.ci_kurt():
        llr, _, weights = described.test_kurt(end, True)
        centred = x - weights @ x
        assert weights @ centred**4 / (weights @ centred**2) ** 2 - 3 == pytest.approx(end)
        assert llr == pytest.approx(-2 * np.log(30 * weights).sum())
        for mean in np.linspace(-0.5, 0.5, 21):
            for variance in np.geomspace(0.2, 2, 31):
                c = x - mean
                g = np.c_[c, c**2 - variance, c**4 - (end + 3) * variance**2]
                assert wilks.empirical_likelihood(g).statistic > llr - 1e-4


def test_contours_are_figures():
    pytest.importorskip("matplotlib").use("agg")
    rows = SAMPLES["normal"]
    for figure in (
        DescStat(rows[:, 0]).plot_contour(2, 4, 2, 7, 0.2, 0.5),
        DescStat(rows).mv_mean_contour(2, 4.5, 2, 4.5, 0.2, 0.2, plot_dta=True),
    ):
        assert len(figure.axes[0].collections[0].get_paths()[-1].vertices) > 5
