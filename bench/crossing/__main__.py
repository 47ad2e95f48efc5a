"""Check the laws on many combinations: python -m bench.crossing [--count 20000]"""

import argparse
import os
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the processes already fill the cores
os.environ.setdefault("POLARS_MAX_THREADS", "1")

from .laws import outcome


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        outcomes = Counter(pool.map(outcome, seeds, chunksize=20))
    print("\n".join(f"{count:,} {name}" for name, count in outcomes.most_common()))
    return int("broken" in outcomes)


if __name__ == "__main__":
    raise SystemExit(main())
