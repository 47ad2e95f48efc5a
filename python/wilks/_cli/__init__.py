"""The ``wilks`` command."""

import os
import sys
import warnings
from collections.abc import Sequence

from .._results.display import printable
from .._support.errors import ConvergenceError


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status 0; 1 for a failed limit; 2, with one line, for bad input; 3 if undecided."""
    try:
        return _main(argv)
    except KeyboardInterrupt:
        return 130


def _main(argv: Sequence[str] | None) -> int:
    from .arguments import parse  # loading takes long enough to be interrupted

    arguments = parse(sys.argv[1:] if argv is None else argv)
    try:
        from .commands import run
    except ImportError as error:
        return _fail(f"the command needs {error.name}: install wilks with its 'cli' extra")
    notes: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            output, status = run(arguments, notes)
    except ModuleNotFoundError as error:
        return _fail(f"this file needs {error.name}: install wilks with its 'cli' extra")
    except (ValueError, TypeError, ImportError, ConvergenceError, MemoryError) as error:
        return _fail(str(error) or "out of memory")
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    for note in notes + [f"warning: {each.message}" for each in caught]:
        print(f"wilks: {printable(note)}", file=sys.stderr)
    _write(output, exact=arguments.format != "table")
    return status


def _write(output: str, exact: bool) -> None:
    """Data formats are always UTF-8; a table follows the terminal."""
    if not hasattr(sys.stdout, "buffer"):  # as in a notebook
        sys.stdout.write(output)
        return
    encoding = "utf-8" if exact else sys.stdout.encoding or "utf-8"
    try:
        sys.stdout.flush()
        sys.stdout.buffer.write(output.encode(encoding, "backslashreplace"))
        sys.stdout.buffer.flush()
    except BrokenPipeError:  # the reader has seen enough; stop Python flushing again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str) -> int:
    print(f"wilks: error: {printable(message)}", file=sys.stderr)
    return 2
