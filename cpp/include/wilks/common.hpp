// Types and hooks that every header shares.
#pragma once

#include <limits>
#include <memory>
#include <stdexcept>

#include "wilks/basics.hpp"

namespace wilks {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// Uninitialised, so only the pages that are written cost memory.
inline std::unique_ptr<double[]> buffer(Index size) {
  return std::unique_ptr<double[]>(new double[static_cast<std::size_t>(size)]);
}

// Rows that a selecting pass takes at a time: what it keeps of them fits on the stack.
inline constexpr Index kPassRows = 1024;

struct ConvergenceError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Long loops call poll(); the host's hook throws to abandon the work.
inline void (*interrupt_hook)() = nullptr;
inline void poll() {
  if (interrupt_hook) interrupt_hook();
}

// Ascending distinct values of part of a sample. cumulative[i] counts the sample's observations
// below values[i], and cumulative[size] those up to the last value.
struct Window {
  const double* values;
  const double* cumulative;
  Index size;

  double count(Index i) const { return cumulative[i + 1] - cumulative[i]; }
};

}  // namespace wilks
