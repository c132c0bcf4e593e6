// One round of pilots: a few replicas from the run's own start, and from each start that lies as
// far from it as can be.
#pragma once

#include "src/results/run_state.hpp"

namespace contraflow {

inline constexpr u64 pilots_in_a_group = 8;

/// What the pilots of one start saw in the second half of their time.
struct PilotGroup {
  Start start;
  u64 rings;
  std::array<Estimate, basic_count> basics;
  std::vector<Estimate> watched;  // the parts of a road, or the observables that pilots watch
  std::array<Estimate, wave_count> waves;

  /// The watched values, and the basic ones that have a meaning.
  [[nodiscard]] std::vector<Estimate> averages() const;
};

/// The run's own start comes first.
struct PilotRound {
  u64 time;
  std::vector<PilotGroup> groups;

  [[nodiscard]] const PilotGroup& own() const { return groups.front(); }
};
using PilotRounds = std::span<const PilotRound>;

std::vector<Start> pilot_starts(const Experiment& run);

/// Orders the round in `pilots`, and reads it if it is done.
std::optional<PilotRound> pilot_round(const PointRun& run, u64 time, RunState& pilots);

bool within_noise(Estimate one, Estimate other, double errors);

/// The longest stays of pilots far from where they all ended.
std::array<Excursion, basic_count> excursions_in(PilotRounds rounds);

}  // namespace contraflow
