// Timing, for `bench`, `selftest` and the benchmarks.
#pragma once

#include "kernels/cpu/textbook.hpp"
#include "src/simulation/engine_check.hpp"

namespace contraflow {

/// From the steady state where it can be drawn; else from a random start, with no warm-up.
Experiment timing_trial(const Point& point, u64 sweeps, u64 replicas);

/// Site updates per second over a run of at least `seconds`, set-up and sampling included.
double measure_speed(Engine& engine, const Point& point, u64 replicas, double seconds);

TextbookRun textbook_run(const Point& point, u64 site_updates);

/// Enough to keep the back end busy.
u64 replicas_to_fill(std::string_view backend, u32 threads, const Point& point);

std::string processor_name();

}  // namespace contraflow
