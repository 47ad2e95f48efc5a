"""A report of what is running."""

import sys

import numpy as np
import scipy

from .._support.parallel import available_cores
from .._support.version import VERSION
from . import compiled


def show_config(mode: str = "stdout") -> dict[str, object] | None:
    """The versions, the instruction set in use, and the default number of threads.

    The environment variable ``WILKS_SIMD`` (``baseline``, ``avx2`` or ``avx512``) forces an
    instruction set.

    Parameters
    ----------
    mode : {"stdout", "dicts"}
        Whether to print them, or to return them.

    Returns
    -------
    dict or None

    Examples
    --------
    >>> import wilks
    >>> wilks.show_config("dicts")["backend"]
    'cpp'
    """
    if mode not in ("stdout", "dicts"):
        raise ValueError(f"mode must be 'stdout' or 'dicts', not {mode!r}")
    core = compiled.load()
    config: dict[str, object] = {
        "wilks": VERSION,
        "backend": "python" if core.backend is None else "cpp",
        "simd": core.simd,
        "simd_available": list(core.available),
        "workers": available_cores(),
        "python": sys.version.split()[0],
        "numpy": np.__version__,
        "scipy": scipy.__version__,
    }
    if core.failure:
        config["load_error"] = core.failure
    if mode == "dicts":
        return config
    for name, value in config.items():
        print(f"{name}: {', '.join(value) if isinstance(value, list) else value}")
    return None
