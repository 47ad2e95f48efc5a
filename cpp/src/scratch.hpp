// Working memory that a thread reuses from call to call. The allocator hands blocks of a window's
// size back to the system, and faulting them in again took as long as the work itself.
#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "wilks/common.hpp"

namespace wilks {

// An uninitialised array.
template <class T>
class Scratch {
 public:
  explicit Scratch(Index size) {
    if (!spare().empty()) block_ = std::move(spare().back()), spare().pop_back();
    if (block_.capacity < size) {
      block_.capacity = kSanitized ? size : size + size / 8;
      block_.data.reset(new T[static_cast<std::size_t>(block_.capacity)]);
    }
  }
  Scratch(Scratch&&) noexcept = default;
  ~Scratch() {
    if (block_.data && block_.capacity <= kMostKept && !kSanitized) {
      spare().push_back(std::move(block_));
    }
  }

  T* data() const { return block_.data.get(); }

 private:
  static constexpr Index kMostKept = 1 << 19;
#if defined(__SANITIZE_ADDRESS__)
  static constexpr bool kSanitized = true;  // exact, fresh blocks let it see every overrun
#else
  static constexpr bool kSanitized = false;
#endif

  struct Block {
    std::unique_ptr<T[]> data;
    Index capacity = 0;
  };
  static std::vector<Block>& spare() {
    thread_local std::vector<Block> blocks;
    return blocks;
  }

  Block block_;
};

}  // namespace wilks
