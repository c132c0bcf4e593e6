// The points and replicas of `run`, in a state that may already hold an earlier part of the job.
#pragma once

#include "src/simulation/simulation.hpp"

namespace contraflow {

/// How many replicas each point gets.
struct ReplicaLimits {
  u64 first;
  u64 most;
  std::optional<double> target;

  explicit ReplicaLimits(const Request& request);

  [[nodiscard]] u64 next_goal(const PointRun& run) const;
};

/// One for each point of the grid, without seed and goal.
std::vector<Experiment> experiments_for(const Request& request, u64 start_checksum = 0);

/// A stored job may grow by points and replicas, and change in nothing else. Throws InputError.
/// Returns whether the request alone would not repeat the run, which then needs the settings below.
bool add_points(Simulation& simulation, u64 start_checksum, const ReplicaLimits& replicas);
Job per_point_settings(const RunState& state);

}  // namespace contraflow
