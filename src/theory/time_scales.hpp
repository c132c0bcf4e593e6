// Rough times, in sweeps, in which a ring forgets.
#pragma once

#include "src/model/point.hpp"

namespace contraflow {

/// A density wave goes round the ring.
double crossing_time(const Point& point);

/// Several trucks share out the cars and the holes between them. Zero for fewer.
double sharing_time(const Point& point);

/// The distances between several trucks decay by a factor e. Zero for fewer.
double spacing_time(const Point& point);

/// The current is correlated for no longer than about this.
double current_memory(const Point& point);

}  // namespace contraflow
