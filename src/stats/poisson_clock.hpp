// From a process that makes a fixed number of attempts in each time unit, to continuous time.
#pragma once

#include <vector>

#include "kernels/shared/schedule.hpp"
#include "src/stats/wide_sums.hpp"

namespace contraflow {

/// `counts` are of something that accumulates, after each frame. Returns what they would be if the
/// attempts came at random times, at the same mean rate.
std::vector<Cumulants> with_poisson_clock(const std::vector<Cumulants>& counts,
                                          const Schedule& schedule, double attempts_per_sweep);

}  // namespace contraflow
