#include "wilks/designs.hpp"

#include <climits>

#include "bindings.hpp"
#include "wilks/cluster_scores.hpp"

namespace wilks::bindings {

void bind_designs(py::module_& module) {
  using Labels = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;
  using Codes = py::array_t<Code, py::array::c_style | py::array::forcecast>;

  module.def("encode_labels", [](const Labels& labels) {
    require(labels.size() <= INT_MAX, "there are too many labels");
    Codes codes(labels.size());
    Code* out = codes.mutable_data();
    const auto distinct =
        without_gil([&] { return encode_labels(labels.data(), labels.size(), out); });
    return py::make_tuple(codes, Labels(static_cast<Index>(distinct.size()), distinct.data()));
  });

  module.def("tally", [](const Labels& items, const std::optional<Doubles>& weights) {
    require(!weights || weights->size() == items.size(), "one weight is needed for each item");
    const double* each = weights ? weights->data() : nullptr;
    const Tally found = without_gil([&] { return tally(items.data(), each, items.size()); });
    const auto size = static_cast<Index>(found.totals.size());
    return py::make_tuple(Labels(size, found.distinct.data()), to_array(found.totals.data(), size));
  });

  module.def("first_rows", [](const Codes& codes, Index count) {
    Labels rows(count);
    std::int64_t* out = rows.mutable_data();
    without_gil([&] { first_rows(codes.data(), codes.size(), count, out); });
    return rows;
  });

  module.def("sort_by_code",
             [](const std::optional<Labels>& items, const Codes& codes, Index groups) {
               require(groups >= 0 && (!items || items->size() == codes.size()),
                       "one code is needed for each item");
               Labels sorted(codes.size()), starts(groups + 1);
               std::int64_t *out = sorted.mutable_data(), *firsts = starts.mutable_data();
               without_gil([&] {
                 sort_by_code(items ? items->data() : nullptr, codes.data(), codes.size(), groups,
                              out, firsts);
               });
               return py::make_tuple(sorted[py::slice(0, firsts[groups], 1)], starts);
             });

  module.def("cluster_totals",
             [](const Doubles& values, const std::optional<Doubles>& weights,
                const std::optional<Codes>& codes, Index clusters, double cut, bool linear) {
               require((codes ? codes->size() : clusters) == values.size() &&
                           (!weights || weights->size() == values.size()),
                       "one code and one weight are needed for each value");
               Doubles totals({clusters, Index{2}});
               double* out = totals.mutable_data();
               const double* each = weights ? weights->data() : nullptr;
               const bool in_range = without_gil([&] {
                 return cluster_totals(values.data(), each, codes ? codes->data() : nullptr,
                                       values.size(), cut, linear, clusters, out);
               });
               require(in_range, "a cluster's code is out of range");
               return totals;
             });

  module.def("cluster_scores", [](Doubles sums, const std::optional<Doubles>& repeats,
                                  const std::optional<Codes>& strata, const Doubles& sizes,
                                  const Doubles& unsampled, bool is_share) {
    const Index count = sums.size() / 2, groups = sizes.size();
    require((!repeats || repeats->size() == count) &&
                (strata ? strata->size() == count : groups == 1) && groups > 0 &&
                unsampled.size() == groups,
            "the clusters and the strata do not match");
    Doubles background({Index{2}, groups}), held(groups);
    double *usual = background.mutable_data(), *counts = held.mutable_data();
    const ClusterSums clusters{sums.mutable_data(), repeats ? repeats->data() : nullptr,
                               strata ? strata->data() : nullptr, count};
    const ScoreSummary found = without_gil([&] {
      return cluster_scores(clusters, {sizes.data(), unsampled.data(), groups}, is_share, usual,
                            counts);
    });
    return py::make_tuple(sums.attr("T"), background, held,
                          py::make_tuple(found.ratio, found.variance, found.skewness, found.even,
                                         found.beyond, found.unsampled, found.instability));
  });

  module.def("split_weighted",
             [](const Doubles& values, const Doubles& weights, double low, double high) {
               require(weights.size() == values.size(), "one weight is needed for each value");
               const WeightedSplit parts = without_gil([&] {
                 return split_weighted(values.data(), weights.data(), values.size(), low, high);
               });
               const auto size = static_cast<Index>(parts.values.size());
               return py::make_tuple(to_array(parts.values.data(), size),
                                     to_array(parts.weights.data(), size), parts.below);
             });
}

}  // namespace wilks::bindings
