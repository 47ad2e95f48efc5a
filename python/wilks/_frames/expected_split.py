"""Whether the arms have the numbers of units that were planned (Fabijan and others 2019)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._results.display import listing
from .._support import special
from .._support.notes import UNEVEN_SPLIT, Note
from .._support.options import check_positive
from .._support.troubles import TroubleKind, warn
from .request import Request, written

_LEAST_PVALUE = 0.001
NOT_AS_PLANNED = TroubleKind(
    "the split is not as planned: {counts} (p = {pvalue:.2g}); units were lost or misassigned, "
    "which can bias any comparison, so find the cause first"
)


def checked_split(shares: Any) -> dict[Any, float] | None:
    if shares is None:
        return None
    if not isinstance(shares, Mapping) or len(shares) < 2:
        raise TypeError(
            "expected_split must map two arms or more to their shares, as in {'a': 0.5, 'b': 0.5}"
        )
    return {
        arm: check_positive(f"the expected_split of {arm!r}", each) for arm, each in shares.items()
    }


def split_notes(
    shares: Mapping[Any, float], sizes: Mapping[Any, float], request: Request, is_filtered: bool
) -> list[Note]:
    """It warns too. An arm that a filter has left out whole is no fault."""
    planned = {written(arm): share for arm, share in shares.items()}
    found = {written(arm): size for arm, size in sizes.items()}
    unknown = [arm for arm in found if arm not in planned]
    if len(unknown) == len(found) and not request.compares_groups:
        return []  # these groups are not the arms
    if unknown:
        raise ValueError(
            f"expected_split has no share for {listing(unknown)}; it has {listing(planned)}"
        )
    arms = [arm for arm in planned if arm in found or not is_filtered]
    counts = np.array([found.get(arm, 0.0) for arm in arms])
    expected = np.array([planned[arm] for arm in arms])
    expected *= counts.sum() / expected.sum()
    statistic = float(((counts - expected) ** 2 / expected).sum())
    if (
        len(arms) < 2
        or (pvalue := float(special.chdtrc(len(arms) - 1, statistic))) >= _LEAST_PVALUE
    ):
        return []
    listed = ", ".join(
        f"{arm} has {count:,.0f} for {wanted:,.0f}"
        for arm, count, wanted in zip(arms, counts, expected, strict=True)
    )
    warn(trouble := NOT_AS_PLANNED(counts=listed, pvalue=pvalue))
    return [Note(UNEVEN_SPLIT, str(trouble))]
