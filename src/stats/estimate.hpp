#pragma once

#include <cmath>
#include <limits>

namespace contraflow {

/// A value with one standard error. NaN where there are too few replicas.
struct Estimate {
  double value = std::numeric_limits<double>::quiet_NaN();
  double error = std::numeric_limits<double>::quiet_NaN();

  [[nodiscard]] Estimate per(double divisor) const { return {value / divisor, error / divisor}; }

  /// `term` must be independent of what has been added before.
  void add(double weight, Estimate term) {
    value += weight * term.value;
    error = std::hypot(error, weight * term.error);
  }
};

}  // namespace contraflow
