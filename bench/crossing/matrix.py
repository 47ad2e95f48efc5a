"""The docs' table of what goes together: python -m bench.crossing.matrix"""

from collections.abc import Iterable

from wilks._support.troubles import collected_troubles

from ..report import publish, table
from .features import ASKED, DESIGNS, KINDS
from .routes import Combination, in_a_frame

_KINDS = [name for name, kind in KINDS.items() if kind.keywords or len(kind.value) > 1]
_DESIGNS = [
    name
    for name in DESIGNS
    if name not in ("independent", "shared clusters", "covariates of clusters")
]


def _cell(case: Combination, on_lazy_tables: bool = False) -> str:
    try:
        with collected_troubles():
            in_a_frame(case, case.table(), lazy=on_lazy_tables)
    except (ValueError, TypeError):
        return "no"
    return "yes"


def _row(name: str, cases: Iterable[Combination], plain: Combination) -> list[str]:
    return [name, *map(_cell, cases), _cell(plain, on_lazy_tables=True)]


def what_goes_together() -> str:
    questions = [
        _row(
            ", ".join(part if " " in part else f"`{part}`" for part in asked.split(", ")),
            (Combination(asked, "independent", kind) for kind in _KINDS),
            Combination(asked, "independent", "exact"),
        )
        for asked in ASKED
    ]
    designs = [
        _row(
            design,
            (Combination("quantile_diff", design, kind) for kind in _KINDS),
            Combination("quantile_diff", design, "exact"),
        )
        for design in _DESIGNS
    ]
    header = [*_KINDS, "lazy tables"]
    return f"{table(['Question', *header], questions)}\n\n{table(['Design', *header], designs)}"


if __name__ == "__main__":
    publish("what-goes-together", what_goes_together())
