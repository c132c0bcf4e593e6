// Timing, for `bench`, `selftest` and the benchmarks.
#pragma once

#include "kernels/cpu/textbook.hpp"
#include "src/simulation/engine_check.hpp"

namespace contraflow {

/// From the steady state where it can be drawn; else from a random start, with no warm-up.
Experiment timing_trial(const Point& point, u64 sweeps, u64 replicas, bool is_multispin = false);

class Speedometer {
 public:
  Speedometer(Engine& engine, const Point& point, u64 replicas, bool is_multispin = false)
      : engine_(engine), trial_(timing_trial(point, 1, replicas, is_multispin)) {}

  /// Site updates per second over a run of at least `seconds`, set-up and sampling included.
  double measure(double seconds);

 private:
  Engine& engine_;
  Experiment trial_;  // keeps its length for the next measurement
};

TextbookRun textbook_run(const Point& point, u64 site_updates);

/// Enough to keep the back end busy.
u64 replicas_to_fill(std::string_view backend, u32 threads, const Point& point);

std::string processor_name();

}  // namespace contraflow
