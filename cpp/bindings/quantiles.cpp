#include <climits>
#include <tuple>

#include "bindings.hpp"
#include "wilks/low_income.hpp"
#include "wilks/rank_jackknife.hpp"

namespace wilks::bindings {
namespace {

using RankSettings = std::tuple<double, double, double, double, int>;

template <bool Solve>
py::tuple rank_piece(const WindowArrays& x, const WindowArrays& y, const RankSettings& settings,
                     double theta, double side, double margin) {
  const auto [m, n, p, bandwidth, code] = settings;
  const RankProblem problem{to_window(x), to_window(y), m, n, p, bandwidth, margin};
  require(problem.y.size > 0 && problem.y.size <= INT_MAX,
          "the reference window's size is unusable");
  const auto evaluate = [&](auto kernel) {
    using Kernel = decltype(kernel);
    return Solve ? rank_jackknife_root<Kernel>(problem, theta, side)
                 : rank_equation<Kernel>(problem, theta, side);
  };
  const Piece piece = without_gil([&] { return with_kernel(std::get<4>(settings), evaluate); });
  return py::make_tuple(piece.value, piece.left, piece.right);
}

// An array of `size` numbers that `fill(kernel, pointer)` writes without the GIL.
template <class Fill>
Doubles filled(Index size, int code, Fill&& fill) {
  Doubles result(size);
  double* out = result.mutable_data();
  without_gil([&] { with_kernel(code, [&](auto kernel) { fill(kernel, out); }); });
  return result;
}

}  // namespace

void bind_quantiles(py::module_& module) {
  module.def("rank_equation", rank_piece<false>);
  module.def("rank_jackknife_root", rank_piece<true>);

  module.def("kernel_sums",
             [](const WindowArrays& arrays, const Doubles& points, double h, int code) {
               const Window window = to_window(arrays);
               return filled(points.size(), code, [&](auto kernel, double* sums) {
                 kernel_sums<decltype(kernel)>(window, points.data(), points.size(), h, sums);
               });
             });

  module.def("quantile_shifts", [](const WindowArrays& arrays, double n, double p, double g) {
    const Window window = to_window(arrays);
    require(window.size > 0, "the window is empty");
    Doubles shifts(window.size);
    double* out = shifts.mutable_data();
    without_gil([&] { quantile_shifts(window, n, p, g, out); });
    return shifts;
  });

  module.def("low_income_pseudo_values",
             [](const WindowArrays& arrays, const Doubles& shifts, double h, int code) {
               const Window window = to_window(arrays);
               require(shifts.size() == window.size, "one shift is needed for each value");
               return filled(window.size, code, [&](auto kernel, double* pseudo) {
                 low_income_pseudo_values<decltype(kernel)>(window, shifts.data(), h, pseudo);
               });
             });
}

}  // namespace wilks::bindings
