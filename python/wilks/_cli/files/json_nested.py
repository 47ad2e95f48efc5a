"""JSON whose numbers lie inside lists: each is a row, beside the fields that enclose it."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from ..._results.display import listing
from .names import NoSuchColumn, column_key
from .table import Table, Wanted, typed_table

Path: TypeAlias = tuple[str, ...]  # keys; the lists between them have no name
LIST = "list"  # the name of the label that tells the innermost lists apart


class _Scope(NamedTuple):
    """An object that encloses some values, and its place in the list that holds it."""

    path: Path
    fields: dict[str, Any]
    place: int | None


class _Series(NamedTuple):
    values: list[Any]
    scopes: tuple[_Scope, ...]  # the innermost first


def read_nested(documents: list[Any], wanted: Wanted) -> Table | None:
    """None unless each wanted value names a path."""
    root = documents[0] if len(documents) == 1 else documents
    numeric = list(dict.fromkeys(_numeric_paths(root, ())))
    if wanted.numbers is None or not (wanted.numbers or len(numeric) == 1):
        return None
    name = wanted.numbers[0] if wanted.numbers else ".".join(numeric[0]) or "value"
    if (path := closest_path(numeric, name) if wanted.numbers else numeric[0]) is None:
        return None
    series = list(_series(root, path, (), (), None))
    columns = {name: [value for each in series for value in each.values]}
    for other in (other for other in wanted.columns if other != name):
        columns[other] = _beside(series, other)
    table = typed_table(list(columns), columns.values(), 1)
    if not wanted.labels:
        table.notes += _pooling_notes(series)
    return table


def _numeric_paths(node: Any, path: Path) -> Iterator[Path]:
    if type(node) is dict:
        for key, member in node.items():
            yield from _numeric_paths(member, (*path, key))
    elif type(node) is list:
        if any(type(member) in (int, float, str) for member in node):
            yield path
        for member in (member for member in node if type(member) in (dict, list)):
            yield from _numeric_paths(member, path)
    elif type(node) in (int, float):
        yield path


def closest_path(paths: list[Path], name: str) -> Path | None:
    """The shortest path that ends in this name. A draw is an error."""
    ending = "." + column_key(name)
    found = [path for path in paths if ("." + column_key(".".join(path))).endswith(ending)]
    found = [path for path in found if len(path) == min(map(len, found))]
    if len(found) > 1:
        raise ValueError(f"{name!r} could be {listing(map('.'.join, found))}; name one in full")
    return found[0] if found else None


def field_named(fields: Mapping[str, Any], name: str) -> Any:
    """Of an object or one within it; None if there is none."""
    found = dict(_fields(fields, ()))
    path = closest_path(list(found), name)
    return None if path is None else found[path]


def _series(
    node: Any, rest: Path, path: Path, scopes: tuple[_Scope, ...], place: int | None
) -> Iterator[_Series]:
    if type(node) is dict:
        if rest and rest[0] in node:
            inner = (_Scope(path, node, place), *scopes)
            yield from _series(node[rest[0]], rest[1:], (*path, rest[0]), inner, None)
    elif type(node) is list and any(type(member) in (dict, list) for member in node):
        for i, member in enumerate(node, 1):
            yield from _series(member, rest, path, scopes, i)
    elif not rest:
        yield _Series(node if type(node) is list else [node], scopes)


def _fields(fields: Mapping[str, Any], path: Path) -> Iterator[tuple[Path, Any]]:
    for key, member in fields.items():
        if type(member) is dict:
            yield from _fields(member, (*path, key))
        else:
            yield (*path, key), member


def _beside(series: list[_Series], name: str) -> list[Any]:
    """A field's value for each row, from the innermost object that has it."""
    known: dict[int, Any] = {}  # by the id of each object
    cells: list[Any] = []
    for each in series:
        found = None
        for scope in each.scopes:
            if id(scope.fields) not in known:
                known[id(scope.fields)] = _field(scope, name)
            found = known[id(scope.fields)]
            in_step = type(found) is list and len(found) == len(each.values)
            if (found := found if in_step or type(found) is not list else None) is not None:
                break
        cells += found if type(found) is list else [found] * len(each.values)
    if any(cell is not None for cell in cells):
        return cells
    if name == LIST:
        return [i for i, each in enumerate(series, 1) for _ in each.values]
    names = (".".join(path) for s in series[0].scopes for path, _ in _fields(s.fields, s.path))
    raise NoSuchColumn(
        name, f"there is no field {name!r} beside the values; there are {listing(names)}"
    )


def _field(scope: _Scope, name: str) -> Any:
    """The name of the list that holds an object stands for the object's place in it."""
    fields = dict(_fields(scope.fields, scope.path))
    if scope.place is not None and scope.path:
        fields[scope.path] = scope.place
    path = closest_path(list(fields), name)
    return None if path is None else fields[path]


def _pooling_notes(series: list[_Series]) -> list[str]:
    for label in ("name", "command", "benchmark"):
        try:
            return pooling_notes(len(set(_beside(series, label))), label)
        except (ValueError, TypeError):
            continue
    return []


def pooling_notes(count: int, label: str) -> list[str]:
    note = f"the file holds {count} series, which were pooled; tell them apart by --within {label}"
    return [note] * (count > 1)
