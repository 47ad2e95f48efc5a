// The global minimum over t1 of the paired likelihood, by subdividing every stretch that could
// hold a lower point. docs/details.md gives the rules.

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "paired_likelihood.hpp"

namespace wilks {
namespace {

class PairedProfile {
 public:
  PairedProfile(const PairedProblem& problem, double difference)
      : problem_(problem), likelihood_(problem, difference), n_(double(problem.all.size)) {
    if (!problem.adjusted) return;
    const double g[2] = {1, -adjustment(n_)}, counts[2] = {n_, 1};
    saturated_ = std::max(kZeroPValue, 0.9 * solve_scalar({g, counts, 2, 0}).statistic);
  }

  double minimise(double start, double step) {
    std::vector<PairedPoint> points{evaluate(start, problem_.all)};
    for (const double side : {-1., 1.}) {
      std::reverse(points.begin(), points.end());  // so that the start is last
      for (double distance = step; can_improve_beyond(points.back(), side);) {
        if (!std::isfinite(start + side * distance)) break;
        points.push_back(evaluate(start + side * distance, problem_.all));
        distance *= 2 * std::max(1., std::sqrt(distance / (1e3 * step)));
      }
    }
    std::vector<std::size_t> order(points.size() - 1);
    for (std::size_t i = 0; i < order.size(); ++i) order[i] = i;
    const auto lower_end = [&](std::size_t i) {
      return std::min(points[i].value, points[i + 1].value);
    };
    std::sort(order.begin(), order.end(), [&](std::size_t i, std::size_t j) {
      return std::pair(lower_end(i), i) < std::pair(lower_end(j), j);
    });
    for (const std::size_t i : order) search(points[i], points[i + 1], problem_.all, kInfinity, 0);
    return least_;
  }

 private:
  // The scan's step, in bandwidths, wherever a margin moves at all.
  double scan_bandwidths() const { return problem_.kernel.polynomial ? 0.125 : 0.4; }
  // The ends' multipliers hold across a stretch in which this few observations move, or this many.
  // A kernel that overshoots can move them and move them back. Its limit is still not 0, because
  // rounding can hold the value level where the slope says that it falls.
  double few_observations() const { return problem_.kernel.overshoot > 0 ? 1e-7 : 0.02; }
  static constexpr double kManyObservations = 50;
  static constexpr double kStepsWorthAFloor = 4;  // which costs as much as one of them
  static constexpr double kZeroPValue = 1500;
  static constexpr int kMaxDepth = 120;

  PairedPoint evaluate(double t, const Pairs& pairs) {
    if (pairs.size > 256 || ++evaluations_ % 256 == 0) poll();
    PairedPoint point = likelihood_.at(t, pairs);
    least_ = std::min(least_, point.value);
    // Near its bound the adjusted statistic is as flat as an infinite one, and is searched
    // likewise.
    if (point.value > saturated_) point.value = kInfinity;
    best_ = std::min(best_, point.value);
    return point;
  }

  double tolerance() const { return std::isfinite(best_) ? 1e-10 * (1 + best_) : 0; }

  // A floor for every point whose shares are no nearer to p than these, on the given side of it.
  double floor_beyond(const Eigen::Vector2d& shares, double side) const {
    const double wobble =
        problem_.kernel.overshoot > 0 ? 1 / n_ : 0;  // such shares are not monotone
    const double share = side < 0 ? shares.minCoeff() + wobble : shares.maxCoeff() - wobble;
    return side * (share - problem_.p) > 0 ? likelihood_.floor(share) : -kInfinity;
  }

  bool can_improve_beyond(const PairedPoint& point, double side) const {
    const bool past_the_data = (point.shares.array() == (side < 0 ? 0. : 1.)).any();
    return !past_the_data && floor_beyond(point.shares, side) < best_ - tolerance();
  }

