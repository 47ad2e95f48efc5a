"""Zhou and Jing's (2003) Table 1: their interval for the median of normal data."""

from functools import partial

import numpy as np

import wilks


def draw(n: int, rng: np.random.Generator) -> tuple[np.ndarray]:
    return (rng.normal(size=n),)


def main(samples: int = 2000) -> None:
    print("  n  coverage at 0.8, 0.9, 0.95 and 0.99")
    for n in (20, 50, 100):
        options = {"p": 0.5, "method": "zhou-jing", "bandwidth": n**-0.5}
        study = partial(
            wilks.simulate_coverage,
            partial(draw, n),
            wilks.quantile,
            0,
            options=options,
            n_simulations=samples,
            rng=0,
        )
        found = (study(confidence_level=level) for level in (0.8, 0.9, 0.95, 0.99))
        print(f"{n:3}", *(f"{each.coverage:.3f}" for each in found), sep="  ")


if __name__ == "__main__":
    main()
