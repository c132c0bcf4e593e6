// A mean that a few rare events have moved off the value that it would have without them.
#pragma once

#include <algorithm>
#include <cmath>

#include "kernels/base/portable.hpp"

namespace contraflow {

/// With fewer events than these a mean is in doubt, and the scatter of the replicas is a poor
/// error.
inline constexpr double events_for_a_mean = 10;
inline constexpr double events_for_an_error = 25;

/// n events move a mean by sqrt(n) of its errors. Few replicas cannot show many, and one event
/// alone gives exactly 1.
inline bool rests_on_few_events(double shift, double error, u64 replicas,
                                double enough = events_for_a_mean) {
  enough = std::clamp(static_cast<double>(replicas) / 2, 1.5, enough);
  return error == 0 || shift * shift < enough * error * error;
}

/// The upper error of a Poisson count, about 1 + sqrt(n + 1) events, which holds for n = 0 too.
inline double poisson_error(double shift, double error, double least_event) {
  const double event = std::max(least_event, shift > 0 ? error * error / shift : 0);
  return event + std::hypot(error, event);
}

}  // namespace contraflow
