#include <tuple>

#include "bindings.hpp"
#include "wilks/paired_profile.hpp"

namespace wilks::bindings {
namespace {

using PairArrays = std::tuple<Doubles, Doubles, Corners>;
using Bounds = std::array<double, 4>;
using Two = std::array<double, 2>;
using PairedSettings = std::tuple<double, Two, int, bool>;

Pairs to_pairs(const PairArrays& arrays) {
  const auto& [x, y, corners] = arrays;
  require(x.size() == y.size(), "x and y must be equally long");
  return {x.data(), y.data(), x.size(), corners};
}

Cross to_cross(const Bounds& bounds) { return {bounds[0], bounds[1], bounds[2], bounds[3]}; }

PairedProblem to_problem(const PairArrays& all, const PairArrays& near, const Bounds& cross,
                         const PairedSettings& settings) {
  const auto [p, bandwidths, code, adjusted] = settings;
  require(bandwidths[0] > 0 && bandwidths[1] > 0, "bandwidths must be positive");
  return {to_pairs(all), to_pairs(near), to_cross(cross),    p,
          bandwidths,    adjusted,       choose_kernel(code)};
}

}  // namespace

void bind_paired(py::module_& module) {
  module.def("select_pairs", [](const PairArrays& arrays, const Bounds& cross) {
    const Pairs pairs = to_pairs(arrays);
    std::vector<double> x, y;
    const Pairs near = without_gil([&] { return select_pairs(pairs, to_cross(cross), x, y); });
    return py::make_tuple(to_array(near.x, near.size), to_array(near.y, near.size), near.corners);
  });

  module.def("tabulate_pairs", [](const Doubles& x, const Doubles& y, const Bounds& cross) {
    require(x.size() == y.size(), "x and y must be equally long");
    const std::vector<Cell> cells =
        without_gil([&] { return tabulate_pairs(x.data(), y.data(), x.size(), to_cross(cross)); });
    Doubles table({Index{3}, static_cast<Index>(cells.size())});
    auto out = table.mutable_unchecked<2>();
    for (Index i = 0; i < out.shape(1); ++i) {
      out(0, i) = cells[i].x, out(1, i) = cells[i].y, out(2, i) = cells[i].count;
    }
    return table;
  });

  module.def("paired_profile",
             [](const PairArrays& all, const PairArrays& near, const Bounds& cross,
                const PairedSettings& settings, double difference, double start, double step) {
               require(step > 0, "the step must be positive");
               const PairedProblem problem = to_problem(all, near, cross, settings);
               return without_gil([&] { return paired_profile(problem, difference, start, step); });
             });

  module.def(
      "guess_paired_end", [](const PairArrays& all, const PairArrays& near, const Bounds& cross,
                             const PairedSettings& settings, const Two& quantiles,
                             const Two& errors, double side, double z) {
        const PairedProblem problem = to_problem(all, near, cross, settings);
        return without_gil([&] { return guess_paired_end(problem, quantiles, errors, side, z); });
      });
}

}  // namespace wilks::bindings
