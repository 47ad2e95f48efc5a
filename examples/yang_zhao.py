"""Yang and Zhao's (2017) Tables 1 and 2, for N(0.2, 0.5²) against N(0, 0.5²)."""

from functools import partial

import numpy as np

import wilks


def draw(m: int, n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    return rng.normal(0.2, 0.5, m), rng.normal(0, 0.5, n)


def main(samples: int = 1000) -> None:
    print("  p    m    n  coverage  length")
    for p in (0.4, 0.6):
        for m, n in ((50, 70), (80, 60), (70, 100), (100, 100), (120, 100), (150, 150)):
            options = {"p": p, "method": "jel", "reference": "y", "bandwidth": m ** (-1 / 3)}
            found = wilks.simulate_coverage(
                partial(draw, m, n),
                wilks.quantile_diff,
                0.2,
                options=options,
                n_simulations=samples,
                rng=0,
            )
            print(f"{p}  {m:3}  {n:3}  {found.coverage:8.3f}  {found.mean_length:6.3f}")


if __name__ == "__main__":
    main()
