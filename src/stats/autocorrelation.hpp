// The integrated autocorrelation time, from how slowly a time average settles.
#pragma once

#include <cmath>

#include "src/stats/estimate.hpp"

namespace contraflow {

/// A mean over `samples` stationary samples has the variance 2 tau `variance` / `samples`, and
/// independent replicas measure that directly. Uncorrelated samples give 1/2. The estimate is low
/// by about tau / `samples`, relatively.
inline Estimate autocorrelation_time(double variance, Estimate mean, double replicas,
                                     double samples) {
  if (variance == 0) return {};
  const double tau = samples * replicas * mean.error * mean.error / (2 * variance);
  return {tau, tau * std::sqrt(2 / (replicas - 1))};
}

}  // namespace contraflow
