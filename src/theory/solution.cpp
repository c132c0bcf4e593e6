#include "src/theory/solution.hpp"

#include <fmt/format.h>

#include <cmath>

#include "src/theory/plain_exclusion.hpp"

namespace contraflow {
namespace {

/// Without cars or without holes, a truck always sees the same.
void add_fixed_view(const Point& point, const Observation& observation, Solution& solution) {
  const double filling = point.cars > 0 ? 1 : 0;
  const std::size_t length = point.profile_length();
  solution.jam_length = point.cars;
  if (observation.wants(Observable::profile)) solution.profile.assign(length, filling);
  solution.pair.assign(observation.pair_x.size() * observation.pair_x.size(), filling);
  if (observation.wants(Observable::jam_distribution)) {
    solution.jam_distribution.assign(point.cars + 1, 0);
    solution.jam_distribution.back() = 1;
  }
  if (observation.wants(Observable::conditional_profile)) {
    solution.conditional_sites = places_of_cases(point.sites);
    for (const double places : solution.conditional_sites)
      solution.conditional_cars.push_back(places * filling);
  }
}

Solution solve_plain(const Point& point, const PlainExclusion& ring,
                     const Observation& observation) {
  Solution solution;
  solution.method = "closed form";
  if (point.cars > 0) solution.v_car = static_cast<double>(ring.exchanges() / point.cars);
  if (point.trucks > 0) solution.v_truck = static_cast<double>(ring.exchanges() / point.trucks);
  if (point.trucks == 1 || (point.trucks > 1 && point.cars == 0))
    add_fixed_view(point, observation, solution);
  return solution;
}

Solution solve_beyond_master_equation(const Point& point, const Observation& observation,
                                      const Effort& effort) {
  Solution solution;
  if (has_product_form(point)) {
    if (const auto ring = PlainExclusion::of(point))
      solution = solve_plain(point, *ring, observation);
    if (observation.yields(Observable::truck_distance, point) && point.holes() > 0 &&
        std::isfinite(point.beta) && point.sites <= effort.two_truck_sites) {
      solution.truck_distance = two_truck_distance(point);
      if (!solution.truck_distance.empty()) solution.method = "closed form";
    }
  }
  solution.gap = fmt::format(
      "{} is known exactly here: there is no closed form, and the master equation is solved only "
      "up to {} states and {} sites",
      solution.method.empty() ? "nothing" : "nothing else", effort.master_states, master_sites);
  return solution;
}

}  // namespace

std::vector<double> places_of_cases(u32 sites) {
  const std::size_t length = sites - 1;
  std::vector<double> places(conditional_cases * length, 1);
  for (std::size_t x = 0; x < length; ++x) {
    places[length + x] = static_cast<double>(length - 1 - x);
    places[3 * length + x] = static_cast<double>(x);
  }
  return places;
}

Solution solve(const Point& point, const Observation& observation, const Effort& effort) {
  if (remembers_its_start(point)) {
    Solution none;
    none.gap = no_steady_state;
    return none;
  }
  if (has_product_form(point) && point.trucks <= 1) {
    const auto ring = PlainExclusion::of(point);
    Solution solution =
        ring ? solve_plain(point, *ring, observation) : solve_one_truck(point, observation);
    if (keeps_its_pattern(point)) solution.gap = rigid_pattern;
    return solution;
  }
  if (point.sites <= master_sites &&
      count_states(point) <= static_cast<double>(effort.master_states)) {
    return solve_master_equation(point, observation);
  }
  return solve_beyond_master_equation(point, observation, effort);
}

}  // namespace contraflow
