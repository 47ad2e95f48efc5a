"""What differs on Windows and on Apple's processors."""

import io
import math
import re
import sys
from fractions import Fraction
from itertools import accumulate
from pathlib import Path

import numpy as np
import pytest

import wilks
from wilks._cli import _write
from wilks._support.numerics import running_sums


def test_running_sums_are_the_exact_ones(rng):
    for terms in (np.full(5000, 0.1), rng.lognormal(0, 9, 5000)):
        exact = [float(total) for total in accumulate(map(Fraction, terms.tolist()))]
        np.testing.assert_allclose(running_sums(terms), exact, rtol=3e-16)


@pytest.mark.parametrize("weight", [0.1, 1 / 3, 0.7])
@pytest.mark.parametrize("n", [20_000, 1_000_000])
def test_equal_weights_give_the_plain_median(weight, n, rng):
    x = rng.permutation(n).astype(float)
    found, wanted = (wilks.quantile(wilks.Sample(x, weights=np.full(n, w))) for w in (weight, 1.0))
    assert found.estimate == wanted.estimate


def test_no_sum_relies_on_long_doubles():
    sources = Path(wilks.__file__).parent.rglob("*.py")
    assert not [
        path for path in sources if re.search("longdouble|float128", path.read_text("utf-8"))
    ]


def test_the_memory_is_known():
    pytest.importorskip("psutil")
    from wilks._cli.memory import available_memory

    assert 1e6 < available_memory() < math.inf


@pytest.mark.parametrize(
    ("exact", "wanted"), [(False, b"\xe6s \\u65e5"), (True, "\xb5s \u65e5".encode())]
)
def test_a_console_that_is_not_utf8(exact, wanted, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(buffer := io.BytesIO(), "cp437"))
    _write("\xb5s \u65e5", exact)
    assert buffer.getvalue() == wanted
