"""What editors and type checkers are told is what the functions take."""

import inspect
import runpy
import sys
import typing
from pathlib import Path

import pytest

import wilks
from optional import needs

FUNCTIONS = [
    member
    for owner, names in ((wilks, wilks.__all__), (wilks.Frame, dir(wilks.Frame)))
    for member in (getattr(owner, name) for name in names if not name.startswith("_"))
    if inspect.isfunction(member)
]


@pytest.mark.filterwarnings("ignore::wilks.ReliabilityWarning")
@needs("polars")
def test_the_typed_script_runs():
    assert runpy.run_path(str(Path(__file__).with_name("typed_usage.py")))["one"].estimate > 0


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda each: each.__qualname__)
def test_a_signature_can_be_read(function):
    assert len(str(inspect.signature(function))) < 800
    assert (
        "options" not in inspect.signature(function).parameters
        or function is wilks.simulate_coverage
    )


@pytest.mark.skipif(sys.version_info < (3, 11), reason="overloads are not kept")
@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda each: each.__qualname__)
def test_overloads_offer_every_keyword_and_no_other(function):
    offered = set()
    for overload in typing.get_overloads(function) or [function]:
        for name, parameter in inspect.signature(overload).parameters.items():
            if name == "keywords":
                keywords = overload.__globals__[parameter.annotation.removeprefix("Unpack[")[:-1]]
                offered |= set(keywords.__annotations__)
            else:
                offered.add(name)
    assert offered == set(inspect.signature(function).parameters)
