"""Which files a command reads, and which side and run each of them is."""

import glob
import os
from typing import NamedTuple

from .._frames.request import in_order
from .._results.display import printable
from .request import CommandRequest


class Input(NamedTuple):
    path: str
    side: str  # empty unless two are compared
    run: str  # empty unless the files are runs

    @property
    def name(self) -> str:
        """For an error, if there are several files."""
        return self.path if self.run else self.side


def inputs_of(request: CommandRequest) -> list[Input]:
    paths = request.paths
    sides = [os.path.basename(os.path.normpath(path)) for path in paths]
    if len(paths) == 1:
        sides = [""]
    elif sides[0] == sides[1]:
        sides = paths if paths[0] != paths[1] else ["first", "second"]
    found = [Input(path, printable(side), "") for path, side in zip(paths, sides, strict=True)]
    return [run for side in found for run in _runs(side)] if request.files_are_runs else found


def _runs(side: Input) -> list[Input]:
    """A run is named by its path from the folder that holds them all."""
    pattern = os.path.join(glob.escape(side.path), "*") if os.path.isdir(side.path) else side.path
    paths = [side.path] if os.path.isfile(side.path) else glob.glob(pattern, recursive=True)
    if not (paths := sorted(filter(os.path.isfile, paths), key=in_order)):
        raise ValueError(
            f"--runs file needs a folder or a pattern, but {side.path!r} holds no files"
        )
    folder = os.path.commonpath([os.path.dirname(os.path.abspath(path)) for path in paths])
    names = (os.path.relpath(path, folder).replace(os.sep, "/") for path in paths)
    return [
        Input(path, side.side, printable(name)) for path, name in zip(paths, names, strict=True)
    ]
