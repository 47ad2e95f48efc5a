#include "wilks/profile_walks.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "binomial_profile.hpp"

namespace wilks {
namespace {

// The knots from the quantile outward.
struct Knots {
  std::vector<double> values, distances, shares, costs;
  double n = 0, edge = 0;

  // Stops after the first knot beyond `distance`, or whose cost exceeds a finite `limit`.
  void walk(const Around& sample, double p, int side, double distance, double limit) {
    const Window& w = sample.window;
    n = sample.n, edge = side > 0;
    values.assign(1, sample.centre), distances.assign(1, 0.), shares.assign(1, p),
        costs.assign(1, 0.);
    const double* end = w.values + w.size;
    Index i = side > 0 ? std::lower_bound(w.values, end, sample.centre) - w.values
                       : std::upper_bound(w.values, end, sample.centre) - w.values - 1;
    for (; i >= 0 && i < w.size && costs.back() <= limit && distances.back() <= distance;
         i += side) {
      const double near = w.cumulative[i + (side < 0)] + side * sample.inset;
      const double far = w.cumulative[i + (side > 0)] - side * sample.inset;
      if (near != far) add(w.values[i], near / n, p, side, limit);
      add(w.values[i], far / n, p, side, limit);
    }
  }

  Walk view() const { return {distances.data(), shares.data(), size(), n, edge}; }
  Index size() const { return static_cast<Index>(values.size()); }

 private:
  void add(double value, double share, double p, int side, double limit) {
    if (side * (share - p) < -4 * kEpsilon * p) return;
    values.push_back(value), distances.push_back(side * (value - values[0])),
        shares.push_back(share);
    if (limit < kInfinity) costs.push_back(std::max(costs.back(), binomial_deviance(share, p, n)));
  }
};

// Holds its buffers, so that a batch of problems allocates nothing.
class Profile {
 public:
  double statistic(const Around& x, const Around& y, double p, int side, double total) {
    x_.walk(x, p, side, total, kInfinity), y_.walk(y, p, -side, total, kInfinity);
    return binomial_profile(x_.view(), y_.view(), p, total);
  }

  std::pair<double, double> end(const Around& x, const Around& y, double p, int side,
                                double limit) {
    x_.walk(x, p, side, kInfinity, limit), y_.walk(y, p, -side, kInfinity, limit);
    double best = 0;
    std::pair<double, double> quantiles{x.centre, y.centre};
    cells_.clear();
    // The limit passes through a staircase of cells, each a segment of x by a segment of y.
    for (Index i = 0, j = y_.size() - 1; i < x_.size() && x_.costs[i] <= limit; ++i) {
      while (x_.costs[i] + y_.costs[j] > limit) --j;
      if (x_.distances[i] + y_.distances[j] > best) {
        best = x_.distances[i] + y_.distances[j], quantiles = {x_.values[i], y_.values[j]};
      }
      const double next = x_.costs[std::min(i + 1, x_.size() - 1)];
      for (Index k = j; k >= 0 && (k == j || next + y_.costs[k + 1] > limit); --k)
        cells_.emplace_back(i, k);
    }
    for (const auto& [i, j] : cells_) {
      const Segment a(x_, i), b(y_, j);
      if (x_.distances[i] + y_.distances[j] + a.length + b.length <= best) continue;
      const double room = limit - x_.costs[i] - y_.costs[j];
      if (x_.distances[i] + y_.distances[j] + a.most_for(room, p) + b.most_for(room, p) <= best)
        continue;
      const auto [s, t] = farthest_parts(a, b, p, limit);
      const double total = x_.distances[i] + y_.distances[j] + s * a.length + t * b.length;
      if (total > best * (1 + 16 * kEpsilon)) {
        best = total,
        quantiles = {x_.values[i] + side * s * a.length, y_.values[j] - side * t * b.length};
      }
    }
    return quantiles;
  }

 private:
  struct Segment {
    double share, rise, length, n;

    Segment(const Knots& knots, Index i) : share(knots.shares[i]), n(knots.n) {
      const Index next = std::min(i + 1, knots.size() - 1);
      rise = knots.shares[next] - share, length = knots.distances[next] - knots.distances[i];
    }
    double cost(double part, double p) const {
      return binomial_deviance(share + part * rise, p, n);
    }
    double slope(double part, double p) const {
      const double u = std::clamp(share + part * rise, 1e-300, 1 - kEpsilon);
      return 2 * n * rise * std::log(u * (1 - p) / (p * (1 - u)));
    }
    // The cost is convex, so its tangent bounds how far this much more of it can go.
    double most_for(double room, double p) const {
      const double rate = slope(0, p);
      return rate > room ? length * room / rate : length;
    }
    // The part at which a unit of distance costs `price`, and its derivative by the price.
    std::pair<double, double> part_at(double price, double p) const {
      if (length == 0 || rise == 0) return {length > 0, 0};
      const double rate = length / (2 * n * rise),
                   odds = p / (1 - p) * std::exp(std::min(price * rate, 700.));
      const double u = odds / (1 + odds), part = (u - share) / rise;
      return {std::clamp(part, 0., 1.), part > 0 && part < 1 ? u * (1 - u) * rate / rise : 0};
    }
  };