  // Where to look next between a and b, as a fraction of the way.
  std::optional<double> next_fraction(const PairedPoint& a, const PairedPoint& b,
                                      const Pairs& pairs, int depth) {
    // With nothing feasible in sight, only a point whose p-value is not 0 is worth a search.
    const double target = best_ == kInfinity ? kZeroPValue : best_ - tolerance();
    if (best_ < 1e-12 || floor_beyond(b.shares, -1) >= target ||
        floor_beyond(a.shares, 1) >= target)
      return {};
    const double width = b.t - a.t, lower = std::min(a.value, b.value);
    const Eigen::Array2d moved = n_ * (b.shares - a.shares).array().abs();
    const bool a_finite = std::isfinite(a.value), b_finite = std::isfinite(b.value);
    const bool many = moved.sum() > kManyObservations;

    const Eigen::Array2d pull = a.multiplier.array().abs().max(b.multiplier.array().abs());
    const double most_gain = 2 * (pull * moved).sum();
    const bool out_of_reach = lower - most_gain > best_ - tolerance();
    if (a_finite && b_finite && out_of_reach && (many || moved.sum() < few_observations()))
      return {};

    const bool hopeless = many && !a_finite && !b_finite && depth >= 4;
    double scan_steps = 0;
    for (int j = 0; j < 2 && !hopeless; ++j) {
      if (moved[j] > 1e-11) {
        scan_steps = std::max(scan_steps, width / (scan_bandwidths() * problem_.bandwidths[j]));
      }
    }
    if (scan_steps > kStepsWorthAFloor && (out_of_reach || !a_finite || !b_finite)) {
      if (likelihood_.floor_between(a, b, pairs) >= target) return {};
    }
    if (scan_steps > 1) return 0.5;
    if (width < 1e-9 * std::min(problem_.bandwidths[0], problem_.bandwidths[1])) return {};
    // When the two margins' estimating values nearly coincide, the multiplier is large, and a dip
    // of any narrowness lies where their means cross.
    const double a_gap = a.shares[0] - a.shares[1], b_gap = b.shares[0] - b.shares[1];
    const bool stiff = !a_finite || !b_finite || pull.maxCoeff() > 10;
    if (stiff && std::min(a_gap, b_gap) < -1e-15 && std::max(a_gap, b_gap) > 1e-15) return 0.5;
    if (!a_finite && !b_finite) {
      // If the hull is on opposite sides of zero at the two ends, it crossed zero between them.
      return a.multiplier.dot(b.multiplier) < 0 ? std::optional(0.5) : std::nullopt;
    }
    if (!a_finite || !b_finite) {
      const bool falls_inward = a_finite ? a.slope < 0 : b.slope > 0;
      return falls_inward ? std::optional(0.5) : std::nullopt;
    }

    // A plateau's slope says nothing of its rim, where a dip can be far narrower than the scan.
    if ((a.slope == 0) != (b.slope == 0) && !out_of_reach && most_gain > 1e-8) return 0.5;

    // The cubic through both values and slopes: a.value + s0 x + c2 x^2 + c3 x^3.
    const double s0 = a.slope * width, s1 = b.slope * width, rise = b.value - a.value;
    if (lower - std::max({std::abs(s0), std::abs(s1), std::abs(rise)}) > best_ - tolerance()) {
      return {};
    }
    const double c2 = 3 * rise - 2 * s0 - s1, c3 = s0 + s1 - 2 * rise;
    const double x = -s0 / (c2 + std::sqrt(c2 * c2 - 3 * c3 * s0));
    if (!(x > 0 && x < 1)) return {};
    const double gain = lower - (a.value + x * (s0 + x * (c2 + x * c3)));
    if (std::abs(gain) < tolerance() / 100) return {};
    return std::clamp(x, 0.02, 0.98);
  }

  // `pairs` serves a stretch `served` wide that contains this one.
  void search(const PairedPoint& a, const PairedPoint& b, Pairs pairs, double served, int depth) {
    const std::optional<double> fraction = next_fraction(a, b, pairs, depth);
    if (!fraction || depth > kMaxDepth) return;
    const double width = b.t - a.t, t = a.t + *fraction * width;
    if (!(t > a.t && t < b.t)) return;

    std::vector<double> x, y;
    const double moved = n_ * (b.shares - a.shares).cwiseAbs().sum();
    if (pairs.size > 4096 && width < served / 7 && moved < n_ / 8 &&
        (served < kInfinity || pairs.size > 2 * problem_.near.size)) {
      pairs = likelihood_.narrow(pairs, a.t, b.t, x, y), served = width;
    }
    const PairedPoint middle = evaluate(t, pairs);
    const bool left_first = std::isfinite(middle.value) ? middle.slope > 0 : a.value < b.value;
    if (left_first) search(a, middle, pairs, served, depth + 1);
    search(middle, b, pairs, served, depth + 1);
    if (!left_first) search(a, middle, pairs, served, depth + 1);
  }

  const PairedProblem& problem_;
  PairedLikelihood likelihood_;
  double n_, best_ = kInfinity, least_ = kInfinity, saturated_ = kInfinity;
  Index evaluations_ = 0;
};

}  // namespace

double paired_profile(const PairedProblem& problem, double difference, double start, double step) {
  return PairedProfile(problem, difference).minimise(start, step);
}

}  // namespace wilks
