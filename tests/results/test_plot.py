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
    result = wilks.quantile_diff(
        *rng.lognormal(size=(2, 200)), np.arange(9, 0, -1) / 10, scale=scale
    )
    ax = drawn(result, simultaneous=True)
    heights = set(ax.collections[0].get_paths()[0].vertices[:, 1])
    assert heights == set(np.ravel(result.confidence_interval(simultaneous=True)))
    assert ax.lines[0].get_xdata().tolist() == (np.arange(1, 10) / 10).tolist()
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
    monkeypatch.delitem(sys.modules, "wilks._results.canvas", raising=False)
    monkeypatch.delitem(sys.modules, "matplotlib.figure")
    with pytest.raises(ImportError, match="'plot' extra"):
        wilks.mean([1, 2, 3]).plot()


def test_a_few_quantiles_are_points_with_bars(rng):
    result = wilks.quantile(rng.lognormal(size=2000), [0.5, 0.95, 0.99])
    ax = drawn(result)
    assert (len(ax.collections), ax.lines[0].get_linestyle()) == (0, "None")
    assert (
        ax.lines[1].get_ydata().reshape(3, 3)[:, :2].T.tolist()
        == np.array(result.confidence_interval()).tolist()
    )


@pytest.mark.parametrize("p", [0.5, [0.5, 0.9], np.arange(1, 10) / 10])
def test_results_on_one_axes_all_fit(p, rng):
    ax, ends = Figure().subplots(), []
    for shift, label in ((0, "_first $"), (50, "second"), (20, "third")):
        result = wilks.quantile(rng.normal(shift, size=300), p)
        result.plot(ax, label=label)
        ends += np.ravel(result.confidence_interval()).tolist()
    low, high = ax.get_ylim() if np.ndim(p) else ax.get_xlim()
    assert low < min(ends) < max(ends) < high
    assert legend(ax) == ["_first $", "second", "third"]
    ax.figure.draw_without_rendering()
