"""Whether to stream: to clean a file a part at a time, and query the parts on disk."""

import os

from .files.parquet import parquet_rows
from .files.reading import is_parquet
from .files.source import decompressor
from .memory import available_memory
from .request import CommandRequest
from .roles import Roles

_COPIES = 4  # reading, cleaning, splitting and the results each hold the columns once
_PACKING = 4  # how far a log's text usually shrinks


def should_stream(paths: list[str], roles: Roles, request: CommandRequest) -> bool:
    if request.stream is not None:
        return request.stream
    columns = max(len(roles.wanted(request).columns), 1)
    return sum(_loaded_size(path, columns) for path in paths) * _COPIES > available_memory()


def _loaded_size(path: str, columns: int) -> float:
    if not (os.path.isfile(path) or os.path.isdir(path)):
        return 0
    if not is_parquet(path):
        return os.path.getsize(path) * (_PACKING if decompressor(path) else 1)
    try:
        return parquet_rows(path) * 8 * columns
    except ValueError:
        return 0  # the reader says why
