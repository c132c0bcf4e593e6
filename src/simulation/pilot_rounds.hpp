// One round of pilot rings: a group from the run's own start, and one from the opposite start.
#pragma once

#include "src/results/run_state.hpp"

namespace contraflow {

/// What the pilots of one start saw in the second half of their time.
struct PilotReadings {
  std::vector<Estimate> averages;  // the scalars, and the observables that pilots watch
  std::array<Estimate, wave_count> waves;
};

struct PilotRound {
  u64 time;
  PilotReadings own;
  PilotReadings opposite;
};

/// A group of pilots that observes nothing yet.
Experiment pilot_for(const PointRun& run, Start start, u64 time);
/// Of all that such a group observes.
std::vector<Estimate> watched_averages(const Measurements& measured);

bool within_noise(Estimate one, Estimate other, double errors);

/// Orders the round in `pilots`, and reads it if it is done.
std::optional<PilotRound> pilot_round(const PointRun& run, u64 time, RunState& pilots);

}  // namespace contraflow
