#include <tuple>

#include "bindings.hpp"
#include "wilks/profile_walks.hpp"
#include "wilks/two_roots.hpp"

namespace wilks::bindings {
namespace {

using AroundArrays = std::tuple<WindowArrays, double, double, double>;
using Integers = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;
using RowArrays = std::tuple<Doubles, Integers, Integers, Doubles, Doubles>;

Around to_around(const AroundArrays& arrays) {
  const auto& [window, n, centre, inset] = arrays;
  return {to_window(window), n, centre, inset};
}

Rows to_rows(const RowArrays& arrays, Index count) {
  const auto& [values, starts, sizes, centres, insets] = arrays;
  require(starts.size() == count && sizes.size() == count && centres.size() == count &&
              insets.size() == count,
          "each problem needs one row");
  const Rows rows{values.data(), starts.data(), sizes.data(), centres.data(), insets.data()};
  const Index total = values.size();
  for (Index i = 0; i < count; ++i) {
    require(rows.starts[i] >= 0 && rows.sizes[i] > 0 && rows.starts[i] + rows.sizes[i] <= total,
            "a row is out of range");
  }
  return rows;
}

Rungs to_rungs(const Doubles& values, const Doubles& roots) {
  require(values.size() > 0 && values.size() == roots.size(), "each value needs one root");
  return {values.data(), roots.data(), values.size()};
}

void check_end(int side, double limit) {
  require(limit >= 0 && limit < kInfinity && std::abs(side) == 1, "the limit must be finite");
}

}  // namespace

void bind_profile(py::module_& module) {
  module.def(
      "rung_roots", [](const Doubles& cumulative, double n, double p, double size, bool middles) {
        require(cumulative.size() > 1, "a window needs two totals");
        Doubles roots(cumulative.size() - middles);
        rung_roots(cumulative.data(), cumulative.size(), n, p, size, middles, roots.mutable_data());
        return roots;
      });

  module.def("two_roots_end", [](const Doubles& up, const Doubles& r, const Doubles& down,
                                 const Doubles& s, double rho, double reach, bool lines) {
    require(std::abs(rho) < 1 && reach > 0 && reach < kInfinity, "the limit must be finite");
    return two_roots_end(to_rungs(up, r), to_rungs(down, s), rho, reach, lines);
  });

  module.def("two_roots_cost", [](const Doubles& up, const Doubles& r, const Doubles& down,
                                  const Doubles& s, double rho, double theta) {
    return two_roots_cost(to_rungs(up, r), to_rungs(down, s), rho, theta);
  });

  module.def("profile_statistic",
             [](const AroundArrays& x, const AroundArrays& y, double p, int side, double total) {
               require(total > 0 && std::abs(side) == 1, "the distance must be positive");
               const Around first = to_around(x), second = to_around(y);
               return without_gil([&] { return profile_statistic(first, second, p, side, total); });
             });

  module.def("profile_end",
             [](const AroundArrays& x, const AroundArrays& y, double p, int side, double limit) {
               check_end(side, limit);
               return profile_end(to_around(x), to_around(y), p, side, limit);
             });

  module.def("profile_statistics",
             [](const RowArrays& x, const RowArrays& y, double p, const Doubles& gaps) {
               const Index count = gaps.size();
               const Rows first = to_rows(x, count), second = to_rows(y, count);
               return filled(count, [&](double* out) {
                 profile_statistics(first, second, p, gaps.data(), count, out);
               });
             });

  module.def("profile_ends",
             [](const RowArrays& x, const RowArrays& y, double p, int side, const Doubles& limits) {
               const Index count = limits.size();
               const Rows first = to_rows(x, count), second = to_rows(y, count);
               for (Index i = 0; i < count; ++i) check_end(side, limits.data()[i]);
               return filled(count, [&](double* out) {
                 profile_ends(first, second, p, side, limits.data(), count, out);
               });
             });
}

}  // namespace wilks::bindings
