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

/// A stored job may grow by points and replicas, and change in nothing else. Throws InputError.
void add_points(Simulation& simulation, const Request& request,
                const std::vector<Experiment>& experiments, const ReplicaLimits& replicas);

}  // namespace contraflow
