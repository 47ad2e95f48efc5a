// A smoothing kernel that is chosen at run time.
#pragma once

#include <stdexcept>
#include <type_traits>

#include "wilks/kernels.hpp"
#include "wilks/loops.hpp"

namespace wilks {

template <class First, class... Rest>
struct KernelSwitch {
  template <class Function>
  static auto call(int code, Function&& function) {
    if (code == 0) return function(First{});
    if constexpr (sizeof...(Rest) > 0) return KernelSwitch<Rest...>::call(code - 1, function);
    throw std::invalid_argument("unknown kernel code");
  }

  template <class Kernel>
  static constexpr int code_of() {
    if constexpr (std::is_same_v<Kernel, First>)
      return 0;
    else
      return 1 + KernelSwitch<Rest...>::template code_of<Kernel>();
  }
};

// Calls `function` with the kernel that has this code.
template <class Function>
auto with_kernel(int code, Function&& function) {
  return AllKernels<KernelSwitch>::call(code, function);
}

struct ChosenKernel {
  double reach, overshoot;
  bool polynomial;
  const KernelLoops& loops;
};

inline ChosenKernel choose_kernel(int code) {
  return with_kernel(code, [code](auto kernel) -> ChosenKernel {
    return {kernel.reach, kernel.overshoot, kernel.polynomial, *loops->kernels[code]};
  });
}

}  // namespace wilks
