import io
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import wilks
from cases import CASES

pytestmark = pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")


def drawn(result, **options):
    ax = Figure().subplots()
    assert result.plot(ax, **options) is ax
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    return ax


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("case", CASES[::3], ids=str)
def test_the_curve_is_the_deviance(case, rng):
    result = case(*rng.lognormal(size=(2, 60)))
    ax = drawn(result)
    thetas, values = ax.lines[0].get_data()
    visible = values < ax.get_ylim()[1]
    assert values[visible] == pytest.approx(result.deviance(thetas[visible]))
    low, high = result.confidence_interval()
    assert ax.get_xlim()[0] < low < high < ax.get_xlim()[1]


@pytest.mark.parametrize(("scale", "null"), [("difference", 0), ("ratio", 1)])
def test_the_band_holds_the_intervals_and_the_null(scale, null, rng):
    result = wilks.quantile_diff(*rng.lognormal(size=(2, 200)), [0.7, 0.3, 0.5], scale=scale)
    ax = drawn(result, simultaneous=True)
    heights = set(ax.collections[0].get_paths()[0].vertices[:, 1])
    assert heights == set(np.ravel(result.confidence_interval(simultaneous=True)))
    assert ax.lines[0].get_xdata().tolist() == [0.3, 0.5, 0.7]
    assert list(ax.lines[-1].get_ydata()) == [null, null]
    assert "95% simultaneous band" in legend(ax)


def test_infinite_ends_are_marked(rng):
    x = rng.normal(size=30)
    assert legend(drawn(wilks.quantile(x, [0.01, 0.5, 0.99])))[-2:] == [
        "Unbounded below",
        "Unbounded above",
    ]
    assert legend(drawn(wilks.quantile(x, 0.99)))[-1] == "Unbounded above"


def test_a_point_interval_and_labels_with_dollars():
    result = wilks.quantile_diff([7] * 20, [7] * 20).with_labels("$5 \\nope{", "$10")
    assert drawn(result).get_title() == "$5 \\nope{ minus $10"


def test_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "wilks._results.plot", raising=False)
    with pytest.raises(ImportError, match="'plot' extra"):
        wilks.mean([1, 2, 3]).plot()
