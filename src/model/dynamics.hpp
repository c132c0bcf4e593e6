// From a point's rates to a plan's probabilities, attempts and gates.
#pragma once

#include "src/model/make_plan.hpp"

namespace contraflow {

/// The plan must have its scheme, sites, vehicles and rings.
void set_dynamics(const Point& point, OwnedPlan& plan);

/// About how large the table of the gates is.
double gate_bytes(const Point& point);

}  // namespace contraflow
