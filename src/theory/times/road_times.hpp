// Slow changes on open roads and with slow links that are too faint for a few pilots to see.
// Each is the rough time in which it decays by a factor e, or zero.
#pragma once

#include "src/model/point.hpp"

namespace contraflow {

/// Between two of the slowest links, the number of vehicles makes a random walk.
double pocket_time(const Point& point);

/// In a nearly deterministic sweep the vehicles keep in step with the clock, until a move fails.
double lockstep_time(const Point& point);

}  // namespace contraflow
