// From a process that makes a fixed number of attempts in each frame, to continuous time.
#pragma once

#include <vector>

#include "src/stats/wide_sums.hpp"

namespace contraflow {

/// `counts` are of something that accumulates, after each frame. Returns what they would be if the
/// attempts came at random times, at the same mean rate.
std::vector<Cumulants> with_poisson_clock(const std::vector<Cumulants>& counts,
                                          double attempts_per_frame);

}  // namespace contraflow
