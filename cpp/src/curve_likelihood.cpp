// Under the hypothesis, each hazard is ended / (at_risk + multiplier). Where many are at risk, the
// terms are a short series in the multiplier, so a few running sums serve many times at once.
#include "wilks/curve_likelihood.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace wilks {
namespace {

constexpr int kSeriesTerms = 16;
constexpr double kSeriesRatio = 8;     // the least risk set of the series, over the multiplier
constexpr double kNegligible = 1e-13;  // a term of the series, over its first

struct Hazard {
  double ended, at_risk;
  double left() const { return std::max(at_risk - ended, 0.0); }
};

// The events so far, for multipliers within `reach` of a centre.
class Hazards {
 public:
  Hazards(double centre, double reach) : centre_(centre), reach_(reach) {}

  std::size_t exact_terms() const { return few_.size(); }

  // No nearer than halfway to where a hazard of the series would reach 1.
  double next_centre(double multiplier) const { return std::max(multiplier, centre_ - least_ / 2); }

  void add(Hazard hazard) {
    const double left = hazard.left() + centre_, at_risk = hazard.at_risk + centre_;
    if (left <= kSeriesRatio * reach_ || hazard.left() == 0) return few_.push_back(hazard);
    least_ = std::min(least_, left);
    if (centre_ != 0) {
      rise_at_centre_ += rise(hazard, centre_);
      half_deviance_at_centre_ += half_deviance(hazard, centre_);
    }
    const double unit = reach_ / (left * at_risk);
    const double u = unit * at_risk, v = unit * left, first = unit * hazard.ended;
    // u^m - v^m, without the subtraction
    double term = first, tail = first;
    for (int m = 0; m < kSeriesTerms && term > kNegligible * first; ++m) {
      sums_[m] += term;
      tail *= v;
      term = u * term + tail;
    }
  }

  // Solves for the multiplier, from its last value. Returns false if it lies beyond the reach.
  // `log_survival` is of the curve before `last`, over the target.
  bool solve(Hazard last, double log_survival, double& multiplier) const {
    double low = -last.left(), high = kInfinity;
    for (const Hazard& each : few_) low = std::max(low, -each.left());
    if (!(multiplier > low)) multiplier = low < 0 ? 0 : last.at_risk / 2;
    for (int iteration = 0; iteration < 300; ++iteration) {
      if (sums_[0] > 0 && std::abs(multiplier - centre_) > reach_) return false;
      // The last event's own factor is taken whole, since it may be zero.
      double value = log_survival + rise_at_centre_, slope = 0;
      value += std::log((last.left() + multiplier) / (last.at_risk + multiplier));
      slope += last.ended / ((last.left() + multiplier) * (last.at_risk + multiplier));
      for (const Hazard& each : few_) {
        value += rise(each, multiplier);
        slope += each.ended / ((each.left() + multiplier) * (each.at_risk + multiplier));
      }
      const double offset = multiplier - centre_;
      double power = 1;
      for (int m = 0; m < kSeriesTerms && sums_[m] > 0; ++m, power *= -offset / reach_) {
        value += sums_[m] * power * offset / reach_ / (m + 1);
        slope += sums_[m] * power / reach_;
      }
      (value < 0 ? low : high) = multiplier;
      double next = multiplier - value / slope;
      if (std::abs(value) < 1e-14 || next == multiplier) return true;
      if (!(low < next && next < high)) next = low / 2 + multiplier / 2;
      if (!(low < next && next < high)) return true;
      const bool is_last = value * value < 1e-22 * slope && std::abs(value) < 1e-9;
      multiplier = next;
      if (is_last) return true;
    }
    throw ConvergenceError("the multiplier of a survival curve did not converge");
  }

