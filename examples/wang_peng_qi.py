"""Wang, Peng and Qi's (2013) Table 1: how often the test rejects at 5%, with 30 rows a side."""

import warnings

import numpy as np

import wilks


def pvalue(d: int, share: float, rng: np.random.Generator) -> float:
    """With this share of the d means shifted by 0.1."""
    x, y = rng.normal(size=(30, d)), rng.standard_t(8, size=(30, d))
    for sample in (x, y):
        sample[:, 1:] += sample[:, :-1].copy()  # each column depends on the one before
    return wilks.mean_vector_test(x, y + 0.1 * (np.arange(d) < int(share * d))).pvalue


def main(samples: int = 1000) -> None:
    warnings.simplefilter("ignore", wilks.ReliabilityWarning)  # about the smallest p-values
    rng = np.random.default_rng(0)
    print("  d  shifted: none, 25% and 75%")
    for d in (10, 50, 100, 300, 500):
        rates = (
            np.mean([pvalue(d, share, rng) < 0.05 for _ in range(samples)])
            for share in (0, 0.25, 0.75)
        )
        print(f"{d:3}", *(f"{rate:.3f}" for rate in rates), sep="  ")


if __name__ == "__main__":
    main()
