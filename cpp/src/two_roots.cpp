#include "wilks/two_roots.hpp"

#include <algorithm>
#include <cmath>

#include "binomial_profile.hpp"

namespace wilks {
namespace {

constexpr double kSumRounding = 1e-13;

// The broken line through (x[i], y[i]), constant beyond its ends, where x[k - 1] <= at <= x[k].
double on_segment(const double* x, const double* y, Index size, Index k, double at) {
  if (k == 0 || k == size) return y[k ? size - 1 : 0];
  if (at >= x[k]) return y[k];
  return at <= x[k - 1] ? y[k - 1]
                        : y[k - 1] + (y[k] - y[k - 1]) * ((at - x[k - 1]) / (x[k] - x[k - 1]));
}

// The least cost with r at least `r` and s at most `s`.
double quadrant_cost(double r, double s, double rho) {
  const double r_alone = std::max(r, 0.), s_alone = std::min(s, 0.);
  if (rho * r_alone <= s) return r_alone * r_alone;
  if (rho * s_alone >= r) return s_alone * s_alone;
  return (r * r - 2 * rho * r * s + s * s) / (1 - rho * rho);
}

// The part of the limit on which a higher r must be paid for by a higher s.
struct Arc {
  double rho, reach;

  double lowest_s(double r) const {
    r = std::max(r, -rho * reach);
    return rho * r - std::sqrt((1 - rho * rho) * std::max(reach * reach - r * r, 0.));
  }
  double highest_r(double s) const { return -lowest_s(-s); }
};

std::pair<double, double> end_on_steps(const Rungs& up, const Rungs& down, const Arc& arc) {
  std::pair<double, double> best{up.values[0], down.values[down.size - 1]};
  for (Index i = 0, j = 0; i < up.size && up.roots[i] <= arc.reach; ++i) {
    const double s = arc.lowest_s(up.roots[i]);
    while (j < down.size - 1 && down.roots[j] < s) ++j;
    if (i == 0 || up.values[i] - down.values[j] > best.first - best.second) {
      best = {up.values[i], down.values[j]};
    }
  }
  return best;
}

// The arc crosses cells, each a segment of up by a segment of down. In a cell the distance is
// linear in r and s, so it is greatest on the cell's edge, or where the arc is tangent to it.
std::pair<double, double> end_on_lines(const Rungs& up, const Rungs& down, const Arc& arc) {
  const auto after = [](const Rungs& rungs, double root) -> Index {
    return std::upper_bound(rungs.roots, rungs.roots + rungs.size, root) - rungs.roots;
  };
  const auto slope = [](const Rungs& rungs, Index k) {
    const double rise = k > 0 && k < rungs.size ? rungs.roots[k] - rungs.roots[k - 1] : 0;
    return rise > 0 ? (rungs.values[k] - rungs.values[k - 1]) / rise : 0;
  };
  double r = -arc.rho * arc.reach, s = -arc.reach, widest = -kInfinity;
  Index i = after(up, r), j = after(down, s);
  std::pair<double, double> best{up.values[0], down.values[down.size - 1]};
  const auto offer = [&](double at_r, double at_s) {
    const double a = on_segment(up.roots, up.values, up.size, i, at_r);
    const double b = on_segment(down.roots, down.values, down.size, j, at_s);
    if (a - b > widest) widest = a - b, best = {a, b};
  };
  for (;;) {
    offer(r, s);
    const double own_knot = i < up.size ? up.roots[i] : kInfinity;
    const bool has_knot = j < down.size && down.roots[j] < arc.rho * arc.reach;
    const double other_knot = has_knot ? arc.highest_r(down.roots[j]) : kInfinity;
    const double stop = std::min({own_knot, other_knot, arc.reach});
    const double a = slope(up, i), b = slope(down, j), unit = std::max(a, b);
    if (unit > 0) {
      const double c = a / unit, d = b / unit;
      const double scale = arc.reach / std::sqrt(c * c - 2 * arc.rho * c * d + d * d);
      const double tangent = scale * (c - arc.rho * d);
      if (r < tangent && tangent < stop) offer(tangent, scale * (arc.rho * c - d));
    }
    r = stop, s = stop == other_knot ? down.roots[j] : arc.lowest_s(stop);
    offer(r, s);
    if (stop >= arc.reach) return best;
    own_knot <= other_knot ? ++i : ++j;
  }
}

}  // namespace

void rung_roots(const double* cumulative, Index count, double n, double p, double size,
                bool middles, double* roots) {
  const auto share_at = [&](Index i) {
    const double share = std::min(cumulative[i] / n, 1.);
    return std::abs(share - p) <= kSumRounding * p ? p : share;
  };
  double highest = -kInfinity;
  for (Index i = 0; i < count - middles; ++i) {
    const double share = middles ? (share_at(i) + share_at(i + 1)) / 2 : share_at(i);
    const double root = std::copysign(std::sqrt(binomial_deviance(share, p, size)), share - p);
    roots[i] = highest = std::max(highest, root);
  }
}

std::pair<double, double> two_roots_end(const Rungs& up, const Rungs& down, double rho,
                                        double reach, bool lines) {
  return (lines ? end_on_lines : end_on_steps)(up, down, Arc{rho, reach});
}

double two_roots_cost(const Rungs& up, const Rungs& down, double rho, double theta) {
  const double first = down.values[0] + theta, last = up.values[up.size - 1];
  Index i = std::lower_bound(up.values, up.values + up.size, first) - up.values, j = 0;
  double best = kInfinity, r = 0, s = 0;
  for (bool begun = false; i < up.size; begun = true) {
    const double moved = j < down.size ? down.values[j] + theta : kInfinity;
    const double at = std::min(up.values[i], moved);
    if (at > last) break;
    double next_s = down.roots[std::min(j, down.size - 1)];
    if (at < moved && j > 0 && j < down.size) {
      const double start = down.values[j - 1] + theta;
      next_s = down.roots[j - 1] + (next_s - down.roots[j - 1]) * ((at - start) / (moved - start));
    }
    const double next_r = on_segment(up.values, up.roots, up.size, i, at);
    // Both roots rise, so a stretch's ends bound its cost, and most stretches drop out.
    if (begun && quadrant_cost(r, next_s, rho) < best) {
      const double dr = next_r - r, ds = next_s - s;
      const double slope = dr * (r - rho * s) + ds * (s - rho * r);
      const double curvature = std::max(dr * dr - 2 * rho * dr * ds + ds * ds, 1e-300);
      const double part = std::clamp(-slope, 0., curvature) / curvature;
      best = std::min(best, quadrant_cost(r + part * dr, s + part * ds, rho));
    }
    r = next_r, s = next_s, best = std::min(best, quadrant_cost(r, s, rho));
    moved <= up.values[i] ? ++j : ++i;
  }
  return best;
}

}  // namespace wilks
