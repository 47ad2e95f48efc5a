"""Calls with ``axis``: rows that take the usual default go together, and the rest one by one."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _backends
from .._inference.many import Batching, are_heavily_tied, have_cliffs, have_enough_beyond
from .._results.batch import BatchComparison, BatchResult, Together
from .._results.result import Result
from .._results.summary import Summary
from .._samples.columns import check_nan_policy, check_size, is_spread_out
from .._samples.distributions.sorted_rows import SortedRows
from .._samples.kinds.rounded import Rounded
from .._samples.reading.arrays import read_array
from .._samples.reading.units import Unit, conversion, rescaled, split_unit
from .._samples.sample import Sample
from .._support.options import check_choice, check_probabilities
from .._support.parallel import threads_for
from .._support.troubles import collected_troubles, warn_once_a_kind
from .._support.types import LARGEST, LARGEST_WITHOUT_ORIGIN, Mask
from .question import Question

Options: TypeAlias = Mapping[str, Any]
_ENDS = np.array([[1], [np.inf]])  # the ranks of each row's least and greatest value


def is_default(options: Options) -> bool:
    free = "p", "scale", "nan_policy", "backend", "workers"
    return all(
        value is None or (isinstance(value, str) and value in ("auto", "all"))
        for name, value in options.items()
        if name not in free
    )


@np.errstate(all="ignore")
def together(
    batching: Batching, samples: list[SortedRows], usable: Mask, options: Options, threads: int
) -> Together:
    """Those of the ``usable`` rows on which the default would choose a method that is batched."""
    ps, scale = check_probabilities(options["p"])[0], options.get("scale", "difference")
    check_choice("scale", scale, ("difference", "ratio"))
    check_nan_policy(options.get("nan_policy", "raise"))
    floor = 0 if scale == "ratio" else -LARGEST
    for each in samples:
        least, most = each.order(_ENDS) if each.values.size else (np.nan, np.nan)
        usable = usable & (each.sizes > 0) & (least > floor) & (most < LARGEST)
    rows = np.flatnonzero(usable)
    given = [each.take(rows) for each in samples]
    working = (
        [replace(each, values=np.log(each.values)) for each in given] if scale == "ratio" else given
    )
    chosen, steps = np.ones(len(rows), bool), np.zeros((len(ps), len(rows)), bool)
    for each, (i, p) in itertools.product(working, enumerate(ps)) if len(rows) else ():
        chosen &= have_enough_beyond(each, p)
        steps[i] |= are_heavily_tied(each, p) | have_cliffs(each, p, batching.cliff_errors)
    chosen &= bool(batching.method_on_steps) | ~steps.any(axis=0)
    given, working = ([each.take(chosen) for each in kind] for kind in (given, working))
    backend, places = (
        _backends.resolve(options.get("backend", "cpp")),
        list(zip(ps, steps[:, chosen], strict=True)),
    )
    problems = [batching.build(working, *at, backend, threads) for at in places if chosen.any()]
    quantiles = np.array([[each.estimate(*at) for at in places] for each in given])
    methods = np.array([batching.method, batching.method_on_steps], object)[
        steps[:, chosen].astype(np.intp)
    ]
    return Together(rows[chosen], working, problems, quantiles, methods)


def batch_of(
    question: Question,
    shape: tuple[int, ...],
    solved: Together,
    others: dict[int, Result],
    options: Options,
    unit: Unit | None,
) -> BatchResult:
    (ps, single), names = check_probabilities(options["p"]), ("x", "y")[: len(solved.samples)]
    backend, stored = _backends.resolve(options.get("backend", "cpp")), unit and unit.stored
    scale = options.get("scale", "difference")
    summary = Summary(
        function=question.name,
        fits=(),
        single=single,
        nobs=0,
        backend=backend,
        labels=names,
        scale=scale,
        unit=stored,
    )
    kind = BatchResult if question.samples == 1 else BatchComparison
    return kind(summary, shape, ps, solved, others)


def along_axis(
    question: Question, batching: Batching, data: dict[str, Any], axis: int, options: Options
) -> Any:
    steps = [each._kind if is_spread_out(each) else None for each in data.values()]
    function, (matrices, shape, units) = question.function, _matrices(data, axis)
    unit = units[0]

    def row_of(side: int, row: int) -> Any:
        values, kind = matrices[side][row % len(matrices[side])], steps[side]
        if kind is None:
            return values
        return Sample(values)._with(_kind=kind.rescaled(conversion(units[side], unit, ("y", "x"))))

    if not shape:
        return function(*data.values(), **options)
    count = math.prod(shape)
    threads = threads_for(options["workers"], sum(matrix.size for matrix in matrices))
    samples, usable = [], np.full(count, is_default(options) and not any(steps))
    for matrix in matrices:
        floats = (
            np.ma.filled(matrix.astype(np.float64), np.nan) if np.ma.is_masked(matrix) else matrix
        )
        rows = SortedRows.of_matrix(floats, threads)
        usable &= keep_their_digits(rows, matrix.dtype)
        if options["nan_policy"] == "raise":
            usable &= rows.sizes == matrix.shape[1]
        samples.append(rows if len(matrix) == count else rows.take(np.zeros(count, np.intp)))
    solved, others, troubles = together(batching, samples, usable, options, threads), {}, []
    for row in np.setdiff1d(np.arange(count), solved.rows).tolist():
        name = ", ".join(map(str, np.unravel_index(row, shape)))
        name = name if len(shape) == 1 else f"({name})"
        try:
            with collected_troubles() as found:
                others[row] = function(*(row_of(side, row) for side in range(len(data))), **options)
        except ValueError as error:
            raise ValueError(f"in row {name} of the batch: {error}") from None
        troubles += [(name, trouble) for trouble in found]
    warn_once_a_kind(troubles, "row")
    batch = batch_of(question, shape, solved, others, options, unit)
    notes = dict.fromkeys(note for kind in steps if kind for note in kind.notes)
    return replace(batch, _summary=replace(batch._summary, notes=tuple(notes)))


def _matrices(
    data: dict[str, Any], axis: int
) -> tuple[list[NDArray[Any]], tuple[int, ...], list[Unit | None]]:
    """One row for each problem, or a single row that serves them all."""
    if isinstance(axis, bool) or not isinstance(axis, Integral):
        raise TypeError(f"axis must be a whole number, not {axis!r}")
    arrays, units = [], []
    bare = {name: _bare(each, name) for name, each in data.items()}
    dimensions = max(np.ndim(numbers) for numbers, _ in bare.values())
    for name, (numbers, unit) in bare.items():
        values, missing = read_array(numbers, name)
        values = values if missing is None else np.ma.array(values, mask=missing)
        values = (
            values.reshape(-1, 1)
            if values.ndim < np.ndim(numbers if isinstance(data[name], Sample) else data[name])
            else values
        )
        units.append(unit)
        if not -dimensions <= axis < dimensions or values.ndim not in (1, dimensions):
            raise ValueError(f"axis {axis} does not fit {name}, of shape {values.shape}")
        values = np.moveaxis(values, axis, -1) if values.ndim > 1 else values
        check_size(name, values.shape[-1], 2)
        arrays.append(rescaled(values, conversion(unit, units[0], (name, "x"))))
    try:
        shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
    except ValueError:
        shapes = " and ".join(str(array.shape[:-1]) for array in arrays)
        raise ValueError(
            f"apart from axis, x and y must have shapes that match, not {shapes}"
        ) from None
    if 0 in shape:
        raise ValueError(f"the batch is empty: its shape is {shape}")
    return [_spread(array, shape) for array in arrays], shape, units


def _bare(data: Any, name: str) -> tuple[Any, Unit | None]:
    if not (isinstance(data, Sample) and isinstance(data._kind, Rounded)):
        numbers, unit = split_unit(data)
        return (data if unit is None else numbers), unit
    is_plain = data._counts is None and data._subgroup is None and data._design.is_plain
    if not is_plain or data._kind.per_row is not None:
        raise ValueError(f"with axis, {name} can have one step, but no counts and no design")
    return data.values, data._full_unit


def _spread(array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    rows = array.reshape(-1, array.shape[-1])
    if len(rows) in (1, math.prod(shape)):
        return rows
    return rows[np.broadcast_to(np.arange(len(rows)).reshape(array.shape[:-1]), shape).ravel()]


def keep_their_digits(rows: SortedRows, kind: np.dtype[Any]) -> Mask:
    """Very large integers need an origin of their own."""
    if kind.kind not in "iu":
        return np.ones(len(rows.sizes), bool)
    return np.asarray(np.abs(rows.order(_ENDS)).max(axis=0) <= LARGEST_WITHOUT_ORIGIN)
