// The unsmoothed two-sample statistic: the cheapest way to move two quantiles a total distance.
#pragma once

#include <algorithm>
#include <cmath>

#include "wilks/common.hpp"

namespace wilks {

// -2 log R for a share of n observations whose expected share is p.
inline double binomial_deviance(double share, double p, double n) {
  const double gap = share - p;
  const double below = share > 0 ? share * std::log1p(std::max(gap / p, kEpsilon - 1)) : 0;
  const double above =
      share < 1 ? (1 - share) * std::log1p(std::max(-gap / (1 - p), kEpsilon - 1)) : 0;
  return std::max(0., 2 * n * (below + above));
}

// The distribution function as one walks away from the quantile: a broken line from (0, p) through
// ascending distances, and `edge` beyond the last.
struct Walk {
  const double *distances, *shares;
  Index size;
  double n, edge;

  // The share at `distance` on the line that ends at knot k.
  double share(Index k, double distance) const {
    if (k == size) return edge;
    const double part = (distance - distances[k - 1]) / (distances[k] - distances[k - 1]);
    return shares[k - 1] + std::clamp(part, 0., 1.) * (shares[k] - shares[k - 1]);
  }
  Index knot_reaching(double distance) const {
    return std::lower_bound(distances, distances + size, distance) - distances;
  }
};

// The least sum of the two deviances when x walks s and y walks total - s. Needs total > 0.
inline double binomial_profile(const Walk& x, const Walk& y, double p, double total) {
  const auto cost = [&](double u, double v) {
    return binomial_deviance(u, p, x.n) + binomial_deviance(v, p, y.n);
  };
  const auto log_odds = [&](double u) { return std::log(u * (1 - p) / (p * (1 - u))); };
  Index i = 1, j = y.knot_reaching(total);
  double best =
      std::min(cost(x.share(x.knot_reaching(total), total), p), cost(p, y.share(j, total)));

  for (double from = 0; j > 0;) {
    const double x_knot = i < x.size ? x.distances[i] : kInfinity;
    const double y_knot = total - y.distances[j - 1], to = std::min(x_knot, y_knot);
    if (to > from) {
      const double u = x.share(i, from), du = x.share(i, to) - u;
      const double v = y.share(j, total - from), dv = y.share(j, total - to) - v;
      if (cost(u, v + dv) < best) {  // otherwise nothing on this segment can win
        best = std::min({best, cost(u, v), cost(u + du, v + dv)});
        const auto slope = [&](double t) {
          return x.n * du * log_odds(u + t * du) + y.n * dv * log_odds(v + t * dv);
        };
        if (du != 0 && dv != 0 && slope(0) < 0 && slope(1) > 0) {  // the cost is convex
          double low = 0, high = 1;
          while (high - low > 1e-8) (slope((low + high) / 2) < 0 ? low : high) = (low + high) / 2;
          best = std::min(best, cost(u + low * du, v + low * dv));
        }
      }
      from = to;
    }
    x_knot <= y_knot ? ++i : --j;
    if ((i + j) % 65536 == 0 || j % 65536 == 0) poll();
  }
  return best;
}

}  // namespace wilks
