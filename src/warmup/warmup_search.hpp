// Finds or checks a warm-up, with pilots from opposite starts that run for doubling times.
#pragma once

#include "src/results/run_state.hpp"

namespace contraflow {

/// Reads the run's finished rounds in `pilots`. Then it either orders the next and returns its
/// length in sweeps, or settles the run's `relaxation` and warm-up and returns nothing.
///
/// The pilots have seeds of their own, so runs that differ in --seed agree.
std::optional<u64> advance_warmup_search(PointRun& run, RunState& pilots);

/// The site updates that a run will add to its plan after its round of this length.
struct SearchOutlook {
  double least = 0;
  double most = 0;
};
SearchOutlook outlook_after(const PointRun& run, u64 time);

}  // namespace contraflow
