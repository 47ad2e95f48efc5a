"""One result's figure. Imported only when one is asked for."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._support import special
from .._support.types import FloatArray
from . import display
from .canvas import (
    AS_TEXT,
    GUIDE,
    Ruler,
    axis_label,
    draw_equality,
    label_quantiles,
    new_axes,
    null_of,
    padded,
    show_legend,
    wrapped,
)
from .summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Drawable(Protocol):
    """What a figure asks of a result."""

    @property
    def _summary(self) -> Summary: ...

    def confidence_interval(
        self, confidence_level: float, *, simultaneous: bool = False
    ) -> tuple[Any, Any]: ...

    def deviance(self, values: ArrayLike) -> Any: ...


@dataclass
class _Drawn:
    """What earlier results put on an axes, so that a later one leaves it all in view."""

    shown: list[float] = field(default_factory=list)
    top: float = 0.0
    ps: set[float] = field(default_factory=set)
    titles: set[str] = field(default_factory=set)
    named: list[tuple[Any, str]] = field(default_factory=list)
    parts: list[tuple[Any, str]] = field(default_factory=list)  # the legend of a lone result
    arrows: dict[str, Any] = field(default_factory=dict)
    bars: list[list[tuple[Any, Any]]] = field(default_factory=list)


def plot(
    result: Drawable, ax: Axes | None, level: float, simultaneous: bool, label: str | None
) -> Axes:
    summary = result._summary
    ends = result.confidence_interval(level, simultaneous=simultaneous)
    low, high = (np.atleast_1d(end) for end in ends)
    ax = new_axes() if ax is None else ax
    drawn = vars(ax).get("_wilks")
    if drawn is None or drawn.named[-1][0].axes is None:  # new, or cleared since
        drawn = vars(ax)["_wilks"] = _Drawn()
    null = null_of(summary)
    if len(summary.fits) == 1:
        handle = _curve(result, ax, drawn, (float(low[0]), float(high[0])), level, null)
        p = summary.fits[0].p
        ax.set_xlabel(
            axis_label(summary)
            + (
                "" if p is None or display.sets_a_line(summary) else f": {display.quantile_name(p)}"
            ),
            **AS_TEXT,
        )
    else:
        kind = f"{display.percent(level)} {'simultaneous' if simultaneous else 'pointwise'}"
        handle = _across_quantiles(summary, ax, drawn, np.array([low, high]), kind, null)
        ax.set_ylabel(axis_label(summary), **AS_TEXT)
    title = display.contrast(summary)
    drawn.titles.add(title)
    drawn.named.append((handle, wrapped(title if label is None else label, 36)))
    ax.set_title("" if title == "x" or len(drawn.titles) > 1 else wrapped(title, 70), **AS_TEXT)
    ax.spines[["top", "right"]].set_visible(False)
    entries = drawn.parts if label is None and len(drawn.named) == 1 else drawn.named
    show_legend(ax, [*entries, *((arrow, text) for text, arrow in drawn.arrows.items())])
    return ax


def _across_quantiles(
    summary: Summary, ax: Axes, drawn: _Drawn, ends: FloatArray, kind: str, null: float | None
) -> Any:
    places = [display.setting_of({**fit.details, "p": fit.p}) for fit in summary.fits]
    points = np.array([places, [fit.problem.estimate for fit in summary.fits]], dtype=np.float64).T
    are_limits = summary.fits[0].p is None
    order = np.argsort(points[:, 0])
    (ps, estimates), ends = points[order].T, ends[:, order]
    if not drawn.named and ax.has_data():
        drawn.shown += ax.dataLim.intervaly.tolist()
    if is_diagonal := summary.question.has_diagonal:  # whose curve starts at 0, and ends at 1
        ps, estimates, *both = (np.concatenate([[0], each, [1]]) for each in (ps, estimates, *ends))
        ends = np.array(both)
    drawn.shown += [*estimates, *ends.ravel(), *([] if null is None else [null])]
    ruler = Ruler.of(summary)
    limits = ruler.limits(drawn.shown, 0.04 if is_diagonal else 0.08)
    # A band suggests that the quantiles in between were computed too.
    dense = is_diagonal or (len(ps) >= 7 and (are_limits or np.diff(ps).max() < 0.101))
    style: dict[str, Any] = {
        "marker": "o" if len(ps) <= 25 else "",
        "linestyle": "-" if dense else "",
    }
    (line,) = ax.plot(ps, estimates, markersize=4 if dense else 5, **style)
    colour, edges, artists = line.get_color(), ruler.far(ends, limits), [line]
    if dense:
        band = ax.fill_between(ps, *edges, color=colour, alpha=0.22, linewidth=0)
        drawn.parts = [(line, "Estimate"), (band, f"{kind} band")]
    else:
        gaps = np.full(len(ps), np.nan)
        artists += ax.plot(ps.repeat(3), np.column_stack([*edges, gaps]).ravel(), color=colour)
        drawn.parts = [(line, "Estimate"), (artists[1], f"{kind} intervals")]
    arrows = ruler.mark_open_ends(ax, "y", ps, ends, colour)
    artists += arrows.values()
    drawn.arrows = arrows | drawn.arrows
    for p in ps[np.isnan(estimates) & (not dense)]:
        word = display.unknown_word({"method": summary.fits[0].method})
        ax.annotate(
            word,
            (p, 0.97),
            (-5, 0),
            ("data", "axes fraction"),
            "offset points",
            ha="right",
            va="top",
            color=colour,
            rotation=90,
        )
    if null is not None:
        ax.axhline(null, zorder=1, **GUIDE)
    drawn.ps.update(ps.tolist())
    if not dense:
        drawn.bars.append([(artist, artist.get_transform()) for artist in artists])
    if is_diagonal:
        drawn.parts.append((draw_equality(ax), "Equality"))
    ruler.set(ax, "y", limits)
    if are_limits:
        ax.set_xlabel("Limit")
    else:
        _arrange(ax, drawn)
        label_quantiles(ax, summary)
    return line


def _arrange(ax: Axes, drawn: _Drawn) -> None:
    """Bars stand side by side, on a scale that keeps p95, p99 and p99.9 apart."""
    from matplotlib import ticker, transforms

    for i, artists in enumerate(drawn.bars):
        inches = (i - (len(drawn.bars) - 1) / 2) * min(0.11, 0.6 / len(drawn.bars))
        for artist, base in artists:
            artist.set_transform(
                base + transforms.ScaledTranslation(inches, 0, ax.figure.dpi_scale_trans)
            )
    ps = sorted(drawn.ps)
    if len(drawn.bars) <= len(drawn.named):  # a band is among them
        ax.set_xscale("linear")
        ax.xaxis.set_major_locator(ticker.MaxNLocator(steps=[1, 2, 5, 10]))
        ax.set_xlim(padded(ps, 0.04))
        return
    ax.set_xscale("logit")
    ax.set_xticks(ps)
    ax.xaxis.set_minor_locator(ticker.NullLocator())
    ax.set_xlim(special.expit(padded(special.logit(ps), 0.15)))


def _curve(
    result: Drawable,
    ax: Axes,
    drawn: _Drawn,
    ends: tuple[float, float],
    level: float,
    null: float | None,
) -> Any:
    summary, (low, high) = result._summary, ends
    fit, ruler = summary.fits[0], Ruler.of(summary)
    estimate, limit = fit.problem.estimate, float(special.chdtri(1, 1 - level))
    marks, (left, right) = _frame_of_curve(result, ruler, ends, null)
    # The curve goes on beyond the frame, which a later result may widen.
    beyond = np.linspace(3 * left - 2 * right, 3 * right - 2 * left, 61)
    thetas = ruler.back(np.concatenate([np.linspace(left, right, 241), beyond, marks]))
    thetas = np.unique(thetas.clip(*fit.problem.bounds))
    left, right = ruler.back([left, right]).tolist()
    limit *= fit.problem.calibration
    drawn.shown += [left, right]
    drawn.top = max(drawn.top, 2.6 * limit)
    is_recovered = fit.method == "recovered" and math.isfinite(estimate)
    curve = _through_ends(result, thetas, drawn.top) if is_recovered else result.deviance(thetas)
    # An infinite statistic leaves through the top of the frame.
    (line,) = ax.plot(thetas, np.minimum(np.ravel(curve), 10 * drawn.top))
    colour, digits = line.get_color(), display.digits_for(estimate, low, high)
    span = ax.axvspan(*ruler.far(ends, (left, right)), color=colour, alpha=0.15, linewidth=0)
    ax.axhline(limit, linestyle="--", **GUIDE)
    (point,) = ax.plot([estimate], [0], "o", color=colour, clip_on=False)
    text = ", ".join(display.number(end, digits) for end in ends).replace("inf", "\u221e")
    unknown = display.unknown_word({"method": fit.method})
    drawn.parts = [
        (line, f"Method: {fit.method}"),
        (span, f"{display.percent(level)} interval [{text}]"),
        (point, f"Estimate {display.cell('estimate', estimate, digits, unknown)}"),
    ]
    drawn.arrows = ruler.mark_open_ends(ax, "x", [limit], [[low], [high]], colour) | drawn.arrows
    if null is not None:
        ax.axvline(null, zorder=1, **GUIDE)
    ruler.set(ax, "x", ruler.limits(drawn.shown, 0))
    ax.set(ylim=(0, drawn.top), ylabel="Test statistic (chi-square scale)")
    return line


def _frame_of_curve(
    result: Drawable, ruler: Ruler, ends: tuple[float, float], null: float | None
) -> tuple[list[float], tuple[float, float]]:
    """The points that the curve must pass, and the frame's two sides, as distances on the ruler."""
    problem = result._summary.fits[0].problem
    marks = [v for v in ruler.along([problem.estimate, *ends]).tolist() if math.isfinite(v)]
    if not (is_bounded := len(marks) == 3):  # show at least the part that the data do shape
        marks += filter(
            math.isfinite, ruler.along(result.confidence_interval(0.5)).ravel().tolist()
        )
    left, right = padded(marks, 0.35 if is_bounded else 1.0)
    if null is not None and left - (width := right - left) / 2 < 0 < right + width / 2:
        left, right = min(left, -width / 20), max(right, width / 20)
    least, most = ruler.along(problem.bounds).tolist()
    return marks, (max(left, least), min(right, most))


def _through_ends(result: Drawable, thetas: FloatArray, top: float) -> FloatArray:
    """For a comparison of two results, each of whose statistics costs many of their intervals."""
    roots = np.linspace(0, 1.1 * math.sqrt(top), 8)[1:]
    lows, highs = (
        np.array([result.confidence_interval(math.erf(z / 2**0.5)) for z in roots]).reshape(-1, 2).T
    )
    knots = np.concatenate([lows[::-1], [result._summary.fits[0].problem.estimate], highs])
    signed, known = np.concatenate([-roots[::-1], [0], roots]), np.isfinite(knots)
    edges = np.where(known[[0, -1]], [-np.inf, np.inf], signed[known][[0, -1]])
    return np.asarray(np.interp(thetas, knots[known], signed[known], *edges) ** 2)
