#include "src/theory/velocities.hpp"

#include "src/theory/corners.hpp"
#include "src/theory/exchanges.hpp"
#include "src/theory/forest.hpp"
#include "src/theory/parallel_update.hpp"

namespace contraflow {
namespace {

/// Of all rings with a hole on a given site.
Scaled forest_weight(const Forest& forest) {
  const Hanging cars(forest.car_species());
  const Hanging trucks(forest.truck_species());
  Scaled weight = cars.weight;
  weight *= trucks.weight;
  return weight *= share_without_cycles(forest, cars.shares, trucks.shares);
}

/// Counts on a finite ring, and densities on an infinite one.
struct Filling {
  double cars;
  double trucks;
  double holes;
};

/// From the weights of the ring without one car and without one truck, relative to the whole. In
/// the currents, Eqs. (27) and (28), the algebra of forest.hpp merges the two sites of a link into
/// one. A hop into a hole leaves A there, and a swap D' + E' + c, each times `velocity_scale`.
/// Under RSU that site holds each kind in proportion to its number, which gives the factors below.
/// The tests confirm the same factors for the sweeps against the master equation.
Velocities velocities_from(const Point& point, double velocity_scale, Filling filling,
                           bool trucks_are_holes, double less_car, double less_truck) {
  const auto [cars, trucks, holes] = filling;
  Velocities found;
  if (cars > 0) found.car = velocity_scale * (less_car * (holes + trucks) / cars + less_truck);
  if (trucks > 0) found.truck = velocity_scale * (less_truck * (holes + cars) / trucks + less_car);
  if (trucks_are_holes) found.truck = found.car * cars / holes;
  // The limits that stand in for the corners leave a trace of 1e-30.
  if (cars > 0 && stands_still(point, car)) found.car = 0;
  if ((trucks > 0 || trucks_are_holes) && stands_still(point, truck)) found.truck = 0;
  return found;
}

/// The weight per vehicle at which an infinite ring holds the density wanted. This is the saddle
/// point of the generating function given at Hanging, whose three factors give the three terms.
double fugacity(double density, double sites, double opponents, double holes,
                const ForestWeights& weights, double on_hole) {
  const double on_opponent = opponents > 0 ? weights.on_opponent : 0;
  const auto held = [&](double z) {
    return sites * weights.on_site * z / (1 + weights.on_site * z) +
           opponents * on_opponent * z / (1 - on_opponent * z) +
           holes * on_hole * z / (1 - on_hole * z);
  };
  double low = 0;
  double high = density > 0 ? 1 / std::max(on_opponent, on_hole) : 0;
  double middle = high / 2;
  while (low < middle && middle < high) {
    (held(middle) < density ? low : high) = middle;
    middle = (low + high) / 2;
  }
  return low;
}

struct InfiniteForest {
  Filling filling;
  bool trucks_are_holes;
  ForestWeights weights{};
  double car_fugacity = 0;
  double truck_fugacity = 0;

