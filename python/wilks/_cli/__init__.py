"""The ``wilks`` command."""

import errno
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .._results.display import printable
from .._support.errors import ConvergenceError

_ENDINGS = ("SIGTERM", "SIGHUP", "SIGBREAK")  # each system has two of them


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status 0; 1 for a failed limit; 2, with one line, for bad input; 3 if undecided."""
    try:
        with _termination_unwinds():
            return _main(argv)
    except KeyboardInterrupt:
        return 130


@contextmanager
def _termination_unwinds() -> Iterator[None]:
    """So that streamed data leave the temporary folder, as they do at Ctrl-C."""
    numbers = [getattr(signal, name) for name in _ENDINGS if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    ours = [each for each in numbers if is_main and signal.getsignal(each) == signal.SIG_DFL]
    for each in ours:
        signal.signal(each, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        for each in ours:
            signal.signal(each, signal.SIG_DFL)


def _main(argv: Sequence[str] | None) -> int:
    from .arguments import parse  # loading takes long enough to be interrupted

    arguments = parse(sys.argv[1:] if argv is None else argv)
    try:
        from .commands import run
        from .request import CommandRequest
    except ImportError as error:
        return _fail(f"the command needs {error.name}: install wilks with its 'cli' extra")
    notes: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            output, status = run(CommandRequest.of(arguments), notes)
    except ModuleNotFoundError as error:
        return _fail(f"this file needs {error.name}: install wilks with its 'cli' extra")
    except (ValueError, TypeError, ImportError, ConvergenceError, MemoryError) as error:
        return _fail(str(error) or "out of memory")
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    for note in notes + [f"warning: {each.message}" for each in caught]:
        print(f"wilks: {printable(note)}", file=sys.stderr)
    try:
        _write(output, exact=arguments.format != "table")
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exit would try again
        # A closed pipe means that the reader has seen enough. Windows calls it an invalid argument.
        if error.errno != errno.EPIPE and (sys.platform, error.errno) != ("win32", errno.EINVAL):
            return _fail(f"the report cannot be written: {error.strerror}")
    return status


def _write(output: str, exact: bool) -> None:
    """Data formats are always UTF-8; a table follows the terminal."""
    if not hasattr(sys.stdout, "buffer"):  # as in a notebook
        sys.stdout.write(output)
        return
    encoding = "utf-8" if exact else sys.stdout.encoding or "utf-8"
    sys.stdout.flush()
    sys.stdout.buffer.write(output.encode(encoding, "backslashreplace"))
    sys.stdout.buffer.flush()


def _fail(message: str) -> int:
    print(f"wilks: error: {printable(message)}", file=sys.stderr)
    return 2
