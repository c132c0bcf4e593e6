// A GPU made of fibers: each CUDA thread runs until it meets a barrier or a vote, and the next one
// to run is picked at random.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "tests/pretended_gpu/machine.hpp"

namespace contraflow::emulator {

inline constexpr std::size_t most_shared_bytes = std::size_t{227} << 10;

using pretended_gpu::machine;

struct Index {
  unsigned x = 0;
};

extern Index thread_index;
extern Index block_index;
extern Index block_size;
extern std::uint64_t turns_taken;  // by all threads so far

using Kernel = void (*)(const void*);

/// If a test sets this, it sees each launch, and says how many nanoseconds that took.
inline std::function<double(const void* kernel, const void* argument, unsigned blocks)>
    time_of_launch;

/// For timing the host's work alone.
inline bool skips_kernels = false;

/// Returns what the kernel did wrong, if anything.
std::string run_grid(Kernel kernel, const void* argument, unsigned blocks, unsigned threads,
                     std::size_t shared_bytes);

// For kernels. `line` tells one barrier from another.
int block_barrier(int predicate, int line);
unsigned warp_ballot(unsigned mask, bool predicate, int line);
unsigned warp_shuffle(unsigned mask, unsigned value, unsigned lane, int line);

}  // namespace contraflow::emulator
