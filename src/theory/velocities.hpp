// Exact means on one lane, for any number of trucks.
#pragma once

#include "src/model/point.hpp"
#include "src/stats/estimate.hpp"

namespace contraflow {

/// NaN for a species that is absent.
struct Velocities {
  double car = unknown;
  double truck = unknown;
};

bool has_ring_velocities(const Point& point);

/// O(M + K).
Velocities ring_velocities(const Point& point);

/// Under RSU, with cars, trucks and holes. O(M + K).
double rsu_jam_length(const Point& point);

/// Why nothing is known of this point on an infinite ring. Empty if something is.
std::string_view limit_obstacle(const Point& point);

/// On an infinite ring, with a density of trucks or a fixed number. NaN if there is an obstacle.
Velocities limit_velocities(const Point& point);

/// Under RSU on an infinite ring, with a density of trucks.
double rsu_limit_jam_length(const Point& point);

}  // namespace contraflow
