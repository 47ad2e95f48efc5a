#include "wilks/cluster_scores.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace wilks {
namespace {

struct Stratum {
  double weight = 0, total = 0, centre = 0, room = 1, boost = 1, scale = 1, stretch = 1;
};

// Adds up blocks, and then the blocks' sums, so that ten million terms keep their digits.
template <std::size_t Count, class Add>
std::array<double, Count> summed(Index size, Add&& add) {
  std::array<double, Count> whole{};
  for (Index start = 0; start < size; start += kPassRows) {
    std::array<double, Count> block{};
    for (Index i = start; i < std::min(size, start + kPassRows); ++i) add(i, block);
    for (std::size_t k = 0; k < Count; ++k) whole[k] += block[k];
    if (start % (kPassRows << 12) == 0) poll();
  }
  return whole;
}

}  // namespace

ScoreSummary cluster_scores(const ClusterSums& clusters, const StratumSizes& sizes, bool is_share,
                            double* background, double* held) {
  const Index count = clusters.size;
  const auto weight = [&](Index i) { return clusters.sums[2 * i]; };
  const auto total = [&](Index i) { return clusters.sums[2 * i + 1]; };
  const auto repeats = [&](Index i) { return clusters.repeats ? clusters.repeats[i] : 1.; };
  const auto place = [&](Index i) { return clusters.strata ? clusters.strata[i] : 0; };
  std::vector<Stratum> strata(static_cast<std::size_t>(sizes.size));
  std::fill(held, held + sizes.size, 0.);
  const auto totals = summed<3>(count, [&](Index i, auto& sums) {
    const double m = repeats(i);
    sums[0] += m * weight(i), sums[1] += m * total(i), sums[2] += m;
    if (!clusters.strata) return;
    const Code h = place(i);
    if (h < 0 || h >= sizes.size) throw std::invalid_argument("a stratum's code is out of range");
    strata[h].weight += m * weight(i), strata[h].total += m * total(i), held[h] += m;
  });
  const double whole = totals[0], sum = totals[1], present = totals[2];
  if (!clusters.strata) strata[0].weight = whole, held[0] = present;

  const double ratio = sum / whole, unit = 1 / whole;
  double variance = 0, cubes = 0, unsampled = 0;
  for (Index h = 0; h < sizes.size; ++h) {
    Stratum& stratum = strata[h];
    // A stratum with one cluster is centred on the overall mean, which is zero.
    const double each = sizes.clusters[h] < 2 ? 0 : 1 / sizes.clusters[h];
    stratum.centre = sizes.size > 1 ? (stratum.total - ratio * stratum.weight) * unit * each : 0;
    stratum.room = 1 - each + stratum.weight * unit * each, stratum.boost = 1 / (1 - each);
    stratum.scale = std::sqrt(sizes.unsampled[h] / stratum.boost);
    const double empty = sizes.clusters[h] - held[h];
    const double j = background[h] = empty > 0 ? -stratum.centre / stratum.room * stratum.scale : 0;
    variance += empty * j * j, cubes += empty * j * j * j;
    unsampled += stratum.weight * sizes.unsampled[h];
  }
  const bool complete = std::all_of(sizes.unsampled, sizes.unsampled + sizes.size,
                                    [](double share) { return share == 1; });
  unsampled = complete ? 1 : unsampled * unit;

  const auto score = [&](Index i, double b, double u) {
    const Stratum& stratum = strata[place(i)];
    return (u - stratum.centre) / std::max(stratum.room - b, 1e-100) * stratum.scale;
  };
  const auto [squares, own_cubes, evenness, rarer, rarer_squares] =
      summed<5>(count, [&](Index i, auto& sums) {
        const double m = repeats(i), b = weight(i) * unit, u = total(i) * unit - ratio * b;
        const double j = score(i, b, u);
        const double side = ratio < 0.5 ? total(i) : weight(i) - total(i);
        sums[0] += m * j * j, sums[1] += m * j * j * j, sums[2] += m * b * b;
        sums[3] += m * side, sums[4] += m * side * side;
      });
  variance += squares, cubes += own_cubes;
  const bool informative = is_share && 0 < ratio && ratio < 1;
  const double even = 1 / evenness;
  const double beyond = informative ? rarer * rarer / rarer_squares : is_share ? kInfinity : even;
  double *terms = clusters.sums, *usual = background + sizes.size;
  std::fill(usual, usual + sizes.size, 0.);
  if (present < 2 && unsampled > 0) variance = kInfinity;
  if (!(variance > 0 && variance < kInfinity)) {
    std::fill(terms, terms + 2 * count, 0.), std::fill(background, usual, 0.);
    return {ratio, variance, 0, even, beyond, unsampled, 0};
  }

  const double tilt = informative ? (1 - 2 * ratio) / (ratio * (1 - ratio)) : 0;
  double instability = 0;
  for (Index h = 0; h < sizes.size; ++h) {
    // Within a stratum, G scores have G - 1 degrees of freedom.
    const double root = std::sqrt(strata[h].boost);
    usual[h] = background[h] * background[h] / variance * root;
    instability += (sizes.clusters[h] - held[h]) * usual[h] * usual[h];
    strata[h].stretch = sizes.unsampled[h] > 0 ? root : 0;
  }
  const double inverse = 1 / variance;
  instability += summed<1>(count, [&](Index i, auto& sums) {
    const double b = weight(i) * unit, u = total(i) * unit - ratio * b;
    const double j = score(i, b, u);
    const double influence = (j * j * inverse - b - tilt * u) * strata[place(i)].stretch;
    terms[2 * i] = j, terms[2 * i + 1] = influence;
    sums[0] += repeats(i) * influence * influence;
  })[0];
  const double error = std::sqrt(variance);
  return {ratio,     variance,   cubes / variance / error - tilt * error, even, beyond,
          unsampled, instability};
}

}  // namespace wilks
