// Rough times, in sweeps, in which a ring forgets. They are scaling arguments with round
// prefactors. docs/methods.md shows how the warm-up uses them, and docs/validation.md the outcome.
#pragma once

#include "src/model/point.hpp"

namespace contraflow {

/// A density wave goes round the ring.
double crossing_time(const Point& point);

/// Sweeps with probabilities near 1 are nearly deterministic, and a ring forgets only through the
/// rare move that fails. This is how many times slower that makes it: 1 at ordinary points.
double rarity_of_failure(const Point& point);

/// Each vehicle has met with some random events.
double scattering_time(const Point& point);

/// Several trucks share out the cars and the holes between them. Zero for fewer.
double sharing_time(const Point& point);

/// The distances between several trucks decay by a factor e. Zero for fewer.
double spacing_time(const Point& point);

/// The longest wave dies by diffusion alone, as it must where backward moves cancel the drift.
double diffusion_time(const Point& point);

/// The current is correlated for no longer than about this.
double current_memory(const Point& point);

}  // namespace contraflow
