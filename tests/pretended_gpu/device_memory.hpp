// Device pointers are host pointers, which are checked against the list of allocations.
#pragma once

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <map>

namespace pretended_gpu {

/// Fills whatever the code has not yet written, so that a read of it shows in the results.
inline constexpr std::uint8_t poison = 0xcd;

class DeviceMemory {
 public:
  std::uint8_t* allocate(std::size_t bytes) {
    // The gap keeps a small overrun from landing in the next allocation.
    const std::size_t padded = (bytes / alignment + 2) * alignment;
    auto* memory = static_cast<std::uint8_t*>(std::aligned_alloc(alignment, padded));
    if (memory == nullptr) return nullptr;
    std::memset(memory, poison, padded);
#ifdef __SANITIZE_ADDRESS__
    ASAN_POISON_MEMORY_REGION(memory + bytes, padded - bytes);
#endif
    sizes_[reinterpret_cast<std::uintptr_t>(memory)] = bytes;
    used_ += bytes;
    return memory;
  }

  bool release(void* memory) {
    const auto entry = sizes_.extract(reinterpret_cast<std::uintptr_t>(memory));
    if (entry.empty()) return false;
    used_ -= entry.mapped();
    last_ = {};
    std::free(memory);
    return true;
  }

  bool holds(std::uintptr_t address, std::size_t bytes) {
    const auto inside_last = [&] {
      return bytes <= last_.second && address - last_.first <= last_.second - bytes;
    };
    if (inside_last()) return true;
    const auto after = sizes_.upper_bound(address);
    if (after != sizes_.begin()) last_ = *std::prev(after);
    return inside_last();
  }

  bool holds(const void* start, std::size_t bytes) {
    return holds(reinterpret_cast<std::uintptr_t>(start), bytes);
  }

  [[nodiscard]] std::size_t used() const { return used_; }

 private:
  static constexpr std::size_t alignment = 256;

  std::map<std::uintptr_t, std::size_t> sizes_;
  std::pair<std::uintptr_t, std::size_t> last_;
  std::size_t used_ = 0;
};

/// Never destroyed, since the program's static destructors may still free memory.
inline DeviceMemory& device_memory() {
  static auto& memory = *new DeviceMemory;
  return memory;
}

}  // namespace pretended_gpu
