#include "bindings.hpp"
#include "wilks/curve_likelihood.hpp"
#include "wilks/loops.hpp"
#include "wilks/ties.hpp"

namespace wilks::bindings {

void bind_samples(py::module_& module) {
  using Output = py::array_t<double, py::array::c_style>;
  module.def(
      "split", [](const Doubles& values, double low, double high, std::optional<Output> copy) {
        require(!copy || copy->size() == values.size(), "the copy has the wrong size");
        double* target = copy ? copy->mutable_data() : nullptr;
        const auto inside = buffer(values.size());
        const Split parts = without_gil([&] {
          return loops->passes.split(values.data(), values.size(), low, high, inside.get(), target);
        });
        return py::make_tuple(to_array(inside.get(), parts.inside), parts.below, parts.at_low,
                              parts.at_high, parts.finite);
      });

  module.def("copy_numbers", [](const Doubles& values) {
    Doubles copy(values.size());
    py::array_t<bool> kept(values.size());
    double* numbers = copy.mutable_data();
    bool* marks = kept.mutable_data();
    const Copied found = without_gil(
        [&] { return loops->passes.copy_numbers(values.data(), values.size(), numbers, marks); });
    return py::make_tuple(copy[py::slice(0, found.kept, 1)], kept, found.infinite, found.least,
                          found.largest);
  });

  module.def("collapse_ties", [](Output ascending) {
    Doubles cumulative(ascending.size() + 1);
    double *values = ascending.mutable_data(), *totals = cumulative.mutable_data();
    const Index size = without_gil([&] { return collapse_ties(values, ascending.size(), totals); });
    return py::make_tuple(ascending[py::slice(0, size, 1)], cumulative[py::slice(0, size + 1, 1)]);
  });

  module.def("curve_roots", [](const Doubles& ended, const Doubles& at_risk, Index first,
                               Index last, double part, double survival, double target) {
    require(0 <= first && first < last && last <= ended.size() && ended.size() == at_risk.size(),
            "the events are out of range");
    require(survival > 0 && target > 0 && target < 1, "the shares must lie between 0 and 1");
    return filled(last - first, [&](double* roots) {
      curve_roots({ended.data(), at_risk.data()}, first, last, part, survival, target, roots);
    });
  });

  module.def("risk_table", [](Output ended, const Doubles& censored) {
    Doubles deaths(ended.size()), at_risk(ended.size());
    double *times = ended.mutable_data(), *counts = deaths.mutable_data();
    double* left = at_risk.mutable_data();
    const Index size = without_gil([&] {
      return risk_table(times, ended.size(), censored.data(), censored.size(), counts, left);
    });
    const py::slice used(0, size, 1);
    return py::make_tuple(ended[used], deaths[used], at_risk[used]);
  });
}

}  // namespace wilks::bindings
