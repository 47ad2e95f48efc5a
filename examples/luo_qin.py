"""Luo and Qin's (2017) Table 3: the share of chi-square incomes under half a quantile."""

from functools import partial

import numpy as np
from scipy import stats

import wilks


def draw(n: int, rng: np.random.Generator) -> tuple[np.ndarray]:
    return (rng.chisquare(3, n),)


def main(samples: int = 500) -> None:
    incomes = stats.chi2(3)
    print("   n    p  coverage  length")
    for n in (500, 800, 1000):
        for p in (0.5, 0.6, 0.7, 0.8):
            truth = incomes.cdf(0.5 * incomes.ppf(p))
            options = {"p": p, "fraction": 0.5, "method": "jel", "bandwidth": "cv"}
            found = wilks.simulate_coverage(
                partial(draw, n),
                wilks.low_income_proportion,
                truth,
                options=options,
                n_simulations=samples,
                rng=0,
            )
            print(f"{n:4}  {p}  {found.coverage:8.3f}  {found.mean_length:6.3f}")


if __name__ == "__main__":
    main()