  // At the best point in a cell, distance has the same price in both samples.
  static std::pair<double, double> farthest_parts(const Segment& a, const Segment& b, double p,
                                                  double limit) {
    const auto top = [p](const Segment& s) { return s.length > 0 ? s.slope(1, p) / s.length : 0; };
    const double s_most = a.length > 0, t_most = b.length > 0;
    if (a.cost(s_most, p) + b.cost(t_most, p) <= limit) return {s_most, t_most};
    // Between these prices each part is either moving or still, so the cost is smooth.
    const auto bottom = [p](const Segment& s) {
      return s.length > 0 ? std::max(s.slope(0, p) / s.length, 0.) : 0;
    };
    double prices[4] = {bottom(a), top(a), bottom(b), top(b)};
    std::sort(prices, prices + 4);
    std::pair<double, double> parts{0, 0};
    double low = prices[0], high = prices[3], price = prices[1], growth = 0;
    const auto excess = [&] {
      const auto [s, ds] = a.part_at(price, p);
      const auto [t, dt] = b.part_at(price, p);
      parts = {s, t}, growth = price * (ds * a.length + dt * b.length);
      return a.cost(s, p) + b.cost(t, p) - limit;
    };
    if (excess() > 0) {
      high = price;
    } else {
      low = price, price = prices[2];
      (excess() > 0 ? high : low) = price;
    }
    price = (low + high) / 2;
    for (int iteration = 0; iteration < 100; ++iteration) {
      // Aims just inside, so that the test accepts the end.
      const double over = excess() + 2e-11 * limit;
      if (std::abs(over) <= 1e-11 * limit) return parts;
      (over > 0 ? high : low) = price;
      const double next = price - over / growth;
      price = next > low && next < high ? next : (low + high) / 2;
      if (!(price > low && price < high)) break;
    }
    price = low, excess();
    return parts;
  }

  Knots x_, y_;
  std::vector<std::pair<Index, Index>> cells_;
};

// One sorted row of a batch as a window, with its ties collapsed between two ranks.
class RowWindow {
 public:
  // Holds every knot to that side whose cost is within the limit (Bernstein's inequality).
  Around around(const Rows& rows, Index i, double p, int side, double limit) {
    const auto n = static_cast<double>(rows.sizes[i]);
    const double reach = std::sqrt(limit * n * p * (1 - p)) + limit / 3 + 3;
    const double first = n * p - (side < 0 ? reach : 2), last = n * p + (side > 0 ? reach : 3);
    return {between(rows.values + rows.starts[i], rows.sizes[i], first, last), n, rows.centres[i],
            rows.insets[i]};
  }

 private:
  Window between(const double* row, Index size, double first, double last) {
    Index i = static_cast<Index>(std::clamp(first, 0., static_cast<double>(size - 1)));
    const Index stop =
        static_cast<Index>(std::clamp(last, static_cast<double>(i + 1), static_cast<double>(size)));
    i = std::lower_bound(row, row + i, row[i]) - row;
    values_.clear(), cumulative_.clear();
    while (i < stop) {
      values_.push_back(row[i]), cumulative_.push_back(static_cast<double>(i));
      do ++i;
      while (i < size && row[i] == values_.back());
    }
    cumulative_.push_back(static_cast<double>(i));
    return {values_.data(), cumulative_.data(), static_cast<Index>(values_.size())};
  }

  std::vector<double> values_, cumulative_;
};

Profile& own_profile() {
  thread_local Profile profile;
  return profile;
}

}  // namespace

double profile_statistic(const Around& x, const Around& y, double p, int side, double total) {
  return Profile().statistic(x, y, p, side, total);
}

std::pair<double, double> profile_end(const Around& x, const Around& y, double p, int side,
                                      double limit) {
  return own_profile().end(x, y, p, side, limit);
}

void profile_statistics(const Rows& x, const Rows& y, double p, const double* gaps, Index count,
                        double* out) {
  RowWindow a, b;
  for (Index i = 0; i < count; ++i) {
    const int side = gaps[i] > 0 ? 1 : -1;
    out[i] = 0;
    if (!(std::abs(gaps[i]) > 0)) continue;
    for (const double limit : {64., kInfinity}) {
      out[i] = own_profile().statistic(a.around(x, i, p, side, limit),
                                       b.around(y, i, p, -side, limit), p, side, std::abs(gaps[i]));
      if (out[i] <= limit) break;
    }
  }
}

void profile_ends(const Rows& x, const Rows& y, double p, int side, const double* limits,
                  Index count, double* out) {
  RowWindow a, b;
  for (Index i = 0; i < count; ++i) {
    const double limit = limits[i];
    const auto [u, v] = profile_end(a.around(x, i, p, side, limit), b.around(y, i, p, -side, limit),
                                    p, side, limit);
    out[i] = u - v;
  }
}

}  // namespace wilks
