"""The papers' definitions, written literally and sharing nothing with the package."""

import math
from itertools import permutations

import numpy as np
from scipy import optimize, special

KERNELS = ["epanechnikov", "biweight", "triweight", "gaussian", "zhou-jing"]
_SQUARE = np.polynomial.Polynomial([1, 0, -1])
_DENSITIES = {
    "epanechnikov": 3 / 4 * _SQUARE,
    "biweight": 15 / 16 * _SQUARE**2,
    "triweight": 35 / 32 * _SQUARE**3,
    "zhou-jing": np.polynomial.Polynomial([(3 * 21**0.5 - 3) / 8, 0, (21 - 9 * 21**0.5) / 8]),
}
_INTEGRALS = {name: density.integ(lbnd=-1) for name, density in _DENSITIES.items()}


def kernel_cdf(name, u):
    if name == "gaussian":
        return special.ndtr(u)
    return np.where(u <= -1, 0.0, np.where(u >= 1, 1.0, _INTEGRALS[name](np.clip(u, -1, 1))))


def adjusted(g):
    return np.concatenate([g, [-max(1, math.log(len(g)) / 2) * np.mean(g, axis=0)]])


def el_scalar(g):
    g = np.asarray(g, dtype=float)
    if not g.any():
        return 0.0
    if not g.min() < 0 < g.max():
        return math.inf
    low, high = (1 / len(g) - 1) / g.max(), (1 / len(g) - 1) / g.min()
    multiplier = optimize.brentq(lambda t: np.sum(g / (1 + t * g)), low, high, xtol=1e-300)
    return 2 * np.log1p(multiplier * g).sum()


def el_many(g):
    """-2 log R for g[problem, row, equation], by Owen's pseudo-logarithm and step halving."""
    size, n, width = g.shape
    multipliers, values = np.zeros((size, width)), np.zeros(size)

    def pseudo_log(z):
        quadratic = -math.log(n) - 1.5 + 2 * n * z - (n * z) ** 2 / 2
        return np.where(z < 1 / n, quadratic, np.log(np.maximum(z, 1 / n))).sum(axis=1)

    active = np.arange(size)
    for _ in range(80):
        part = g[active]
        z = 1 + np.einsum("pij,pj->pi", part, multipliers[active])
        safe = np.maximum(z, 1 / n)
        first = np.where(z < 1 / n, 2 * n - n * n * z, 1 / safe)
        steps = np.einsum("pji,pi->pj", np.linalg.pinv(part / safe[..., None], 1e-13), first * safe)
        change, lengths = np.einsum("pij,pj->pi", part, steps), np.ones(len(active))
        for _ in range(30):
            found = pseudo_log(z + lengths[:, None] * change)
            worse = found < values[active] - 1e-11
            if not worse.any():
                break
            lengths[worse] /= 2
        multipliers[active] += lengths[:, None] * steps
        moving = (found - values[active] > 1e-12) & (z.max(axis=1) < 1e9)
        values[active] = found
        active = active[moving]
        if not len(active):
            break
    weights = 1 / (n * (1 + np.einsum("pij,pj->pi", g, multipliers)))
    return np.where(np.abs(weights.sum(axis=1) - 1) < 1e-6, 2 * values, np.inf)


def el(g):
    return el_many(np.asarray(g, dtype=float)[None])[0]


def binomial_deviance(share, p, n):
    return 2 * n * (special.rel_entr(share, p) + special.rel_entr(1 - share, 1 - p))


def rank_equation(x, y, p, theta, h, kernel):
    shares = (y <= (x - theta)[:, None]).mean(axis=1)
    return kernel_cdf(kernel, (p - shares) / h).mean() - p


def rank_jackknife(x, y, p, theta, h, kernel="epanechnikov"):
    def equation(a, b):
        return rank_equation(a, b, p, theta, h, kernel)

    left_out = [equation(np.delete(x, i), y) for i in range(len(x))]
    left_out += [equation(x, np.delete(y, j)) for j in range(len(y))]
    total = len(x) + len(y)
    return el_scalar(total * equation(x, y) - (total - 1) * np.array(left_out))