  double statistic(Hazard last, double multiplier) const {
    const double offset = multiplier - centre_;
    double total = half_deviance_at_centre_ + half_deviance(last, multiplier);
    for (const Hazard& each : few_) total += half_deviance(each, multiplier);
    double power = offset / reach_;  // the slope is the multiplier times that of the rise
    for (int m = 0; m < kSeriesTerms && sums_[m] > 0; ++m, power *= -offset / reach_) {
      total += sums_[m] * power * (centre_ / (m + 1) + offset / (m + 2));
    }
    return std::max(2 * total, 0.0);
  }

 private:
  // Of the logarithm of the curve.
  static double rise(Hazard hazard, double multiplier) {
    return std::log1p(hazard.ended * multiplier / (hazard.left() * (hazard.at_risk + multiplier)));
  }

  static double half_deviance(Hazard hazard, double multiplier) {
    const double left = hazard.left(), at_risk = hazard.at_risk;
    const double of_ended = hazard.ended * std::log1p(multiplier / at_risk);
    if (left == 0) return of_ended;
    return of_ended - left * rise(hazard, multiplier);
  }

  double centre_, reach_, least_ = kInfinity, rise_at_centre_ = 0, half_deviance_at_centre_ = 0;
  std::array<double, kSeriesTerms> sums_{};
  std::vector<Hazard> few_;  // that are taken exactly
};

Hazards filled(Hazards hazards, const RiskTable& table, Index count) {
  for (Index j = 0; j < count; ++j) hazards.add({table.ended[j], table.at_risk[j]});
  poll();
  return hazards;
}

// Of the first `count` events. The reach leaves nearly all to the series, with room for the risk
// set to halve.
Hazards hazards_around(double centre, double most_reach, const RiskTable& table, Index count) {
  constexpr std::size_t kExact = 4;
  std::vector<double> lefts;
  for (Index j = count - 1; j >= 0; j -= count / 256 + 1) {
    lefts.push_back(table.at_risk[j] - table.ended[j] + centre);
  }
  double reach = kInfinity;
  if (lefts.size() > kExact) {
    std::nth_element(lefts.begin(), lefts.begin() + kExact, lefts.end());
    if (lefts[kExact] > 0) reach = std::min(most_reach, lefts[kExact] / (2 * kSeriesRatio));
  }
  return filled({centre, reach}, table, count);
}

}  // namespace

void curve_roots(const RiskTable& table, Index first, Index last, double part, double survival,
                 double target, double* roots) {
  // A first reach, from the normal approximation at both ends. A few terms give its variance.
  double variance = 0, fall = 0;
  const Index stride = first / 1024 + 1;
  for (Index j = 0; j < first; j += stride) {
    variance += static_cast<double>(stride) * table.ended[j] / table.at_risk[j] / table.at_risk[j];
  }
  for (Index j = first; j < last; ++j) fall += table.ended[j] / table.at_risk[j];
  const double gap = std::log(survival / target);
  const double farthest = std::max(std::abs(gap), std::abs(gap - fall));
  const double reach = variance > 0 ? 1.5 * std::max(farthest, 1e-9) / variance : kInfinity;

  Hazards hazards = hazards_around(0, reach, table, first);
  std::size_t most_exact = 2 * hazards.exact_terms() + 16;
  double multiplier = 0, log_survival = gap;
  for (Index j = first; j < last; ++j) {
    if (j % 256 == 0) poll();
    const Hazard whole{table.ended[j], table.at_risk[j]}, begun{part * whole.ended, whole.at_risk};
    for (int moves = 0;
         hazards.exact_terms() > most_exact || !hazards.solve(begun, log_survival, multiplier);) {
      multiplier = hazards.next_centre(multiplier);
      // A multiplier that runs far away is left to the exact terms.
      hazards = ++moves < 10 ? hazards_around(multiplier, kInfinity, table, j)
                             : filled({0, kInfinity}, table, j);
      most_exact = 2 * hazards.exact_terms() + 16;
    }
    roots[j - first] = std::copysign(std::sqrt(hazards.statistic(begun, multiplier)), multiplier);
    hazards.add(whole);
    log_survival += std::log1p(-whole.ended / whole.at_risk);
  }
}

}  // namespace wilks
