"""Libraries that cannot be had on every platform. A test is skipped only when it uses one."""

import importlib.util

import pytest


class _OnFirstUse:
    def __init__(self, name):
        self._name = name

    def __getattr__(self, attribute):
        if attribute.startswith("_") or attribute == "pytestmark":  # pytest looks at every name
            raise AttributeError(attribute)
        return getattr(pytest.importorskip(self._name), attribute)


pl, pa, duckdb = map(_OnFirstUse, ("polars", "pyarrow", "duckdb"))


def needs(*names):
    absent = [name for name in names if importlib.util.find_spec(name) is None]
    return pytest.mark.skipif(bool(absent), reason=f"needs {', '.join(absent)}")
