// An engine that gives each host thread one batch at a time.
#pragma once

#include "kernels/plan/engine.hpp"

namespace contraflow {

/// Holds one batch in the form that a host kernel likes.
class Stepper {
 public:
  virtual ~Stepper() = default;
  virtual void run(u64 clock, u64 until) = 0;
  /// Writes the rings back into the batch's records.
  virtual void store() = 0;
};

struct HostKernel {
  std::string name;
  u64 site_updates_per_slice;  // a fraction of a second: pauses are prompt, and checks cost nothing
  std::function<u64(const Plan&)> most_replicas;
  std::function<std::unique_ptr<Stepper>(Batch&)> make_stepper;
  std::function<double(const Plan&)> sweep_seconds;  // roughly, for one ring
};

std::unique_ptr<Engine> make_threaded_engine(HostKernel kernel, u32 threads);

/// Calls `work(index)` on `threads` threads, waits for all, and passes an exception on.
void run_on_threads(u32 threads, const std::function<void(u32)>& work);

}  // namespace contraflow
