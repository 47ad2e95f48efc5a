// A smoothing kernel that is chosen at run time.
#pragma once

#include <stdexcept>

#include "wilks/kernels.hpp"
#include "wilks/loops.hpp"

namespace wilks {

template <class Function>
auto with_kernel(int code, Function&& function) {
  switch (code) {
    case Epanechnikov::code:
      return function(Epanechnikov{});
    case Biweight::code:
      return function(Biweight{});
    case Triweight::code:
      return function(Triweight{});
    case Gaussian::code:
      return function(Gaussian{});
    case ZhouJing::code:
      return function(ZhouJing{});
  }
  throw std::invalid_argument("unknown kernel code");
}

struct ChosenKernel {
  double reach, overshoot;
  bool polynomial;
  const KernelLoops& loops;
};

inline ChosenKernel choose_kernel(int code) {
  return with_kernel(code, [](auto kernel) -> ChosenKernel {
    return {kernel.reach, kernel.overshoot, kernel.polynomial, *loops->kernels[kernel.code]};
  });
}

}  // namespace wilks