def interpolated_cdf(x, t):
    return np.interp(t, np.sort(x), (np.arange(len(x)) + 0.5) / len(x), left=0, right=1)


def two_sample_profile(x, y, p, theta):
    def cost(t):
        return binomial_deviance(interpolated_cdf(x, t + theta), p, len(x)) + binomial_deviance(
            interpolated_cdf(y, t), p, len(y)
        )

    knots = np.sort(np.concatenate([x - theta, y]))
    grid = knots[:-1, None] + np.diff(knots)[:, None] * np.linspace(1e-9, 1 - 1e-9, 2001)
    return cost(grid.ravel()).min()


def split_profile(x, y, p, theta):
    """For whole numbers: each sample's share below t is anything its ties allow."""

    def cost(sample, t):
        share = np.clip(p, np.mean(sample < t), np.mean(sample <= t))
        return binomial_deviance(share, p, len(sample))

    return min(cost(x, t + theta) + cost(y, t) for t in np.union1d(x - theta, y))


def paired_curve(x, y, p, xi, h, ts, kernel="gaussian", adjust=False):
    g = np.stack([(ts[:, None] - x) / h[0], (ts[:, None] - xi - y) / h[1]], axis=2)
    g = kernel_cdf(kernel, g) - p
    return el_many(np.array([adjusted(each) for each in g]) if adjust else g)


def paired_profile(x, y, p, xi, h, kernel="gaussian", adjust=False, points=600):
    """The minimum over a dense grid of t1, with a finer grid around its best point."""
    share = 4.5 * math.sqrt(p * (1 - p) / len(x))
    ends = np.quantile([x, y + xi], np.clip([p - share, p + share], 0, 1), axis=1)
    ts = np.linspace(ends[0].max() - 2 * max(h), ends[1].min() + 2 * max(h), points)
    best = math.inf
    for _ in range(4):
        values = paired_curve(x, y, p, xi, h, ts, kernel, adjust)
        best = min(best, values.min())
        ts = ts[values.argmin()] + (ts[1] - ts[0]) * np.linspace(-1, 1, 25)
    return best


def paired_split(x, y, p, xi):
    """For whole numbers: the tied values' shares below the quantile are searched on a grid."""
    best, shares = math.inf, np.linspace(0, 1, 13)
    for t in np.union1d(x, y + xi):
        a, b = shares, shares
        for zoom in range(5):
            grid = np.array(np.meshgrid(a, b)).reshape(2, -1, 1)
            g = np.stack([(x < t) + grid[0] * (x == t), (y < t - xi) + grid[1] * (y == t - xi)], 2)
            values = el_many(g - p)
            best = min(best, values.min())
            if values.min() > best + 3:
                break
            around = (2 * shares - 1) / 6 / 4**zoom
            a, b = (np.clip(grid[k, values.argmin(), 0] + around, 0, 1) for k in (0, 1))
    return best


def smoothed_quantile(x, p, g, kernel="epanechnikov"):
    x, n = np.sort(x), x.shape[-1]
    if g == 0:
        return np.quantile(x, p, method="inverted_cdf")
    return x @ np.diff(kernel_cdf(kernel, (np.arange(n + 1) / n - p) / g))


def low_income(x, fraction, p, h, g, kernel="triweight"):
    line = fraction * smoothed_quantile(x, p, g)[..., None]
    return kernel_cdf(kernel, (line - x) / h).mean(axis=-1)


def pseudo_values(statistic, *samples):
    total = sum(map(len, samples))
    left_out = [
        statistic(*samples[:k], np.delete(sample, i, axis=0), *samples[k + 1 :])
        for k, sample in enumerate(samples)
        for i in range(len(sample))
    ]
    return total * statistic(*samples) - (total - 1) * np.array(left_out)


def mean_vector(x, y, contrast):
    m, n = len(x) // 2, len(y) // 2
    first = x[:m, None] - y[None, :n]
    second = x[m : 2 * m, None] - y[None, n : 2 * n]
    if isinstance(contrast, str):
        extra = (first * np.sign(second)).sum(axis=2, keepdims=True)
    else:
        extra = (first + second) @ np.atleast_2d(contrast).T
    kernel = np.concatenate([(first * second).sum(axis=2, keepdims=True), extra], axis=2)

    def average(rows, columns):
        return kernel[np.ix_(rows, columns)].mean(axis=(0, 1))

    return el(pseudo_values(average, np.arange(m), np.arange(n)))


