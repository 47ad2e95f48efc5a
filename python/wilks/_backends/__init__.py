"""The two interchangeable implementations of ``protocol.Backend``."""

from .._support.options import check_choice
from .._support.troubles import warn_outside
from .._support.types import BackendName
from . import compiled
from .protocol import Backend


def resolve(name: str) -> BackendName:
    """The backend that will run when ``name`` is asked for."""
    check_choice("backend", name, ("cpp", "python"))
    if name == "cpp" and compiled.load().backend is None:
        warn_outside(
            f"the C++ extension of wilks could not be loaded ({compiled.load().failure}); "
            "using the slower NumPy backend, which gives the same answers",
            RuntimeWarning,
        )
        return "python"
    return "cpp" if name == "cpp" else "python"


def load(name: str) -> Backend:
    if name == "cpp" and (core := compiled.load().backend):
        return core
    resolve(name)
    from . import reference

    return reference


def fastest() -> Backend:
    """For work that precedes the choice of a backend, and whose outcome is exact."""
    return compiled.load().backend or load("python")
