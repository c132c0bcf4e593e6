// Finds or checks a warm-up, with pilot rings from opposite starts that run for doubling times.
#pragma once

#include "src/results/run_state.hpp"

namespace contraflow {

/// Reads the run's finished rounds in `pilots`. Then it either orders the next and returns its
/// length in sweeps, or settles the run's `relaxation` and warm-up and returns nothing.
///
/// The pilots have seeds of their own, so runs that differ in --seed agree and can be merged.
std::optional<u64> advance_warmup_search(PointRun& run, RunState& pilots);

}  // namespace contraflow
