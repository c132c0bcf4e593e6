// From the run's settings to each point's protocol, with the defaults that depend on the point.
#pragma once

#include "src/job/options.hpp"
#include "src/model/protocol.hpp"

namespace contraflow {

inline constexpr u64 max_replicas = u64{1} << 31;

Observation observation_for(const Request& request, const Point& point);
Start start_for(const Request& request, const Point& point);
Protocol protocol_for(const Request& request, const Point& point);

/// Long enough for a jam to form and for density waves to run into it several times.
u64 default_warmup(const Point& point);

std::optional<double> target_error(const Request& request);

/// The one given, or a fresh one.
u64 seed_for(const Request& request);

}  // namespace contraflow
