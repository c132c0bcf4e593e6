// The devices that can be simulated. All run sm_80's machine code at the rates of an A100's
// multiprocessor. docs/developers/cuda-engine.md says which of these numbers have a source, and
// which are assumed.
#pragma once

#include <algorithm>

#include "tests/machine_code/instruction.hpp"
#include "tests/pretended_gpu/device_memory.hpp"

namespace sass {

constexpr u64 round_up(u64 number, u64 step) { return (number + step - 1) / step * step; }

inline constexpr u32 schedulers = 4;  // this and the next for each multiprocessor
inline constexpr u32 registers = 65536;
inline constexpr u32 default_shared_per_block = 48 << 10;

struct Device {
  std::string_view name;
  u32 multiprocessors;
  double cycles_per_ns;
  u32 most_warps;  // these three for each multiprocessor
  u32 most_blocks;
  u32 shared_bytes;
  u32 reserved_shared_per_block;
  u64 l2_bytes;
  double l2_bytes_per_ns;
  u64 memory_bytes;
  double memory_bytes_per_ns;

  [[nodiscard]] u32 most_shared_per_block() const {
    return shared_bytes - reserved_shared_per_block;
  }

  [[nodiscard]] bool fits_l2(double bytes) const { return bytes <= static_cast<double>(l2_bytes); }

  [[nodiscard]] double transfer_ns(double sectors, bool from_l2) const {
    constexpr double sector_bytes = 32;
    return sectors * sector_bytes / (from_l2 ? l2_bytes_per_ns : memory_bytes_per_ns);
  }

  [[nodiscard]] u32 resident_blocks(u32 threads, u32 thread_registers, u32 shared) const {
    const u32 warps = round_up(threads, warp_size) / warp_size;
    const u32 warp_registers = round_up(std::max(thread_registers, 1U), 8) * warp_size;
    const u32 warps_by_registers = registers / schedulers / warp_registers * schedulers;
    const u32 by_shared =
        shared_bytes / round_up(std::max(1U, shared + reserved_shared_per_block), 128);
    return std::min({most_blocks, std::min(most_warps, warps_by_registers) / warps, by_shared});
  }
};

inline constexpr auto devices = std::to_array<Device>({
    {"a100", 108, 1.41, 64, 32, 164 << 10, 1 << 10, 40 << 20, 7219, u64{40} << 30, 1555},
    {"t4", 40, 1.59, 32, 16, 64 << 10, 0, 4 << 20, 1300, u64{16} << 30, 320},
    {"rtx4090", 128, 2.52, 48, 24, 100 << 10, 1 << 10, 72 << 20, 5000, u64{24} << 30, 1008},
    {"h100", 132, 1.98, 64, 32, 228 << 10, 1 << 10, 50 << 20, 8986, u64{80} << 30, 3352},
});

/// The one that SASS_DEVICE names, or an A100. May be changed while no engine exists.
Device& device();

using pretended_gpu::device_memory;
using pretended_gpu::poison;

// Generic addresses in these windows mean shared and local memory. No host pointer lies so high.
inline constexpr u64 window_bytes = 1 << 24;
inline constexpr u64 shared_window = (u64{1} << 60) + window_bytes;
inline constexpr u64 local_window = shared_window + 2 * window_bytes;

}  // namespace sass
