// The device that is simulated: an A100's limits.
#pragma once

#include <algorithm>

#include "tests/machine_code/instruction.hpp"
#include "tests/pretended_gpu/device_memory.hpp"

namespace sass {

constexpr u64 round_up(u64 number, u64 step) { return (number + step - 1) / step * step; }

namespace a100 {
inline constexpr u32 multiprocessors = 108;
inline constexpr double cycles_per_ns = 1.41;
inline constexpr u64 memory_bytes = u64{40} << 30;
inline constexpr u32 schedulers = 4;  // this and the rest for each multiprocessor
inline constexpr u32 registers = 65536;
inline constexpr u32 most_warps = 64;
inline constexpr u32 most_blocks = 32;
inline constexpr u32 shared_bytes = 164 << 10;
inline constexpr u32 reserved_shared_per_block = 1 << 10;
inline constexpr u32 default_shared_per_block = 48 << 10;
inline constexpr u32 most_shared_per_block = shared_bytes - reserved_shared_per_block;

inline u32 resident_blocks(u32 threads, u32 thread_registers, u32 shared) {
  const u32 warps = round_up(threads, warp_size) / warp_size;
  const u32 warp_registers = round_up(std::max(thread_registers, 1U), 8) * warp_size;
  const u32 warps_by_registers = registers / schedulers / warp_registers * schedulers;
  const u32 by_shared = shared_bytes / round_up(shared + reserved_shared_per_block, 128);
  return std::min({most_blocks, std::min(most_warps, warps_by_registers) / warps, by_shared});
}
}  // namespace a100

using pretended_gpu::device_memory;
using pretended_gpu::poison;

// Generic addresses in these windows mean shared and local memory. No host pointer lies so high.
inline constexpr u64 window_bytes = 1 << 24;
inline constexpr u64 shared_window = (u64{1} << 60) + window_bytes;
inline constexpr u64 local_window = shared_window + 2 * window_bytes;

}  // namespace sass
