"""What every combination must keep, unless it is refused by name."""

import math
import warnings
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

import wilks

from .choices import natural, raising_rows
from .features import ASKED, CONTRASTS, DESIGNS, KINDS, ROUTES, SCALES, USERS, one_of_each
from .routes import Combination, Table, figures_of, from_the_command, in_a_frame, in_a_function

LEVELS = (0.5, 0.8, 0.95, 0.99, 0.9999)
ROUNDING = 1e-6  # of an interval's length; the costliest searches stop there
IN_BUCKETS = 1e-4  # an engine's mean loses the variance within its narrow buckets
# An error that these data cause, and not the features, has one of these.
ABOUT_THE_DATA = ("positive", "finite", "no income lies below")


class Broken(AssertionError):
    """A law, and the combination that broke it."""


def drawn(seed: int) -> Combination:
    rng = np.random.default_rng(seed)
    chosen = one_of_each(rng, ASKED, DESIGNS, KINDS, CONTRASTS, SCALES, ROUTES, USERS)
    return replace(Combination(*chosen), seed=seed)


def check(case: Combination) -> str:
    """Returns "kept" or "refused"."""
    table = case.table()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", wilks.ReliabilityWarning)
        warnings.filterwarnings("error", ".*digits that a float drops")  # which disowns the answer
        try:
            result = in_a_frame(case, table)
        except (ValueError, TypeError, wilks.ReliabilityWarning) as error:
            _is_named(case, error)
            return "refused"
        _routes_agree(case, table, result)
        _levels_nest_and_agree_with_the_test(case, result)
        _is_no_different_from_itself(case, table, result)
        if case.compares:
            _mirrors(case, table, result)
        if case.kind == "ranges":
            _holds_exact_values(case, table, result)
    return "kept"


def _is_named(case: Combination, error: Exception) -> None:
    names = [*case.keywords, *case.options, *case.kind.split(), *ABOUT_THE_DATA]
    if case.route == "engine":
        names.append("lazy table")
    if case.route == "command" and len(case.value) > 1:
        names.append("unrecognized arguments: high")  # pairs have no flag for ranges
    if not any(name in str(error) for name in names):
        raise Broken(f"{case}: refused, but by no name: {error}") from error


def _slack(figures: Any, share: float) -> Any:
    """For each row of figures."""
    finite = np.where(np.isfinite(figures), figures, np.nan)
    size, length = np.fmax.reduce(abs(finite), axis=1), np.fmax.reduce(finite, axis=1)
    length -= np.fmin.reduce(finite, axis=1)
    return np.nan_to_num(share * length + 1e-15 * size + 1e-12)[:, None]


def _are_close(a: Any, b: Any, share: float) -> bool:
    with np.errstate(invalid="ignore"):
        return bool(((a == b) | (abs(a - b) <= _slack(a, share)) | np.isnan(a) & np.isnan(b)).all())


def _routes_agree(case: Combination, table: Table, result: Any) -> None:
    if case.route == "function" and case.contrast == "control" and case.question.has_line:
        return  # a subgroup of a Sample cannot take its line from a segment
    if case.route == "command" and case.contrast == "compare":
        case = replace(case, contrast="baseline")  # the command's only way to compare
        try:
            result = in_a_frame(case, table)
        except ValueError:
            return
    try:
        if case.route == "engine":
            other = in_a_frame(case, table, lazy=True)
        else:
            other = (in_a_function if case.route == "function" else from_the_command)(case, table)
    except (ValueError, TypeError) as error:
        return _is_named(case, error)
    if any("taken as independent" in note for note in getattr(other, "notes", ())):
        return None  # it says what it could not see
    ours, theirs = figures_of(result), figures_of(other)
    if case.route == "command":  # JSON has one word for all that is not finite
        ours = np.where(np.isfinite(ours), ours, [math.nan, -math.inf, math.inf])
    if not _are_close(ours, theirs, IN_BUCKETS if case.route == "engine" else 10 * ROUNDING):
        raise Broken(f"{case}: the routes differ: {ours.tolist()} and {theirs.tolist()}")
    return None


