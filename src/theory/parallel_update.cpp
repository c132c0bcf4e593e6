#include "src/theory/parallel_update.hpp"

#include <cmath>

#include "kernels/base/interruption.hpp"

namespace contraflow {
namespace {

/// The current J of the cars alone is (1 - this) / 2. That solves J (1 - J) = eta n (1 - n), which
/// is where the weights below peak on a large ring, with J = eta c / N.
double current_root(const Point& point) {
  return std::sqrt(1 - 4 * point.eta * point.density() * (1 - point.density()));
}

}  // namespace

/// The head of each row of cars can hop, and a state with c rows weighs (1 - eta)^-c. That is
/// stationary, since any j hops then carry the flow (eta / (1 - eta))^j, and a state has as many
/// ways in by j hops as out. There are binomial(M-1, c-1) binomial(H-1, c-1) N / c such states.
double parallel_ring_velocity(const Point& point) {
  if (point.cars == 0) return unknown;
  const u32 most_rows = std::min(point.cars, point.holes());
  double mean_rows = most_rows;
  double share = 1;  // of c rows, among c or more
  for (u32 rows = most_rows; rows > 1;) {
    allow_interruption(--rows);
    const double odds = share * rows * (rows + 1.0) * (1 - point.eta) / (point.cars - rows) /
                        (point.holes() - rows);
    share = odds / (1 + odds);
    mean_rows += share * (rows - mean_rows);
  }
  return point.eta * mean_rows / point.cars;
}

double parallel_free_density(const Point& point) {
  const double beta = point.beta;
  return (1 - point.eta / beta) / (beta - point.eta / beta);
}

double parallel_critical_beta(const Point& point) {
  return (1 + current_root(point)) / (2 * point.density());
}

Velocities parallel_limit_velocities(const Point& point) {
  const double n = point.density();
  const double passing = point.rates().swap;
  if (!point.has_cars()) return {unknown, point.has_trucks() ? point.rates().truck : unknown};
  if (point.has_trucks() && point.beta >= parallel_critical_beta(point))
    return {passing * (1 - n) / n, passing};
  return {2 * point.eta * (1 - n) / (1 + current_root(point))};
}

}  // namespace contraflow
