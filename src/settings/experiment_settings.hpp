// From the run's settings to each point's experiment, with the defaults that depend on the point.
#pragma once

#include "src/model/experiment.hpp"
#include "src/settings/options.hpp"

namespace contraflow {

inline constexpr u64 max_replicas = u64{1} << 31;

Observation observation_for(const Request& request, const Point& point);

/// Nothing for `auto`.
std::optional<Start> chosen_start(const Request& request);
Start start_for(const Request& request, const Point& point);

/// Without seed and goal. Without --warmup it has none; pilot rings find one where the start needs
/// it.
Experiment experiment_for(const Request& request, const Point& point);

std::optional<double> target_error(const Request& request);

/// The one given, or a fresh one.
u64 seed_for(const Request& request);

/// The version of the random stream for a new job.
u32 stream_for(const Request& request);

}  // namespace contraflow
