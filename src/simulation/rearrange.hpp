// Moving the vehicles of a ring that is under way.
#pragma once

#include <string_view>

#include "kernels/plan/plan.hpp"

namespace contraflow {

/// `digits` has an Occupant for each site, and on a ring its own numbers of cars and trucks.
///
/// RSU picks vehicles by their numbers, so these stay with the vehicles as well as they can. Else
/// a twin with nearly the same ring would no longer share its noise.
void rearrange(const Plan& plan, const Ring& ring, std::string_view digits);

}  // namespace contraflow
