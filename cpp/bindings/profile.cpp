#include <tuple>

#include "bindings.hpp"
#include "wilks/profile_walks.hpp"

namespace wilks::bindings {
namespace {

using AroundArrays = std::tuple<WindowArrays, double, double, double>;
using Integers = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;
using RowArrays = std::tuple<Doubles, Integers, Integers, Doubles>;

Around to_around(const AroundArrays& arrays) {
  const auto& [window, n, centre, inset] = arrays;
  return {to_window(window), n, centre, inset};
}

Profile& own_profile() {
  thread_local Profile profile;
  return profile;
}

struct Rows {
  const double *values, *centres;
  const std::int64_t *starts, *sizes;
  RowWindow window;

  Rows(const RowArrays& arrays, Index count) {
    const auto& [all, firsts, lengths, middles] = arrays;
    require(firsts.size() == count && lengths.size() == count && middles.size() == count,
            "each problem needs one row");
    values = all.data(), centres = middles.data(), starts = firsts.data(), sizes = lengths.data();
    for (Index i = 0; i < count; ++i) {
      require(starts[i] >= 0 && sizes[i] > 0 && starts[i] + sizes[i] <= all.size(),
              "a row is out of range");
    }
  }

  // Holds every knot to that side whose cost is within the limit (Bernstein's inequality).
  Around around(Index i, double p, int side, double limit) {
    const auto n = static_cast<double>(sizes[i]);
    const double reach = std::sqrt(limit * n * p * (1 - p)) + limit / 3 + 3;
    const double first = n * p - (side < 0 ? reach : 2), last = n * p + (side > 0 ? reach : 3);
    return {window.between(values + starts[i], sizes[i], first, last), n, centres[i], 0.5};
  }
};

// One number for each pair of rows, from `solve(x, y, i)`.
template <class Solve>
Doubles for_each_row(const RowArrays& x, const RowArrays& y, Index count, Solve&& solve) {
  Rows first(x, count), second(y, count);
  Doubles result(count);
  double* out = result.mutable_data();
  without_gil([&] {
    for (Index i = 0; i < count; ++i) out[i] = solve(first, second, i);
  });
  return result;
}

}  // namespace

void bind_profile(py::module_& module) {
  module.def("profile_statistic", [](const AroundArrays& x, const AroundArrays& y, double p,
                                     int side, double total) {
    require(total > 0 && std::abs(side) == 1, "the distance must be positive");
    const Around first = to_around(x), second = to_around(y);
    return without_gil([&] { return Profile().statistic(first, second, p, side, total); });
  });

  module.def("profile_end", [](const AroundArrays& x, const AroundArrays& y, double p, int side,
                               double limit) {
    require(limit >= 0 && limit < kInfinity && std::abs(side) == 1, "the limit must be finite");
    return own_profile().end(to_around(x), to_around(y), p, side, limit);
  });

  module.def("profile_statistics", [](const RowArrays& x, const RowArrays& y, double p,
                                      const Doubles& gaps) {
    const double* gap = gaps.data();
    return for_each_row(x, y, gaps.size(), [&](Rows& a, Rows& b, Index i) {
      const int side = gap[i] > 0 ? 1 : -1;
      double statistic = 0;
      for (const double limit : {64., kInfinity}) {
        if (!(std::abs(gap[i]) > 0)) break;
        statistic = own_profile().statistic(
            a.around(i, p, side, limit), b.around(i, p, -side, limit), p, side, std::abs(gap[i]));
        if (statistic <= limit) break;
      }
      return statistic;
    });
  });

  module.def("profile_ends", [](const RowArrays& x, const RowArrays& y, double p, int side,
                                const Doubles& limits) {
    const double* limit = limits.data();
    return for_each_row(x, y, limits.size(), [&](Rows& a, Rows& b, Index i) {
      require(limit[i] >= 0 && limit[i] < kInfinity && std::abs(side) == 1,
              "the limit must be finite");
      const auto [u, v] = own_profile().end(a.around(i, p, side, limit[i]),
                                            b.around(i, p, -side, limit[i]), p, side, limit[i]);
      return u - v;
    });
  });
}

}  // namespace wilks::bindings