def _levels_nest_and_agree_with_the_test(case: Combination, result: Any) -> None:
    ends = [np.array(result.confidence_interval(each)).reshape(2, -1).T for each in LEVELS]
    for inner, outer in pairwise(ends):
        with np.errstate(invalid="ignore"):
            if ((outer - inner) * [1, -1] > _slack(inner, ROUNDING)).any():
                raise Broken(f"{case}: {inner.tolist()} is not within {outer.tolist()}")
    for level, pair in zip(LEVELS[1:4], ends[1:4], strict=True):
        step = _slack(np.column_stack([pair, np.ravel(result.estimate)]), 1e-3)[:, 0]
        for side, end in zip((-1, 1), pair.T, strict=True):
            usable, has_room = np.isfinite(end), pair[:, 0] + 2 * step < pair[:, 1]
            for nulls, rejects in ((end + side * step, True), (end - side * step, False)):
                tested = usable & (rejects | has_room) & ((nulls > 0) | (case.scale != "ratio"))
                nulls = np.where(tested, nulls, 1.0)
                pvalues = result.test(nulls if len(nulls) > 1 else nulls[0]).pvalue
                if (tested & ((pvalues < 1 - level) != rejects)).any():
                    raise Broken(f"{case}: at {level}, {pair.tolist()} but p({nulls}) = {pvalues}")


def _is_no_different_from_itself(case: Combination, table: Table, result: Any) -> None:
    """Neither the same result twice, nor two arms with equal rows, may show a difference."""
    twins = {name: column.copy() for name, column in table.items()}
    a, b = table["arm"] == "a", table["arm"] == "b"
    for name in set(table) - {"arm", "user", "run"}:
        twins[name][b] = table[name][a]
    for compared, scale in (
        (lambda: wilks.compare(result, result), "difference"),
        (lambda: in_a_frame(case, twins) if case.compares else None, case.scale),
    ):
        try:
            found = compared()
        except ValueError as error:
            _is_named(case, error)
            continue
        if found is not None and np.min(found.pvalue) < 0.5:
            raise Broken(f"{case}: a {scale} from itself: {found}")


def _mirrors(case: Combination, table: Table, result: Any) -> None:
    ours = figures_of(result)
    try:
        theirs = figures_of(in_a_frame(case, table, baseline="a"))[:, [0, 2, 1]]
    except ValueError as error:
        raise Broken(f"{case}: refused only when swapped: {error}") from error
    with np.errstate(divide="ignore"):
        ours, theirs = (np.log(ours), -np.log(theirs)) if case.scale == "ratio" else (ours, -theirs)
    if not _are_close(ours, theirs, 100 * ROUNDING):
        raise Broken(f"{case}: swapped, {ours.tolist()} becomes {theirs.tolist()}")


def _holds_exact_values(case: Combination, table: Table, result: Any) -> None:
    """Those that were binned, others drawn evenly, and those that put the arms farthest apart."""
    rises = raising_rows(case, table)
    farthest = (np.where(rows, table["low"], table["high"]) for rows in (rises, ~rises))
    for values in (*natural(case, table), *farthest):
        _holds(case, table, values, figures_of(result))


def _holds(case: Combination, table: Table, values: Any, ours: Any) -> None:
    try:
        exact = figures_of(in_a_frame(replace(case, kind="exact"), {**table, "exact": values}))
    except ValueError as error:
        return _is_named(case, error)
    with np.errstate(invalid="ignore"):
        if ((ours - exact)[:, 1:] * [1, -1] > _slack(ours, ROUNDING)).any():
            raise Broken(f"{case}: {ours.tolist()} does not hold {exact.tolist()}")
    return None


def outcome(seed: int) -> str:
    try:
        return check(drawn(seed))
    except Exception as error:
        print(f"{seed}: {type(error).__name__}: {error}"[:700], flush=True)
        return "broken"
