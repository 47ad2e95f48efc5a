"""Pickles are stored data: those of every released format must keep opening.

``PYTHONPATH=tests python tests/package/test_storage.py`` writes the current format's file. Never
replace an older one.
"""

import pickle
import pickletools
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import wilks
from cases import CASES, two_moments
from optional import pl
from wilks import _storage

DATA = Path(__file__).parents[1] / "data"


def examples():
    rng = np.random.default_rng(0)
    x, y = rng.lognormal(size=(2, 24))
    clustered = wilks.Sample(x, weights=y, clusters=np.arange(24) // 2, strata=np.arange(24) // 12)
    counted, table = wilks.Sample(x, [1000] * 24), pl.DataFrame({"v": x, "g": [0, 1] * 12, "w": y})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wilks.ReliabilityWarning)
        return [
            *(case(x, y) for case in CASES),
            wilks.quantile_diff(x, x, [0.4, 0.6], method="jel", scale="ratio"),
            wilks.quantile(wilks.Sample(np.arange(9) + 2**60, counts=[30] * 9)),
            wilks.quantile_diff(np.round(x), np.append(y, np.inf), [0.5, 0.9]),
            wilks.paired_quantile_diff(x, x * 1.1),
            wilks.quantile_diff(x, x, method="harrell-davis", n_resamples=20, rng=0),
            wilks.quantile_diff(counted, counted),
            wilks.quantile(clustered),
            wilks.quantile_range(clustered),
            wilks.compare(wilks.mean(clustered), wilks.mean(clustered.where(y > 1))),
            wilks.mean(wilks.Sample(x, clusters=[0] * 24)),
            wilks.quantile(wilks.Sample.between(x, x + y)),
            wilks.quantile([x, y], axis=1),
            wilks.quantile_diff([x, y], y, axis=1),
            wilks.Frame(table.lazy(), weights="w").quantile("v", by="g"),
            clustered.where(y > 1),
            wilks.empirical_likelihood(x - 1),
            wilks.mean_vector_test(x.reshape(12, 2), y.reshape(12, 2)),
            wilks.simulate_coverage(x, wilks.mean, n_simulations=5, rng=0),
            wilks.Sample([1.5, 2], counts=[3, 4]),
            wilks.Sample.between(x, x + y),
            (runs := wilks.Sample(x, runs=np.arange(24) % 3)),
            wilks.quantile_diff(runs, wilks.Sample(y, runs=np.arange(24) % 4)),
            wilks.Sample(x, weights=y, replicate_weights=np.c_[y, 2 * y], replicate_scale=0.5),
            wilks.plan(x, effect=1, power=0.8),
            wilks.combine(gini=wilks.gini(x).interim(0.5)),
            wilks.compare(*(wilks.proportion(v, above=y.max()) for v in (y, x + y)), scale="ratio"),
            (censored := wilks.Sample(x, events=x < 1)),
            wilks.quantile_diff(censored, y, [0.2, 0.9]),
            wilks.quantile_diff(censored, clustered),
            (whole := wilks.Sample(np.round(10 * x), step=1)),
            wilks.quantile_diff(whole, y, [0.4, 0.6], scale="ratio"),
            wilks.quantile(
                wilks.Sample.from_histogram([0, 1, 3, np.inf], [9, 9, 2], interpolate=True)
            ),
            wilks.Frame(table).where(g=0).gini("v"),
            wilks.compare(wilks.mean(wilks.Sample.between(x, x + y)), wilks.mean(x)),
            wilks.quantile_diff(*(wilks.Sample(v, covariates=v.round()) for v in (x, y))),
            wilks.compare(*(wilks.mean(wilks.Sample(v, covariates=v > 1), per=y) for v in (x, y))),
            wilks.proportion(wilks.Sample(x, events=y < 2, entry=x * (y < 0.3) / 2), above=1),
            wilks.plan(wilks.proportion(x, above=[1, 2]), effect=0.1, power=0.8),
            wilks.gini(wilks.Sample(x, runs=np.arange(24) % 8)),
            wilks.estimating_equations(two_moments, x, start={"mean": 1, "variance": 1}),
            wilks.estimating_equations(two_moments, x, start=[1, 1])[0],
            wilks.quantile(wilks.Sample.between(x // 1, x // 1 + 1, weights=y)),
            wilks.quantile_diff(
                *(wilks.Sample.between(v // 1, v // 1 + 1, covariates=v > 1) for v in (x, y))
            ),
        ]


def content(item):
    if isinstance(item, wilks.Sample):
        return [{"values": item.values.tolist(), "counts": item.counts.tolist()}]
    return item.to_dicts()


def test_round_trip():
    for item in examples():
        restored = pickle.loads(pickle.dumps(item))
        assert (type(restored), repr(content(restored))) == (type(item), repr(content(item)))


def test_pickles_name_only_the_restore_function_and_cover_every_class():
    strings = {a for _, a, _ in pickletools.genops(pickle.dumps(examples())) if isinstance(a, str)}
    assert {text for text in strings if text.startswith("wilks")} == {"wilks._storage"}
    released = {a for _, a, _ in pickletools.genops((DATA / "format-3.pickle").read_bytes())}
    assert strings | released >= set(_storage._classes)


@pytest.mark.skipif(np.__version__ < "2", reason="the files hold arrays pickled by NumPy 2")
@pytest.mark.parametrize("version", [*range(1, _storage.FORMAT + 1), "3-private-path"])
def test_released_formats_open_whole(version):
    for item, rows in pickle.loads((DATA / f"format-{version}.pickle").read_bytes()):
        for found, row in zip(content(item), rows, strict=True):
            for name, value in row.items():
                assert found[name] == (
                    pytest.approx(value, rel=1e-5, nan_ok=True)
                    if isinstance(value, float)
                    else value
                )


@pytest.mark.skipif(np.__version__ < "2", reason="the files hold arrays pickled by NumPy 2")
@pytest.mark.parametrize("version", range(1, _storage.FORMAT + 1))
def test_each_stored_object_opens_in_a_new_interpreter(version):
    """Each is rebuilt from its stored fields alone, with no class loaded beforehand."""

    class Untouched:
        def __init__(self, *arguments):
            self.arguments = arguments

        def __reduce__(self):
            return _storage.restore, self.arguments

    class Reader(pickle.Unpickler):
        def find_class(self, module, name):
            return Untouched if name == "restore" else super().find_class(module, name)

    with open(DATA / f"format-{version}.pickle", "rb") as file:
        items = [item for item, _ in Reader(file).load()]
    items = items if version == 1 else items[-16:]  # the others are of kinds that format 1 has
    code = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)).__name__)"

    def opened(item):
        return subprocess.check_output(
            [sys.executable, "-c", code], input=pickle.dumps(item), cwd=DATA.parent
        )

    with ThreadPoolExecutor(2) as pool:
        names = [name.decode().strip() for name in pool.map(opened, items)]
    assert names == [item.arguments[1] for item in items]


def test_a_newer_format_is_refused():
    with pytest.raises(ValueError, match="upgrade wilks"):
        _storage.restore(_storage.FORMAT + 1, "Result", {})


if __name__ == "__main__":
    with open(DATA / f"format-{_storage.FORMAT}.pickle", "xb") as file:
        pickle.dump([(item, content(item)) for item in examples()], file, protocol=4)
