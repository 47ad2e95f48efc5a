"""``estimating_equations``."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _backends
from .._samples.reading.arrays import read_counts
from .._samples.reading.labels import read_labels
from .._support.options import check_flag, check_number
from .._support.troubles import TroubleKind, warn
from .._support.types import BackendName, FloatArray
from .estimation import estimate
from .result import EquationsResult
from .system import System, returned

_FEWEST_AN_EQUATION = 15
FEW_FOR_THE_EQUATIONS = TroubleKind(
    "{size:g} {noun} are few for {count} equation(s), so a 95% interval may cover 90% or less; use "
    "more data, or adjusted=True"
)


def estimating_equations(
    function: Callable[..., ArrayLike],
    *data: Any,
    start: Mapping[str, float] | ArrayLike,
    counts: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    adjusted: bool = False,
    backend: BackendName = "cpp",
) -> EquationsResult:
    """Estimates, intervals and tests for the parameters of your own equations.

    Parameters
    ----------
    function : callable
        ``function(theta, *data)`` gets an array of the parameters. It returns a row for each
        observation and a column for each equation, whose means are zero at the true parameters.
        There may be more equations than parameters. They must be smooth in the parameters.
    *data
        Whatever the function needs. The result keeps a copy.
    start : mapping or array_like
        Each parameter's name and a first guess. Without names, they are known by their positions.
    counts : array_like of whole numbers, optional
        How often each row occurs.
    clusters : array_like of numbers, text or dates, optional
        Rows with one label were drawn together. Their equations are added up.
    adjusted : bool
        Use the adjusted likelihood, which is more cautious in small samples. Its intervals can be
        infinite.
    backend : {"cpp", "python"}
        The compiled core, or the NumPy reference, which gives the same answers.

    Returns
    -------
    EquationsResult
        It maps each name to a `Result`, with the other parameters profiled out.

    References
    ----------
    Qin and Lawless (1994), Empirical likelihood and general estimating equations, Annals of
    Statistics 22.

    Examples
    --------
    >>> import numpy as np, wilks
    >>> def moments(theta, x):
    ...     return np.column_stack([x - theta[0], (x - theta[0]) ** 2 - theta[1]])
    >>> x = np.random.default_rng(0).gamma(4, size=500)
    >>> fit = wilks.estimating_equations(moments, x, start={"mean": 0, "variance": 1})
    >>> fit["variance"].test(4).pvalue > 0.05
    True
    """
    backend, adjusted = _backends.resolve(backend), check_flag("adjusted", adjusted)
    if not callable(function):
        raise TypeError(f"function must be callable, not a {type(function).__name__}")
    named: Mapping[Any, Any] = (
        start if isinstance(start, Mapping) else dict(enumerate(np.ravel(start).tolist()))
    )
    if not named:
        raise ValueError("start must hold at least one parameter")
    theta = np.array(
        [check_number(f"the start of {name!r}", value) for name, value in named.items()]
    )
    owned = tuple(map(_copied, data))
    with np.errstate(all="ignore"):
        values = returned(function, theta, owned)
    _check_first_values(values, len(theta))
    size, width = values.shape
    system = System(
        function=function,
        data=owned,
        shape=(size, width),
        counts=None if counts is None else read_counts(counts, size),
        clusters=None if clusters is None else read_labels(clusters, "clusters", size)[0],
        adjusted=adjusted,
        backend=backend,
    )
    noun = "rows" if clusters is None else "clusters"
    if system.size <= width:
        raise ValueError(f"{width} equation(s) need more than {system.size:g} {noun}")
    result = EquationsResult(estimate(system, theta, list(named)), tuple(named))
    if system.size < _FEWEST_AN_EQUATION * width and not adjusted:
        warn(FEW_FOR_THE_EQUATIONS(size=system.size, noun=noun, count=width))
    return result


def _copied(data: Any) -> Any:
    if not isinstance(data, np.ndarray | list):
        return copy.deepcopy(data)
    array = np.array(data, subok=True)
    array.flags.writeable = False
    return array


def _check_first_values(values: FloatArray, parameters: int) -> None:
    size, width = values.shape
    if size < width or size < 2:
        raise ValueError(
            f"the function returned shape {values.shape}, but must return a row for each "
            "observation and a column for each equation, as np.column_stack does"
        )
    if width < parameters:
        raise ValueError(f"{width} equation(s) cannot identify {parameters} parameters")
    if not math.isfinite(values.sum()) and len(bad := np.argwhere(~np.isfinite(values))):
        row, column = bad[0]
        raise ValueError(
            f"at the start, the function returned {values[row, column]} in row {row}, equation "
            f"{column}; drop any missing values, or start where the equations are defined"
        )