def chen_qin(x, y, original):
    def trace(a):
        if original:
            terms = []
            for j, k in permutations(range(len(a)), 2):
                rest = np.delete(a, [j, k], axis=0).mean(axis=0)
                terms.append(a[j] @ (a[k] - rest) * (a[k] @ (a[j] - rest)))
            return np.mean(terms)
        quadruples = permutations(a, 4)
        return np.mean([((i - j) @ (k - m)) ** 2 / 4 for i, j, k, m in quadruples])

    m, n = len(x), len(y)
    within = sum(np.mean([i @ j for i, j in permutations(a, 2)]) for a in (x, y))
    cross = np.trace(np.cov(x.T) @ np.cov(y.T))
    variance = 2 * trace(x) / (m * (m - 1)) + 2 * trace(y) / (n * (n - 1)) + 4 * cross / (m * n)
    return (within - 2 * (x @ y.T).mean()) / math.sqrt(variance)


def binomial_root(share, p, n):
    return np.sign(share - p) * np.sqrt(np.maximum(binomial_deviance(share, p, n), 0))


def two_root_form(r, s, rho):
    return (r * r - 2 * rho * r * s + s * s) / (1 - rho * rho)


def heaped_low_income(x, fraction, p, theta):
    """Each distinct value as the quantile, with its tie split in whichever way costs least."""
    n, low, high = len(x), min(theta, p), max(theta, p)
    rho = min(np.sqrt(low * (1 - high) / (high * (1 - low))), 0.98)
    side = np.sign(theta - np.mean(x <= fraction * np.median(x)))
    costs = [-2 * n * np.log(p if side > 0 else 1 - p)]
    for t in np.unique(x):
        share = np.mean(x <= fraction * t * (1 + 1e-15))
        s = binomial_root(share + np.clip(theta - share, -0.5 / n, 0.5 / n), theta, n)
        r = np.linspace(*binomial_root(np.array([np.mean(x < t), np.mean(x <= t)]), p, n), 3000)
        # The null is one-sided: a share beyond theta also meets it.
        s = np.minimum(s, rho * r) if side > 0 else np.maximum(s, rho * r)
        costs.append(two_root_form(r, s, rho).min())
    return min(costs)


def cluster_jackknife(values, subgroup, weights, clusters, strata):
    """For each cluster, the scaled fall in the subgroup's mean when it is deleted."""
    whole, scores = np.average(values, weights=weights * subgroup), []
    for cluster in np.unique(clusters):
        fellows = strata == strata[clusters == cluster][0]
        size = len(np.unique(clusters[fellows]))
        others = weights * np.where(fellows, size / (size - 1), 1) * (clusters != cluster)
        scores.append(
            np.sqrt((size - 1) / size) * (whole - np.average(values, weights=others * subgroup))
        )
    return np.array(scores)


def weighted_two_roots(x, y, weights, p, sizes, rho, theta, tied):
    """The least form over nuisance quantiles whose difference is theta."""

    def roots(sample, size, ts):
        values = np.unique(sample)
        up_to = np.array([np.average(sample <= v, weights=weights) for v in values])
        middles = up_to - np.diff(up_to, prepend=0) / 2
        if not tied:
            return np.interp(ts, values, binomial_root(middles, p, size))[:, None]
        shares = [np.append(0, up_to)[values.searchsorted(ts, side)] for side in ("left", "right")]
        return np.linspace(*binomial_root(np.array(shares).clip(0, 1), p, size), 300).T

    knots = np.union1d(x - theta, y)
    ts = knots if tied else np.union1d(knots, np.linspace(*np.quantile(y, [0.1, 0.9]), 10**5))
    r, s = roots(x, sizes[0], ts + theta), roots(y, sizes[1], ts)
    return two_root_form(r[:, :, None], s[:, None, :], rho).min()
