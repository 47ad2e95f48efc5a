import importlib.util
from pathlib import Path

import numpy as np
import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"

# All of these go through the command, which reads every file with Polars.
NEED_POLARS = [
    "samples/test_hidden_values.py",
    "cli",
    "contrasts/test_crossing.py",
    "frames/test_untidy.py",
]
collect_ignore = [] if importlib.util.find_spec("polars") else NEED_POLARS


@pytest.fixture(params=["cpp", "python"])
def backend(request):
    return request.param


@pytest.fixture
def rng():
    return np.random.default_rng(20)


@pytest.fixture
def shared():
    """The path of a data file that the project may use but not ship."""

    def path(name):
        if not (SHARED / name).exists():
            pytest.skip(f"{name} is not distributed with wilks")
        return SHARED / name

    return path
