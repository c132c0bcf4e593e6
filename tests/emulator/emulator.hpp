// A GPU made of fibers: each CUDA thread runs until it meets a barrier or a vote, and the next one
// to run is picked at random.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace contraflow::emulator {

inline constexpr std::size_t most_shared_bytes = std::size_t{227} << 10;

/// What the pretended machine has. Tests may change it while no engine exists.
struct Machine {
  int devices = 2;
  int multiprocessors = 2;
  std::size_t shared_bytes = std::size_t{64} << 10;
  std::size_t memory_bytes = std::size_t{2} << 30;
  std::uint64_t schedule_seed = 1;
  long failing_call = -1;   // this many more runtime calls succeed; negative for all
  bool flips_bits = false;  // a faulty card, which spoils what it sends to the host
  std::size_t most_bytes_used = 0;
  std::size_t bytes_downloaded = 0;
  std::size_t launches = 0;
};

Machine& machine();

struct Index {
  unsigned x = 0;
};

extern Index thread_index;
extern Index block_index;
extern Index block_size;

using Kernel = void (*)(const void*);

/// Returns what the kernel did wrong, if anything.
std::string run_grid(Kernel kernel, const void* argument, unsigned blocks, unsigned threads,
                     std::size_t shared_bytes);

// For kernels. `line` tells one barrier from another.
int block_barrier(int predicate, int line);
unsigned warp_ballot(unsigned mask, bool predicate, int line);

}  // namespace contraflow::emulator
