// The warm-up of an open road, or of a ring with slow links.
#pragma once

#include "src/results/run_state.hpp"

namespace contraflow {

/// What the pilots of one start saw in the second half of their time.
struct RoadReadings {
  Start start;
  std::vector<Estimate> densities;  // from 0 to 1: the cars', the trucks', and then of their parts
  std::vector<Estimate> others;
};

/// The run's own start comes first.
struct RoadRound {
  u64 time;
  std::vector<RoadReadings> groups;
};

/// Orders the round in `pilots`, and reads it if it is done.
std::optional<RoadRound> road_round(const PointRun& run, u64 time, RunState& pilots);

/// Empty if it takes another round, of twice the time.
std::optional<u64> sufficient_warmup(std::span<const RoadRound> rounds);

/// If the roads that began full of cars and full of trucks are each still held by that species:
/// the time that the run's own start needs to settle, short of a change of sides.
std::optional<u64> warmup_while_held(std::span<const RoadRound> rounds);

}  // namespace contraflow
