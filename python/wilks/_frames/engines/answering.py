"""A lazy table's results: from its engine's sums if they serve, or from its distinct rows."""

from contextlib import suppress
from dataclasses import replace

from ..._driver.short_runs import UNSEEN_BIAS
from ..._results.table import ResultTable
from ..._support.errors import NeedsDistinctRows, NotInAnEngine
from ..._support.troubles import collected_troubles, warn
from ..request import Request
from ..splitting import Splitter
from ..tabulate import tabulate
from .distinct_rows import check_spreading, distinct_rows
from .ranges import hides_scores, split_in_engine
from .source import InEngine


def answer_in_engine(source: InEngine, request: Request) -> ResultTable:
    try:
        check_spreading(source, request)
        if hides_scores(source, request):
            with suppress(NotInAnEngine):  # too many rows to fetch, which a note then says
                return _from_distinct_rows(source, request, "ranges")
        with collected_troubles() as troubles:
            table = tabulate(request, replace(split_in_engine(source, request), is_lazy=True))
    except NeedsDistinctRows as error:
        return _from_distinct_rows(source, request, error.feature)
    if any(each.kind is UNSEEN_BIAS for each in troubles):
        with suppress(NotInAnEngine):  # too many rows to fetch, so the warning stands
            return _from_distinct_rows(source, request, "short runs")
    warn(*troubles)
    return table


def _from_distinct_rows(source: InEngine, request: Request, feature: str) -> ResultTable:
    split = Splitter(distinct_rows(source, request, feature), request).split()
    return tabulate(request, replace(split, is_lazy=True))
