#pragma once

#include <cmath>
#include <limits>

namespace contraflow {

inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

/// A value with one standard error. NaN where there are too few replicas.
struct Estimate {
  double value = unknown;
  double error = unknown;

  [[nodiscard]] Estimate per(double divisor) const { return {value / divisor, error / divisor}; }

  /// `term` must be independent of what has been added before.
  void add(double weight, Estimate term) {
    value += weight * term.value;
    error = std::hypot(error, weight * term.error);
  }
};

}  // namespace contraflow
