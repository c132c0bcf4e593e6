// What the fiber emulator and the simulator of machine code share: a GPU whose size and faults a
// test can choose, and the part of the CUDA runtime that launches nothing.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <set>
#include <string>

namespace pretended_gpu {

struct Machine {
  int devices = 1;
  int multiprocessors = 1;
  std::size_t shared_bytes = 0;  // the most for a block
  std::size_t memory_bytes = 0;
  bool has_watchdog = false;
  std::uint64_t schedule_seed = 1;
  long failing_call = -1;   // this many more runtime calls succeed; negative for all
  int launch_error = 0;     // what every launch returns
  bool flips_bits = false;  // a faulty card, which spoils what it sends to the host
  bool never_starts = false;
  std::string kernel_problem{};
  std::set<int> contexts{};  // the devices on which a call has opened one
  std::size_t most_bytes_used = 0;
  std::size_t bytes_downloaded = 0;
  std::size_t bytes_copied = 0;  // either way
  std::size_t launches = 0;
  std::size_t copies = 0;
  std::size_t allocations = 0;
  std::size_t waits = 0;
  std::size_t spinning_waits = 0;
  double longest_interval_ns = 0;  // between two events
};

/// A variable of the environment, or null.
inline const char* setting(const char* name) {
  return std::getenv(name);  // NOLINT(concurrency-mt-unsafe): nothing here sets one
}

/// Tests may change it while no engine exists.
Machine& machine();

/// Runs one call of the runtime on this thread's device, unless it is the one that shall fail.
/// Returns a cudaError_t.
int call_runtime(const std::function<int()>& action);

// These two come from the emulator or from the simulator.
Machine standard_machine();
double device_nanoseconds();

}  // namespace pretended_gpu
