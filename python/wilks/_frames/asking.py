"""What every method of a ``Frame`` does with its arguments."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypedDict

from .._driver.question import Question
from .._results.table import ResultTable
from .._support.keywords import ReadingKeywords
from .._support.types import Scale
from .expected_split import split_notes
from .memory import InMemory
from .request import Columns, Request, check_columns
from .splitting import Splitter
from .tabulate import tabulate

if TYPE_CHECKING:
    from .engines.source import InEngine


class GroupKeywords(TypedDict, total=False):
    by: Columns | None
    within: Columns | None
    scale: Scale | None


class PlainKeywords(GroupKeywords, ReadingKeywords): ...


class Asking:
    _source: InMemory | InEngine
    _expected_split: dict[Any, float] | None

    def _ask(self, question: Question, arguments: Mapping[str, Any]) -> ResultTable:
        """``arguments`` are a method's own, by name, so that none can be forgotten on the way."""
        request = Request.of(question, {n: v for n, v in arguments.items() if n != "self"})
        self._check(request)
        if isinstance(source := self._source, InMemory):
            table = tabulate(request, Splitter(source, request).split())
        else:
            from .engines.answering import answer_in_engine

            table = answer_in_engine(source, request)
        if self._expected_split is None or not request.by:
            return table
        sizes = source.units_by(request.by)
        notes = split_notes(self._expected_split, sizes, request, source.is_filtered)
        return replace(table, _left_out=(*table._left_out, *notes))

    def _check(self, request: Request) -> None:
        check_columns(request.columns, self._source.columns)
        if request.subject is not None and self._source.design.covariates:
            raise ValueError(
                "covariates are for arms that were assigned at random, not for a subject's visits"
            )
        has_ranges = any(len(names) > 1 for names in request.values)
        self._source.design.meaning.check(has_runs=False, has_ranges=has_ranges)
