// From a job to each point's experiment, with the defaults that depend on the point.
#pragma once

#include "src/model/experiment.hpp"
#include "src/parse/parsed_job.hpp"

namespace contraflow {

Observation observation_for(const ParsedJob& job, const Point& point);

inline u64 asked_sweeps(const Settings& settings) {
  return settings.sweeps.value_or(default_sweeps);
}

Schedule schedule_for(const ParsedJob& job, const Point& point, const Observation& observation,
                      u64 sweeps);

Start start_for(const ParsedJob& job, const Point& point);

/// Without seed and goal. Without --warmup it has none; pilots find one where the start needs it.
Experiment experiment_for(const ParsedJob& job, const Point& point);

/// How many replicas each point begins with, and how far it may go.
struct ReplicaLimits {
  std::optional<u64> given;
  u64 most;  // that a run may add by itself
  std::optional<double> target;

  explicit ReplicaLimits(const ParsedJob& job);
  bool operator==(const ReplicaLimits&) const = default;

  [[nodiscard]] u64 first_for(Start start) const;
  /// What the job asks for, if nothing is in doubt.
  [[nodiscard]] u64 most_asked() const { return target ? most : given.value_or(default_replicas); }
};

}  // namespace contraflow
