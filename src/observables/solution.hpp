// Exact steady-state values on a finite ring or open road.
#pragma once

#include "src/model/experiment.hpp"
#include "src/theory/finite_ring.hpp"

namespace contraflow {

struct Solution {
  std::string method;
  std::string gap{};  // what is not known, and why
  double v_car = unknown;
  double v_truck = unknown;
  double jam_length = unknown;
  std::array<double, 2> currents{unknown, unknown};            // only on an open road
  std::array<std::vector<double>, observable_count> arrays{};  // empty if unknown or not wanted

  [[nodiscard]] const std::vector<double>& of(Observable observable) const {
    return arrays[static_cast<u32>(observable)];
  }
};

/// Closed forms where they give everything, else the master equation, else what they do give.
/// What is resolved in time takes its frames from the `schedule`.
Solution solve(const Point& point, const Observation& observation, const Effort& effort = {},
               const Schedule& schedule = {});

Solution solve_master_equation(const Point& point, const Observation& observation,
                               const Effort& effort = {});

}  // namespace contraflow
