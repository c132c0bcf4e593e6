// What work costs, by a model. A run decides from this and never from a clock, so that it decides
// alike on every machine.
#pragma once

#include "src/model/experiment.hpp"

namespace contraflow {

/// What a run may spend on a point at least, to get it right.
inline constexpr double least_budget_seconds = 10;

/// For one sweep of one replica, on one core with AVX2. It is right within a factor of two.
inline double nominal_seconds(const Experiment& experiment) {
  const Point point = without_idle_rates(experiment);
  if (!point.is_random()) return 1e-9 * (15 + 0.14 * point.sites);
  const double picks = point.fastest_plain_rate() * std::max(1.0, point.largest_factor());
  const bool has_long_rule = !point.is_forward_ring() && (point.has_trucks() || !point.is_open());
  if (experiment.is_multispin) {
    // Half of a group's time goes into its turns and samples, however many attempts there are.
    const double of_sites =
        (has_long_rule ? 9 : 5.5) * (1 + point.fastest_rate()) / 2 * point.sites;
    if (point.is_open()) return 1e-9 * (40 + of_sites);
    // Rings of one word are turned within vectors, at a fraction of the cost.
    const double for_one_word = point.sites <= word_bits ? 0.42 : 1;
    return 1e-9 * for_one_word * (400 + of_sites);
  }
  const double choices = point.is_forward_ring() ? point.cars + point.trucks : point.sites;
  const double at_ends = point.is_open() ? 2 * point.fastest_rate() : 0;
  const bool is_mixed = point.goes_back() || point.fastest_plain_rate() > 1 ||
                        (point.is_open() ? point.has_trucks() : 20 * point.trucks > point.cars);
  return 1e-9 * (45 + (is_mixed ? 2.3 : 1.3) * (picks * choices + at_ends));
}

}  // namespace contraflow
