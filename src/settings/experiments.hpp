// From a job to each point's experiment, with the defaults that depend on the point.
#pragma once

#include "src/model/experiment.hpp"
#include "src/settings/parsed_job.hpp"

namespace contraflow {

Observation observation_for(const ParsedJob& job, const Point& point);

Schedule schedule_for(const ParsedJob& job, const Point& point, const Observation& observation);

Start start_for(const ParsedJob& job, const Point& point);

/// Without seed and goal. Without --warmup it has none; pilot rings find one where the start needs
/// it.
Experiment experiment_for(const ParsedJob& job, const Point& point);

/// How many replicas each point gets.
struct ReplicaLimits {
  u64 first;
  u64 most;
  std::optional<double> target;

  explicit ReplicaLimits(const ParsedJob& job);
  bool operator==(const ReplicaLimits&) const = default;
};

}  // namespace contraflow
