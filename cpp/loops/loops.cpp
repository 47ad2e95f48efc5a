// Compiled once for each instruction set, with WILKS_LOOPS naming the result.
//
// The linker keeps one copy of each inline function, and might keep one that the processor cannot
// run. So whatever is called from here must be in the unnamed namespace, WILKS_INLINE, or part of
// the C library, and nothing may run at start-up. .ci/loops checks both.
#include "kernels.hpp"
#include "pair_terms.hpp"
#include "passes.hpp"
#include "solvers.hpp"

namespace wilks {
namespace {

constexpr Passes passes{};
constexpr Solvers solvers{};
constexpr PairTerms pair_terms{};
template <class Kernel>
constexpr Smoothing<Kernel> smoothing{};
template <class... Kernels>
struct ByCode {
  static constexpr const KernelLoops* kernels[]{&smoothing<Kernels>...};
};

}  // namespace

const Loops WILKS_LOOPS{passes, solvers, pair_terms, AllKernels<ByCode>::kernels};

}  // namespace wilks
