"""The descriptions of ``gini``, ``lorenz`` and ``share_ratio``."""

from typing import Any

from .._driver import flags
from .._driver.question import Question
from .._driver.truths import own_estimate
from .._support.options import check_probabilities

DECILES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


def check_shares(p: Any) -> list[float]:
    ps = check_probabilities(p)[0]
    if len(ps) != 2 or ps[0] > ps[1]:
        raise ValueError(
            f"p must be where the bottom ends and the top starts, such as (0.2, 0.8), not {p!r}"
        )
    return ps


_EXAMPLE = "survey.csv --value income --weights weight --clusters household --by region"
GINI = Question(
    name="gini",
    title="Gini coefficient",
    has_unit=False,
    command=flags.Command("gini", "Gini coefficient of one column", _EXAMPLE, (flags.WORKERS,)),
    truth=own_estimate("gini"),
    takes_infinities=False,
)
LORENZ = Question(
    name="lorenz",
    title="Lorenz curve",
    has_unit=False,
    has_diagonal=True,
    note=lambda _: "the share of the total that the lowest p hold",
    command=flags.Command(
        "lorenz",
        "share of the total that the lowest values hold",
        _EXAMPLE,
        (flags.quantiles_flag("shares of the rows (default: 0.1 to 0.9)"), flags.WORKERS),
    ),
    truth=own_estimate("lorenz"),
    takes_infinities=False,
)
SHARE_RATIO = Question(
    name="share_ratio",
    title="Share ratio",
    has_unit=False,
    note=lambda row: (
        f"the total of the top {100 * (1 - row['p_high']):.6g}% over that of the bottom "
        f"{100 * row['p_low']:.6g}%"
    ),
    settings=lambda _, details: {"p": (details["p_low"], details["p_high"])},
    command=flags.Command(
        "share-ratio",
        "total of the highest values over that of the lowest, such as S80/S20",
        _EXAMPLE,
        (
            flags.pair_flag(
                "where the bottom ends and the top starts (default: 0.2 0.8)", check_shares
            ),
            flags.WORKERS,
        ),
    ),
    truth=own_estimate("share_ratio"),
    takes_infinities=False,
)
