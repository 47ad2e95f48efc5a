#include "wilks/instruction_sets.hpp"

#include <stdexcept>
#include <utility>

#include "wilks/loops.hpp"

#if defined(_MSC_VER) && defined(_M_X64)
#include <intrin.h>
#endif

namespace wilks {
namespace {

struct Support {
  bool avx2 = false, avx512 = false;
};

#if defined(_MSC_VER) && defined(_M_X64) && defined(__clang__)
__attribute__((target("xsave")))  // for _xgetbv
#endif
Support detect() {
  Support support;
#if defined(_MSC_VER) && defined(_M_X64)  // MinGW defines the second, but has GCC's builtins
  int basic[4], extended[4];
  __cpuid(basic, 1);
  __cpuidex(extended, 7, 0);
  const auto has = [](int word, int bit) {
    return ((static_cast<unsigned>(word) >> bit) & 1) != 0;
  };
  const unsigned long long saved = has(basic[2], 27) ? _xgetbv(0) : 0;
  support.avx2 = (saved & 0x6) == 0x6 && has(basic[2], 12) && has(extended[1], 5);
  support.avx512 = support.avx2 && (saved & 0xe0) == 0xe0 && has(extended[1], 16) &&
                   has(extended[1], 17) && has(extended[1], 30) && has(extended[1], 31);
#elif defined(__x86_64__)
  support.avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  support.avx512 = support.avx2 && __builtin_cpu_supports("avx512f") &&
                   __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
#endif
  return support;
}

std::vector<std::pair<const char*, const Loops*>> usable_loops() {
  std::vector<std::pair<const char*, const Loops*>> usable{{"baseline", &baseline_loops}};
  [[maybe_unused]] const Support support = detect();
#if defined(WILKS_WITH_AVX2)
  if (support.avx2) usable.emplace_back("avx2", &avx2_loops);
#endif
#if defined(WILKS_WITH_AVX512)
  if (support.avx512) usable.emplace_back("avx512", &avx512_loops);
#endif
  return usable;
}

}  // namespace

const Loops* loops = &baseline_loops;

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const auto& each : usable_loops()) names.emplace_back(each.first);
  return names;
}

void use_instruction_set(const std::string& name) {
  for (const auto& [known, its_loops] : usable_loops()) {
    if (name != known) continue;
    loops = its_loops;
    return;
  }
  throw std::invalid_argument("this machine cannot run " + name);
}

}  // namespace wilks
