// Timing, for `bench`, `selftest` and the benchmarks.
#pragma once

#include "kernels/cpu/textbook.hpp"
#include "src/simulation/engine_check.hpp"

namespace contraflow {

/// From the steady state where it can be drawn; else from a random start, with no warm-up.
Experiment timing_trial(const Point& point, u64 sweeps, u64 replicas, bool is_multispin = false);

/// Keeps its rings with the engine, so that neither their starts nor their way there is timed.
class Speedometer {
 public:
  /// Without `replicas`, it takes enough to keep the engine busy.
  Speedometer(Engine& engine, const Point& point, bool is_multispin = false,
              std::optional<u64> replicas = {});
  Speedometer(const Speedometer&) = delete;
  Speedometer& operator=(const Speedometer&) = delete;
  ~Speedometer() = default;

  /// Site updates per second over at least `seconds`, sampling included.
  double measure(double seconds);

 private:
  PointRun run_;
  Batch rings_;
  std::unique_ptr<KeptBatch> kept_;
  u64 sweeps_ = 1;  // of the last measurement, from which the next begins
};

TextbookRun textbook_run(const Point& point, u64 site_updates);

std::string processor_name();

}  // namespace contraflow
