"""Liu's (2021) Table 3.1, in its first scenario: normal pairs whose quantiles differ by -1."""

from functools import partial

import numpy as np

import wilks


def draw(n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    x, y = rng.multivariate_normal([1, 2], [[1, 0.4], [0.4, 1]], n).T
    return x, y


def main(samples: int = 1000) -> None:
    print("   p   n  coverage and length: el, ael, Method M")
    for p in (0.25, 0.5, 0.75):
        for n in (30, 40, 50):
            print(f"{p:4}  {n}", end="")
            for settings in (
                {"method": "el", "bandwidth": "cv"},
                {"method": "ael", "bandwidth": "cv"},
                {"method": "harrell-davis", "n_resamples": 600},
            ):
                found = wilks.simulate_coverage(
                    partial(draw, n),
                    wilks.paired_quantile_diff,
                    -1,
                    options={"p": p, **settings},
                    n_simulations=samples,
                    rng=0,
                )
                print(f"  {found.coverage:.3f} {found.mean_length:.3f}", end="")
            print()


if __name__ == "__main__":
    main()
