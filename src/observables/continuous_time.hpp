// RSU makes exactly A attempts in a time unit. Continuous time would blur the time t with the
// variance t / A, which moves a mean f by f'' t / 2A.
#pragma once

#include "src/observables/measurements.hpp"

namespace contraflow {

/// If the means, one for each frame, prove that this exceeds their error.
std::optional<std::string> bend_warning(const Measurements& measured, std::string_view name,
                                        const std::vector<Estimate>& means);

/// Why the two can differ, as the end of a warning.
std::string lack_of_scatter(const Measurements& measured);

}  // namespace contraflow
