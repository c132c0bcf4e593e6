// The rings with backward moves whose steady state is known. All are under RSU, with equal links.
#pragma once

#include <optional>

#include "src/theory/velocities.hpp"

namespace contraflow {

/// All states are equally likely if each has as many ways in as out. That is so if one kind of site
/// is absent, or if the net rate of passing is the sum of the two net rates of hopping.
bool is_uniform_ring(const Point& point);

/// For trucks that only drive with the cars, and that those can overtake or must follow. Call the
/// holes trucks and the trucks holes, and this is a ring of the solved model:
///
///     pair         rate      renamed       in a time that runs beta times slower
///     car, truck   1/beta    car, hole     1
///     truck, hole  a         hole, truck   gamma' = a beta
///     car, hole    1         car, truck    1/beta' = beta
///
/// Empty for any other point, and for a uniform ring.
std::optional<Point> renamed_ring(const Point& point);

/// Whether it is one of these two.
bool is_solved_with_exchanges(const Point& point);

/// For such a ring, finite or not.
Velocities velocities_with_exchanges(const Point& point);

/// Whether a ring is in equilibrium, so that all its net flows vanish. It is if no vehicle gains by
/// a lap: either the rates of its exchanges have the same product in both directions, or it cannot
/// go round at all.
bool has_no_net_flow(const Point& point);

/// Whether a few vehicles may hold up all others at nearby rates, as far as a ring of so many sites
/// can tell. That is unknown, and so true, for all but slow cars.
bool may_be_near_a_threshold(const Point& limit, double sites);

/// A point of the solved model whose steady state is that of a uniform ring. Any other point is
/// returned as it is.
Point forward_twin(Point point);

}  // namespace contraflow
