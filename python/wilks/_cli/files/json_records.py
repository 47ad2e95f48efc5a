"""JSON Lines and JSON arrays. A nested field is a column with a dotted name."""

import itertools
import json
import re
from collections.abc import Iterator
from typing import Any, TypeAlias, cast

from ..._results.display import listing
from ..._support.wording import counted
from .benchmarks import read_tools_json
from .header import header_score, numbered_columns
from .json_nested import read_nested
from .names import wanted_names
from .table import Table, Wanted, typed_table
from .tools import google

MOST_DEPTH = 100
_SEARCHED_RECORDS = 1000

_COMMENTS = r"(?:\s*(?:#|//)[^\n]*\n)*"

Keys: TypeAlias = tuple[str, ...]


def looks_like_json(head: str, wanted: Wanted) -> bool:
    scalar = r'(null|-?\d[\d.eE+-]*|"[^"]*")'
    start = rf'{_COMMENTS}\s*(\{{\s*["}}]|\[\s*([\[{{]|{scalar}\s*,|{scalar}?\s*\]\s*$))'
    return wanted.delimiter is None and re.match(start, head) is not None


def read_json(text: str, wanted: Wanted) -> Table:
    comments = cast(re.Match[str], re.match(_COMMENTS, text))[0]
    documents = list(json_documents("\n" * comments.count("\n") + text[len(comments) :]))
    try:
        table = read_tools_json(documents, wanted) or _flat_table(_records(documents), wanted)
    except ValueError:
        if (nested := read_nested(documents, wanted)) is None:
            raise
        table = nested
    table.skips_blank_rows = False
    lines = sum(1 for line in comments.splitlines() if line.strip())
    table.notes += [f"skipped {counted(lines, 'line')} of comments"] if lines else []
    return table


def _flat_table(records: list[Any], wanted: Wanted) -> Table:
    """One row for each record."""
    paths = _paths(records[:_SEARCHED_RECORDS])
    if wanted.is_everything or header_score(list(paths), wanted.columns) < len(set(wanted.columns)):
        paths = _paths(records)
    if not paths:
        raise ValueError("the JSON holds no records")
    beside = [name for name in google.FIELDS if name in paths and "time_unit" in paths]
    names = wanted_names(list(paths), [*wanted.columns, *beside])
    columns = {
        name: _column(records, name, paths[name])
        for name in (paths if wanted.is_everything else names)
    }
    for name in wanted_names(names, wanted.numbers or ()):
        if any(type(cell) is list for cell in columns[name]):
            raise ValueError(f"field {name!r} holds lists, but not of numbers")
    return typed_table(list(columns), columns.values(), 1)


def json_documents(text: str) -> Iterator[Any]:
    decode, space = json.JSONDecoder().raw_decode, re.compile(r"\s*")
    too_deep = f"the JSON is nested past the limit of {MOST_DEPTH} levels"
    start = len(text) - len(text.lstrip())
    while start < len(text):
        try:
            document, end = decode(text, start)
        except json.JSONDecodeError as error:
            raise ValueError(f"line {error.lineno} is not valid JSON: {error.msg}") from None
        except RecursionError:
            raise ValueError(too_deep) from None
        if end - start > 2 * MOST_DEPTH and _is_too_deep(document):
            raise ValueError(too_deep)
        yield document
        start = cast(re.Match[str], space.match(text, end)).end()


def _is_too_deep(document: Any) -> bool:
    level = [document] if isinstance(document, dict | list) else []
    for _ in range(MOST_DEPTH):
        members = (each.values() if type(each) is dict else each for each in level)
        if not (level := [m for inner in members for m in inner if type(m) in (dict, list)]):
            return False
    return True


def _records(documents: list[Any]) -> list[Any]:
    """One document may be the array of records, hold it, or hold one array for each column."""
    if len(documents) == 1 and isinstance(whole := documents[0], dict):
        arrays = {name: member for name, member in whole.items() if isinstance(member, list)}
        tables = [name for name, array in arrays.items() if array and isinstance(array[0], dict)]
        if len(tables) > 1:
            raise ValueError(f"the JSON holds several tables, {listing(tables)}; save one alone")
        if tables:
            documents = arrays[tables[0]]
        elif arrays:
            documents = [
                dict(zip(arrays, row, strict=True))
                for row in itertools.zip_longest(*arrays.values())
            ]
    elif len(documents) == 1:
        documents = documents[0]
    return [record if type(record) is dict else _numbered(record) for record in documents]


def _numbered(record: Any) -> dict[str, Any]:
    cells = record if isinstance(record, list) else [record]
    return dict(zip(numbered_columns(len(cells)), cells, strict=True))


def _paths(records: list[Any]) -> dict[str, list[Keys]]:
    """Each name's paths: a key may hold a dot itself."""
    found: dict[Keys, None] = {}

    def visit(record: dict[str, Any], path: Keys) -> None:
        for key, member in record.items():
            if type(member) is dict:
                visit(member, (*path, key))
            else:
                found[(*path, key)] = None

    for record in records:
        visit(record, ())
    names: dict[str, list[Keys]] = {}
    for path in found:
        names.setdefault(".".join(path), []).append(path)
    return names


def _column(records: list[Any], name: str, paths: list[Keys]) -> list[Any]:
    cells = [record.get(name) for record in records]
    for path in (path for path in paths if len(path) > 1):
        members = records
        for key in path:
            members = [each.get(key) if type(each) is dict else None for each in members]
        cells = [
            member if cell is None else cell for cell, member in zip(cells, members, strict=True)
        ]
    return cells
