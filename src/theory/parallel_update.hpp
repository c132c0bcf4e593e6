// What is known of the parallel update, whose steady state with trucks is not.
//
// A truck with a queue before it never meets a hole, and passes a car with the probability eta /
// beta in each sweep. The cars behind it are a ring without trucks. Equal flows through both fix
// the density there, and so the transition (docs/methods.md, "The transition").
#pragma once

#include "src/theory/velocities.hpp"

namespace contraflow {

/// On a finite ring without trucks. O(M).
double parallel_ring_velocity(const Point& point);

/// Of the free phase, where it meets a jam.
double parallel_free_density(const Point& point);
double parallel_critical_beta(const Point& point);

/// On an infinite ring with a fixed number of trucks. Theirs is known only if they jam it.
Velocities parallel_limit_velocities(const Point& point);

}  // namespace contraflow
