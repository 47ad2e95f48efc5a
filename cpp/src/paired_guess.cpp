// A first guess at an end of the paired interval, from the nearest dip of the likelihood alone.

#include <Eigen/Core>
#include <cmath>
#include <limits>

#include "paired_likelihood.hpp"

namespace wilks {

// Each step goes to the end of a quadratic model in both quantiles, whose inverse Hessian learns
// from the gradients by the BFGS update.
double guess_paired_end(const PairedProblem& problem, const std::array<double, 2>& quantiles,
                        const std::array<double, 2>& errors, double side, double z) {
  using Eigen::Matrix2d, Eigen::Vector2d;
  constexpr int kMostSteps = 16;  // about the price of one global search
  constexpr double kNoGuess = std::numeric_limits<double>::quiet_NaN();
  const double unit = std::hypot(errors[0], errors[1]);
  const Vector2d scales(errors[0], errors[1]);
  const Vector2d outward(side * errors[0] / unit, -side * errors[1] / unit);

  PairedLikelihood likelihood(problem, 0);
  const auto at = [&](const Vector2d& moves) {
    poll();
    const double x = quantiles[0] + moves[0] * errors[0], y = quantiles[1] + moves[1] * errors[1];
    likelihood.set_difference(x - y);
    return likelihood.at(x, problem.all);
  };
  Vector2d moves = Vector2d::Zero(), gradient = Vector2d::Zero();  // in standard errors
  Matrix2d inverse = Matrix2d::Identity() / 2;
  double value = 0;
  for (int steps = 0; steps < kMostSteps; ++steps) {
    const Vector2d to_centre = -inverse * gradient, along = inverse * outward;
    const double room = z * z - value - gradient.dot(to_centre) / 2;
    Vector2d step = to_centre + std::sqrt(2 * room / outward.dot(along)) * along;
    if (!step.allFinite()) return kNoGuess;
    // What is left after a step is about its square.
    if (step.norm() < 3e-4 * moves.norm()) return outward.dot(moves + step) * unit;

    PairedPoint point = at(moves + step);
    // Close pairs allow much less than independent ones, which the first model takes them for.
    while (!(point.value < 9 * z * z)) {
      if (++steps == kMostSteps) return kNoGuess;
      point = at(moves + (step /= 3));
    }
    moves += step;
    const double x_slope = likelihood.slope({point.multiplier[0], 0});
    const Vector2d change =
        Vector2d(x_slope, point.slope - x_slope).cwiseProduct(scales) - gradient;
    value = point.value, gradient += change;
    if (const double curvature = step.dot(change); curvature > 0) {
      const Matrix2d turn = Matrix2d::Identity() - step * change.transpose() / curvature;
      inverse = turn * inverse * turn.transpose() + step * step.transpose() / curvature;
    }
  }
  return kNoGuess;
}

}  // namespace wilks
