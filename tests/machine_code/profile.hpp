// What the kernels executed, and the least time that an A100 would need for it.
#pragma once

#include "tests/machine_code/warp.hpp"

namespace sass {

class Profile {
 public:
  /// Call after each launch. `latency` is the cycles that its blocks take if as many overlap
  /// as fit on a multiprocessor, and none delays another.
  void record(const Kernel& kernel, const Launch& launch, double latency);

  /// The bound on all launches so far, if they had filled an A100.
  [[nodiscard]] double least_ns() const { return least_ns_; }

  /// To stderr, and to the file that SASS_COUNTS names.
  void report() const;

 private:
  struct Entry {
    const Kernel* kernel;
    u64 launches = 0;
    u64 blocks = 0;
    u64 threads = 0;
    double latency = 0;
    double cycles = 0;
    double heaviest_cycles = -1;
    Launch heaviest{};
  };

  static void print(const Entry& entry);
  void write_counts(const char* path) const;

  std::vector<Entry> entries_;
  double least_ns_ = 0;
};

}  // namespace sass
