// The errors of a series, where rare events are much larger than the rest of its scatter.
#pragma once

#include <span>
#include <vector>

#include "kernels/base/portable.hpp"

namespace contraflow {

struct SeriesFacts {
  u64 replicas;
  bool is_steady;
  bool expects_few_events;  // in a frame; else only the variances tell
};

/// For each frame, the error that its neighbours show, or zero where its own can be trusted.
/// `errors` come from the scatter of the replicas, and may be NaN. In a steady state their squares
/// would be proportional to `scales`.
std::vector<double> errors_from_neighbours(std::span<const double> errors,
                                           std::span<const double> scales, SeriesFacts facts);

}  // namespace contraflow
