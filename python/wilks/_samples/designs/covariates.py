"""What was known of each unit before it was assigned to an arm."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _backends
from ..._storage import Stored
from ..._support.types import Codes
from ..reading.arrays import read_vector, with_nans
from ..reading.containers import computed, type_name
from ..reading.labels import factorise
from ..reading.units import split_unit

LARGEST_COVARIATE = 1e100  # whose squares can still be added up


@dataclass(frozen=True, eq=False)
class Covariate(Stored, tag="covariate"):
    """Numbers, of which missing ones are NaN; or codes into ``levels``, or -1 if missing."""

    name: str
    values: NDArray[Any]
    levels: NDArray[Any] | None = None

    def take(self, rows: NDArray[Any] | None) -> "Covariate":
        return self if rows is None else replace(self, values=self.values.take(rows))


Covariates = tuple[Covariate, ...]


def read_covariates(data: Any, size: int, clusters: Codes | None = None) -> Covariates:
    """One value for each row; or, given each row's cluster, one for each of those."""
    found = tuple(_read_one(name, column, size) for name, column in _named_columns(data).items())
    if clusters is None or not size:
        return found
    firsts = _backends.fastest().first_rows(clusters, int(clusters.max()) + 1)
    return tuple(_of_clusters(each, clusters, firsts) for each in found)


def _named_columns(data: Any) -> dict[str, Any]:
    data = computed(data)
    if isinstance(data, Mapping):
        return {str(name): column for name, column in data.items()}
    if names := list(getattr(data, "column_names", getattr(data, "columns", ()))):
        return {str(name): data[name] for name in names}
    if np.ndim(data) == 2:
        matrix = data if isinstance(data, np.ndarray) else np.array(data, dtype=object)
        return {f"column {i}": column for i, column in enumerate(matrix.T)}
    if np.ndim(data) != 1:
        raise TypeError("covariates must be a column, a matrix, a table or a dict of columns")
    return {"column 0": data}


def _read_one(name: str, column: Any, size: int) -> Covariate:
    if len(column) != size:
        raise ValueError(f"covariates have {len(column)} rows for {size} values")
    if not type_name(column).startswith(("categor", "enum", "dictionary", "str", "large_str")):
        try:
            return Covariate(name, _numbers(name, column))
        except TypeError:  # text
            pass
    codes, levels = factorise(column)
    if levels.dtype.kind == "M" or (len(levels) and hasattr(levels[0], "toordinal")):
        seconds = levels.astype("M8[s]").astype(np.float64)  # a date is a number
        return Covariate(name, np.append(seconds, np.nan)[codes])
    return Covariate(name, codes, levels)


def _numbers(name: str, column: Any) -> NDArray[np.float64]:
    floats = with_nans(*read_vector(split_unit(column)[0], "covariates"))
    if (
        max(-np.fmin.reduce(floats, initial=0), np.fmax.reduce(floats, initial=0))
        > LARGEST_COVARIATE
    ):
        row = int((np.abs(floats) > LARGEST_COVARIATE).argmax())
        raise ValueError(
            f"covariates must be finite, but {name!r} holds {floats[row]:g} in row {row}"
        )
    return floats


def _of_clusters(covariate: Covariate, clusters: Codes, firsts: NDArray[Any]) -> Covariate:
    taken = covariate.take(firsts)
    for start in range(0, len(clusters), 1 << 16):  # blocks that stay in the cache
        rows = slice(start, start + (1 << 16))
        found, wanted = covariate.values[rows], taken.values.take(clusters[rows])
        if (differs := found != wanted).any():
            differs &= (found == found) | (wanted == wanted)  # one NaN is like another
            if differs.any():
                row = start + int(differs.argmax())
                raise varying_covariate(
                    covariate.name, f", as in rows {firsts[clusters[row]]} and {row}"
                )
    return taken


def varying_covariate(name: str, where: str = "") -> ValueError:
    return ValueError(
        f"covariates need one value for each cluster, but {name!r} varies within one{where}. What "
        "belongs to a row may depend on the treatment, as may the number of rows; use a summary of "
        "the cluster from before the assignment"
    )
