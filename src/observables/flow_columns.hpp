// The single numbers that every point of `run` and `exact` has.
#pragma once

#include "src/observables/measurements.hpp"
#include "src/observables/solution.hpp"
#include "src/tables/row.hpp"

namespace contraflow {

/// The velocities, the currents and the jam length, and on an open road the densities and the
/// phase. Without `measured`, only their exact values.
void add_flow_columns(Row& row, const Point& point, const Solution& solution,
                      const Measurements* measured);

/// For `exact --sites inf`. Returns what is not known, if anything.
std::string add_open_limit(Row& row, const Point& point, const Observation& observation);

}  // namespace contraflow
