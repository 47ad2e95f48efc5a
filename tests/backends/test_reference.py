import json
from pathlib import Path

import pytest

import wilks

CASES = json.loads((Path(__file__).parents[1] / "data" / "reference.json").read_text())


@pytest.mark.filterwarnings("ignore:quantile_bandwidth=0")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["function"])
def test_reference_value(case, backend):
    result = getattr(wilks, case["function"])(*case["args"], **case["options"], backend=backend)
    found = result if case["null"] is None else result.test(case["null"])
    assert found.statistic == pytest.approx(case["statistic"], rel=1e-9)
    assert result.backend == backend