  explicit InfiniteForest(const Point& point)
      : filling{point.density(), point.truck_density(), point.hole_density()},
        trucks_are_holes(filling.holes == 0 && point.has_cars() && point.has_trucks()) {
    // A fixed number of trucks acts as a vanishing density, which still can jam the ring.
    if (filling.trucks == 0 && point.has_trucks()) filling.trucks = 1e-30;
    if (trucks_are_holes) std::swap(filling.trucks, filling.holes);
    weights = ForestWeights::of(point, trucks_are_holes);
    const double share = car_site_share(point.scheme);
    const auto [cars, trucks, holes] = filling;
    car_fugacity = fugacity(cars, share, trucks, holes, weights, weights.car_on_hole);
    truck_fugacity = fugacity(trucks, 1 - share, cars, holes, weights, weights.truck_on_hole);
  }
};

}  // namespace

bool has_ring_velocities(const Point& point) {
  return point.is_solved() || is_solved_with_exchanges(point) ||
         (point.has(Theory::transition) && point.trucks == 0);
}

Velocities ring_velocities(const Point& point) {
  if (point.goes_back()) return velocities_with_exchanges(point);
  if (point.scheme == Scheme::parallel) return {parallel_ring_velocity(point)};
  const Forest forest = Forest::of(point);
  const auto weight_without = [&](u32 cars, u32 trucks, u32 car_sites, u32 truck_sites) {
    Forest smaller = forest;
    smaller.cars -= cars;
    smaller.trucks -= trucks;
    smaller.car_sites -= car_sites;
    smaller.truck_sites -= truck_sites;
    return forest_weight(smaller);
  };
  double less_car = 0;
  double less_truck = 0;
  if (forest.holes > 0) {
    // The given hole stands on a site of either type.
    Scaled whole = weight_without(0, 0, 1, 0);
    whole *= (forest.car_sites + forest.truck_sites * weight_without(0, 0, 0, 1).over(whole)) /
             point.sites;
    if (forest.cars > 0) less_car = weight_without(1, 0, 1, 1).over(whole);
    if (forest.trucks > 0) less_truck = weight_without(0, 1, 1, 1).over(whole);
  }
  return velocities_from(point, forest.weights.velocity_scale,
                         {1.0 * forest.cars, 1.0 * forest.trucks, 1.0 * forest.holes},
                         forest.trucks_are_holes, less_car, less_truck);
}

/// A car is in a jam unless its row ends at a hole, and a row of x cars before a hole weighs
/// beta^-x times the ring without them. If the trucks' part of that weight did not depend on x,
/// these would be just the cars that hang on holes. Only the difference is summed, so that little
/// cancels.
double rsu_jam_length(const Point& point) {
  Forest forest = Forest::of(point);
  const Species cars = forest.car_species();
  const auto trucks_part = [&](const LooseVehicles& loose) {
    forest.cars = loose.count;
    const Hanging trucks(forest.truck_species());
    const double count = std::max(1U, loose.count);
    Scaled weight = trucks.weight;
    return weight *= share_without_cycles(
               forest, {loose.on_holes / count, loose.on_opponents / count, 0}, trucks.shares);
  };
  LooseVehicles all;
  double slowest_decay = 1;
  while (all.count < cars.count) slowest_decay = cars.on_hole / all.add_one(cars);
  u32 longest_row = 0;
  double weight = 1;
  for (; weight > 1e-20 && longest_row < cars.count; ++longest_row) weight *= slowest_decay;

  const Scaled whole = trucks_part(all);
  LooseVehicles fewer;
  while (fewer.count < cars.count - longest_row) fewer.add_one(cars);
  double difference = 0;
  while (fewer.count < cars.count) {
    difference += 1 - trucks_part(fewer).over(whole);
    difference *= cars.on_hole / fewer.add_one(cars);
  }
  return (all.on_opponents + cars.holes * difference) / point.trucks;
}

std::string_view limit_obstacle(const Point& point) {
  if (point.lanes == 2) return "nothing is known exactly here: two lanes have no closed form";
  if (is_solved_with_exchanges(point)) return {};
  if (!point.has(Theory::transition)) return no_theory;
  if (!point.is_solved() && point.truck_density() > 0)
    return "nothing is known exactly here: this scheme has no closed form at a density of trucks";
  if (point.hole_density() < 0) return too_many_vehicles;
  return remembers_its_start(point) ? sure_swaps : "";
}

Velocities limit_velocities(const Point& point) {
  if (!limit_obstacle(point).empty()) return {};
  if (point.goes_back()) return velocities_with_exchanges(point);
  if (point.scheme == Scheme::parallel) return parallel_limit_velocities(point);
  const InfiniteForest forest(point);
  const double share = car_site_share(point.scheme);
  const double w = forest.car_fugacity;
  const double z = forest.truck_fugacity;
  const ForestWeights& weights = forest.weights;
  // Taking away a car multiplies the weight by w, and by 1 - tz for the support that trucks lose.
  // `whole` restores one site of either type, as in ring_velocities().
  const double whole = 1 + weights.on_site * (share * z + (1 - share) * w);
  return velocities_from(point, weights.velocity_scale, forest.filling, forest.trucks_are_holes,
                         w * (1 - weights.on_opponent * z) / whole,
                         z * (1 - weights.on_opponent * w) / whole);
}

/// The sum of rsu_jam_length() is geometric here, with the ratio w (1 - z) / beta.
double rsu_limit_jam_length(const Point& point) {
  const InfiniteForest forest(point);
  const auto [cars, trucks, holes] = forest.filling;
  if (forest.trucks_are_holes) return cars / holes;
  const double row = forest.weights.car_on_hole * forest.car_fugacity;
  const double z = forest.truck_fugacity;
  // The cars on one truck, by whichever of two equal forms is further from its pole.
  const double w = forest.car_fugacity;
  const double on_truck = w < 0.999 ? w / (1 - w) : (cars - holes * row / (1 - row)) / trucks;
  return on_truck + holes * row * (z / trucks) / ((1 - row) * (1 - row * (1 - z)));
}

}  // namespace contraflow
