#include <climits>
#include <tuple>

#include "bindings.hpp"
#include "wilks/kernel_choice.hpp"
#include "wilks/kernel_sums.hpp"
#include "wilks/low_income.hpp"
#include "wilks/rank_jackknife.hpp"

namespace wilks::bindings {
namespace {

using RankSettings = std::tuple<double, double, double, double, int>;

template <Piece (*evaluate)(const RankProblem&, double, double)>
py::tuple rank_piece(const WindowArrays& x, const WindowArrays& y, const RankSettings& settings,
                     double theta, double side, double margin) {
  const auto [m, n, p, bandwidth, code] = settings;
  const RankProblem problem{
      to_window(x), to_window(y), m, n, p, bandwidth, margin, choose_kernel(code).loops};
  require(problem.y.size > 0 && problem.y.size <= INT_MAX,
          "the reference window's size is unusable");
  const Piece piece = without_gil([&] { return evaluate(problem, theta, side); });
  return py::make_tuple(piece.value, piece.left, piece.right);
}

}  // namespace

void bind_quantiles(py::module_& module) {
  module.def("rank_equation", rank_piece<rank_equation>);
  module.def("rank_jackknife_root", rank_piece<rank_jackknife_root>);

  module.def("kernel_sums",
             [](const WindowArrays& arrays, const Doubles& points, double h, int code) {
               const Window window = to_window(arrays);
               return filled(points.size(), [&](double* sums) {
                 kernel_sums(code, window, points.data(), points.size(), h, sums);
               });
             });

  module.def("quantile_shifts", [](const WindowArrays& arrays, double n, double p, double g) {
    const Window window = to_window(arrays);
    require(window.size > 0, "the window is empty");
    return filled(window.size, [&](double* shifts) { quantile_shifts(window, n, p, g, shifts); });
  });

  module.def("low_income_pseudo_values",
             [](const WindowArrays& arrays, const Doubles& shifts, double h, int code) {
               const Window window = to_window(arrays);
               require(shifts.size() == window.size, "one shift is needed for each value");
               return filled(window.size, [&](double* pseudo) {
                 low_income_pseudo_values(code, window, shifts.data(), h, pseudo);
               });
             });
}

}  // namespace wilks::bindings
