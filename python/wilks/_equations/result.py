"""The fit of a user's estimating equations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._inference.likelihood import chi_square_tail
from .._inference.problem import Problem
from .._results import display
from .._results.description import Description
from .._results.exports import Exported
from .._results.result import Result
from .._results.summary import Fit, Summary
from .._results.values import TestResult
from .._storage import Stored
from .._support.notes import Note
from .._support.options import check_flag, check_number, check_probability
from .._support.types import Alternative, FloatArray, lazy
from .estimation import Estimates
from .profile import Path, Profile

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _check_comparison(a: Problem, b: Problem) -> None:
    if isinstance(a, Profile) and isinstance(b, Profile) and a is not b:
        rows = [each.estimates.system for each in (a, b)]
        if rows[0] is rows[1] or any(each.clusters is not None for each in rows):
            raise ValueError(
                "compare cannot see the rows or clusters that estimating equations share; make the "
                "difference a parameter of one set of equations"
            )


EQUATIONS = Description(
    name="estimating_equations", title="Parameter", check_comparison=_check_comparison
)


@dataclass(frozen=True, eq=False, repr=False)
class EquationsResult(Stored, Exported, Mapping[Any, Result[float]], tag="EquationsResult"):
    """Maps each parameter's name to an ordinary result, with the other parameters profiled out.

    It can be pickled if its function can, as one that is defined at the top of a module is.
    """

    _estimates: Estimates
    _names: tuple[Any, ...]

    def __getitem__(self, name: Any) -> Result[float]:
        return self._results[self._index(name)]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    @property
    def estimates(self) -> dict[Any, float]:
        """Each parameter's, by its name."""
        return dict(zip(self._names, self._estimates.theta.tolist(), strict=True))

    @property
    def covariance(self) -> FloatArray:
        """That of the estimates, by the normal approximation."""
        return self._estimates.covariance.copy()

    @property
    def nobs(self) -> int:
        """The number of observations."""
        system = self._estimates.system
        return system.shape[0] if system.counts is None else int(system.counts.sum())

    @property
    def overidentification(self) -> TestResult[float] | None:
        """The test that all the equations can hold at once; ``None`` if there are no extra ones."""
        statistic, df = self._estimates.statistic, self._estimates.rank - len(self)
        return TestResult(statistic, chi_square_tail(statistic, df), df) if df else None

    @property
    def weights(self) -> FloatArray:
        """Each row's total weight at the estimates. Only extra equations make them unequal."""
        return self._weights_of(self._estimates.system.point(self._estimates.theta).tilts)

    def test(self, null: Mapping[Any, float]) -> TestResult[float]:
        """Test that some parameters have these values at once, whatever the others are.

        Parameters
        ----------
        null : mapping
            From names to values.

        Returns
        -------
        TestResult
            ``(statistic, pvalue, df)``.
        """
        path, values = self._path_to(null)
        statistic = path.statistic(values)
        return TestResult(statistic, chi_square_tail(statistic, len(values)), len(values))

    def to_dicts(
        self,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        *,
        simultaneous: bool = False,
        null: ArrayLike | None = None,
    ) -> list[dict[str, Any]]:
        """One flat row for each parameter.

        Parameters
        ----------
        confidence_level, alternative, null
            As in `Result.to_dicts`.
        simultaneous : bool
            Whether the level is that of all the parameters' intervals together.

        Returns
        -------
        list of dict
        """
        level = each = check_probability("confidence_level", confidence_level)
        if check_flag("simultaneous", simultaneous):
            each = 1 - (1 - level) / len(self)
        return [
            {
                "parameter": name,
                **result.to_dicts(each, alternative, null=null)[0],
                "confidence_level": level,
            }
            for name, result in self.items()
        ]

    def plot(
        self,
        x: Any,
        y: Any,
        ax: Axes | None = None,
        *,
        confidence_level: float | Sequence[float] = (0.5, 0.95),
    ) -> Axes:
        """Draw the joint region of two parameters. Needs the ``plot`` extra.

        Parameters
        ----------
        x, y
            Their names.
        ax : matplotlib Axes, optional
            Where to draw; by default, a new figure.
        confidence_level : float or sequence of floats
            Those of the regions.

        Returns
        -------
        matplotlib Axes
        """
        from .region import plot_region

        if (indices := [self._index(x), self._index(y)])[0] == indices[1]:
            raise ValueError("a region needs two different parameters")
        levels = sorted(
            check_probability("confidence_level", each)
            for each in np.ravel(confidence_level).tolist()
        )
        return plot_region(Path(self._estimates, np.array(indices)), (str(x), str(y)), levels, ax)

    def __repr__(self) -> str:
        return self._table.text()

    def _repr_html_(self) -> str:
        return self._table.html()

    @lazy
    def _table(self) -> display.Table:
        header = ["parameter", "estimate", "low", "high", "standard_error"]
        first = self._results[0]
        notes = [f"95% pointwise intervals; method {first.method}; n = {self.nobs:,}", *first.notes]
        if extra := self.overidentification:
            pvalue = display.cell("pvalue", extra.pvalue, 3)
            notes.append(f"the test of {extra.df} extra equation(s) has the p-value {pvalue}")
        cells = [display.row_cells(header, row) for row in self.to_dicts()]
        return display.Table("Estimating equations", header, cells, "\n".join(notes))

    @lazy
    def _results(self) -> list[Result[float]]:
        system = self._estimates.system
        notes = (
            () if system.clusters is None else (Note("clusters", f"{system.size:,.0f} clusters"),)
        )
        return [
            Result(
                Summary(
                    function=EQUATIONS.name,
                    fits=(Fit(Profile(self._estimates, k), "ael" if system.adjusted else "el"),),
                    single=True,
                    nobs=self.nobs,
                    backend=system.backend,
                    labels=(str(name),),
                    notes=notes,
                )
            )
            for k, name in enumerate(self._names)
        ]

    def _index(self, name: Any) -> int:
        if name not in self._names:
            raise KeyError(
                f"there is no parameter {name!r}; they are {display.listing(self._names)}"
            )
        return self._names.index(name)

    def _path_to(self, null: Mapping[Any, float]) -> tuple[Path, FloatArray]:
        if not (isinstance(null, Mapping) and null):
            raise TypeError(f"null must map some parameters to their values, not be {null!r}")
        values = np.array([check_number(f"the null of {name!r}", v) for name, v in null.items()])
        return Path(self._estimates, np.array(list(map(self._index, null)))), values

    def _weights_of(self, tilts: FloatArray) -> FloatArray:
        """A cluster's rows share its tilt."""
        system = self._estimates.system
        units = system.shape[0] if system.clusters is None else int(system.clusters.max()) + 1
        weights = np.zeros(units)
        weights[system.has_counts] = tilts[: len(tilts) - system.adjusted]
        weights = weights if system.clusters is None else weights[system.clusters]
        weights = weights if system.counts is None else weights * system.counts
        return np.asarray(weights / weights.sum())
