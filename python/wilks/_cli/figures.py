"""``--plot``."""

import io
import os
from collections.abc import Sequence
from typing import Any

from .._results.result import Result
from .._results.table import ResultTable
from .files.names import first_line
from .request import CommandRequest


def check_plot_path(path: str | None, sources: Sequence[str | None]) -> None:
    if path is None:
        return
    from .._results.canvas import file_types

    if _kind(path) not in (kinds := file_types()):
        raise ValueError(f"--plot needs a file name that ends in one of: {', '.join(kinds)}")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise ValueError(f"--plot: there is no folder {os.path.dirname(path)!r}")
    for source in filter(None, sources):
        if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
            raise ValueError("--plot would overwrite the input file")


def _kind(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def save_plot(result: Result | ResultTable, request: CommandRequest, title: str) -> None:
    from .._results.canvas import CURVES_SIZE, new_axes, wrapped

    level, simultaneous = request.level, request.simultaneous
    if request.event_columns:
        ax = result.plot_curves(new_axes(CURVES_SIZE, offscreen=True), confidence_level=level)
    elif isinstance(result, ResultTable):
        ax = result._draw(
            result.to_dicts(level, simultaneous=simultaneous), None, simultaneous, offscreen=True
        )
    else:
        ax = result.plot(
            new_axes(offscreen=True), confidence_level=level, simultaneous=simultaneous
        )
        ax.title.set_text(wrapped(title, 70))
    save_figure(ax, str(request.plot))


def save_figure(ax: Any, path: str) -> None:
    image = io.BytesIO()  # so that a failure leaves an earlier figure as it was
    try:
        ax.figure.savefig(image, format=_kind(path), dpi=150)
    except Exception as error:  # a format's own program, such as TeX, can fail in any way
        raise ValueError(f"--plot cannot write this format: {first_line(error)}") from None
    with open(path, "wb") as file:
        file.write(image.getvalue())
