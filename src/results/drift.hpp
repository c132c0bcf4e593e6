// Whether a run's second half differs from its first.
#pragma once

#include "src/results/run_state.hpp"

namespace contraflow {

/// The means over a whole watched run. An amplitude is 1 if its species stands in one place.
std::array<Estimate, wave_count> waves_of(const Measurements& measured);

struct Drifting {
  std::string reason;
  bool reaches_flows;  // or else they are steady
};

/// Looks at the velocities and the jam length, and if the run is watched, at its histograms and
/// longest waves too. After a stationary start a drift could only be a false alarm.
std::optional<Drifting> drift_of(const PointRun& run);

}  // namespace contraflow
