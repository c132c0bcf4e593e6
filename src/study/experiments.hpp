// From a question to each point's experiment, with the defaults that depend on the point.
#pragma once

#include "src/model/experiment.hpp"
#include "src/study/question.hpp"

namespace contraflow {

inline u64 asked_sweeps(const Settings& settings) {
  return settings.sweeps.value_or(default_sweeps);
}

Schedule schedule_for(const Question& question, const Point& point, const Observation& observation,
                      u64 sweeps);

Start start_for(const Question& question, const Point& point);

Experiment exact_experiment(const Question& question, const Point& point);

/// Without --warmup they have none; pilots find one where the start needs it.
std::vector<Experiment> experiments_of_run(const Question& question,
                                           const std::vector<Point>& points);

/// How many replicas each point begins with, and how far it may go.
struct ReplicaLimits {
  std::optional<u64> given;
  u64 most;  // that a run may add by itself
  std::optional<double> target;
  bool may_take_groups;  // by itself

  explicit ReplicaLimits(const Question& question);
  bool operator==(const ReplicaLimits&) const = default;

  [[nodiscard]] u64 first_for(Start start) const;
  /// What the job asks for, if nothing is in doubt.
  [[nodiscard]] u64 most_asked() const { return target ? most : given.value_or(default_replicas); }
};

}  // namespace contraflow
