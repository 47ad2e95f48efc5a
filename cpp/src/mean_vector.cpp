#include "wilks/mean_vector.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <future>
#include <utility>
#include <vector>

#include "wilks/loops.hpp"

namespace wilks {
namespace {

using Line = Eigen::Map<const Eigen::ArrayXd>;  // dense values along a row, or down a column

Eigen::MatrixX2d half_means(const Halves& sample, const Standardiser& units) {
  Eigen::MatrixX2d sums = Eigen::MatrixX2d::Zero(sample.width, 2);
  const Line centre(units.centre, sample.width);
  for (int part = 0; part < 2; ++part) {
    const Index first = part * sample.half;
    if (sample.row_major()) {
      for (Index i = first; i < first + sample.half; ++i) {
        sums.col(part).array() += Line(sample.at(i, 0), sample.width) - centre;
      }
    } else {
      for (Index j = 0; j < sample.width; ++j) {
        sums(j, part) = (Line(sample.at(first, j), sample.half) - centre[j]).sum();
      }
    }
  }
  return sums * (units.scale / double(sample.half));
}

// With a and b the two rows of a pair, the columns are a . b; a . (the other sample's second mean)
// + b . (its first mean); and contrast . (a + b) for each contrast.
Eigen::MatrixXd pair_terms(const Halves& sample, const Standardiser& units,
                           const Eigen::MatrixX2d& other, const Contrasts& contrasts) {
  Eigen::MatrixXd terms = Eigen::MatrixXd::Zero(sample.half, 2 + contrasts.count);
  const double *centre = units.centre, *first = other.data(), *second = first + other.rows();
  const double scale = units.scale;
  const Eigen::Map<const Eigen::MatrixXd> weights(contrasts.data, sample.width, contrasts.count);
  auto linear = terms.rightCols(contrasts.count);
  Eigen::VectorXd both(sample.row_major() ? sample.width : sample.half);
  if (sample.row_major()) {
    for (Index i = 0; i < sample.half; ++i) {
      const PairedValues row{sample.at(i, 0), sample.at(i + sample.half, 0), sample.width, scale};
      const auto [own, cross] =
          loops->pair_terms.along_row(row, centre, first, second, both.data());
      terms(i, 0) = own, terms(i, 1) = cross;
      linear.row(i) = both.transpose().lazyProduct(weights);
    }
  } else {
    double *own = &terms(0, 0), *cross = &terms(0, 1);
    for (Index j = 0; j < sample.width; ++j) {
      const PairedValues column{sample.at(0, j), sample.at(sample.half, j), sample.half, scale};
      loops->pair_terms.down_column(column, centre[j], first[j], second[j], own, cross,
                                    both.data());
      linear.noalias() += both * weights.row(j);
    }
  }
  return terms;
}

// Each row's mean, over the other sample's rows, of the two-sample kernels; then `spare` zeros.
Eigen::MatrixXd row_means(const Eigen::MatrixXd& own, const Eigen::MatrixXd& other, double sign,
                          Index spare) {
  Eigen::MatrixXd means = Eigen::MatrixXd::Zero(own.rows(), own.cols() - 1 + spare);
  means.col(0) = (own.col(0) - own.col(1)).array() + other.col(0).mean();
  for (Index k = 2; k < own.cols(); ++k) {
    means.col(k - 1) = sign * (own.col(k).array() - other.col(k).mean());
  }
  return means;
}

// Pseudo-values of a two-sample U-statistic from its kernel's row and column means.
void pseudo_values(const Eigen::MatrixXd& of_x, const Eigen::MatrixXd& of_y, double* out) {
  for (Index k = 0; k < of_x.cols(); ++k) {
    const double mean = of_x.col(k).mean();
    for (const Eigen::MatrixXd* means : {&of_x, &of_y}) {
      const double stretch = double(of_x.rows() + of_y.rows() - 1) / double(means->rows() - 1);
      Eigen::Map<Eigen::ArrayXd>(out, means->rows()) =
          mean + stretch * (means->col(k).array() - mean);
      out += means->rows();
    }
  }
}

// One coordinate of one sample, ordered by its second half.
struct SignColumn {
  struct Entry {
    double key, value;
    Index row;
  };
  std::vector<Entry> entries;
  std::vector<double> prefix;

  void load(const Halves& sample, Index column, const Standardiser& units) {
    entries.clear(), prefix.assign(1, 0);
    for (Index i = 0; i < sample.half; ++i) {
      const double value = (*sample.at(i, column) - units.centre[column]) * units.scale;
      entries.push_back({*sample.at(i + sample.half, column), value, i});
    }
    std::sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) {
      if (a.row % 65536 == 65535) poll();
      return a.key < b.key;
    });
    for (const Entry& entry : entries) prefix.push_back(prefix.back() + entry.value);
  }

  // Adds each row's mean of (value - other value) * sign(key - other key).
  void add_means(const SignColumn& other, double* means) const {
    const std::size_t size = other.entries.size();
    std::size_t below = 0, up_to = 0;
    for (const Entry& entry : entries) {
      while (below < size && other.entries[below].key < entry.key) ++below;
      while (up_to < size && other.entries[up_to].key <= entry.key) ++up_to;
      const double balance = double(below) - double(size - up_to);
      const double signed_sum = other.prefix[below] - (other.prefix[size] - other.prefix[up_to]);
      means[entry.row] += (entry.value * balance - signed_sum) / double(size);
    }
  }
};

}  // namespace

void mean_vector_pseudo_values(const Halves& x, const Halves& y, const Standardiser& units,
                               const Contrasts& contrasts, bool signs, bool threads, double* out) {
  const auto policy = threads ? std::launch::async : std::launch::deferred;
  auto y_means = std::async(policy, [&] { return half_means(y, units); });
  const Eigen::MatrixX2d x_means = half_means(x, units), other = y_means.get();
  poll();
  auto pending = std::async(policy, [&] { return pair_terms(y, units, x_means, contrasts); });
  const Eigen::MatrixXd x_terms = pair_terms(x, units, other, contrasts);
  const Eigen::MatrixXd y_terms = pending.get();
  Eigen::MatrixXd of_x = row_means(x_terms, y_terms, 1, signs);
  Eigen::MatrixXd of_y = row_means(y_terms, x_terms, -1, signs);

  if (signs && of_x.allFinite() && of_y.allFinite()) {  // NaN cannot be sorted
    const Index last = of_x.cols() - 1;
    SignColumn a, b;
    for (Index j = 0; j < x.width; ++j) {
      a.load(x, j, units), b.load(y, j, units);
      a.add_means(b, &of_x(0, last)), b.add_means(a, &of_y(0, last));
      poll();
    }
  }
  pseudo_values(of_x, of_y, out);
}

}  // namespace wilks
