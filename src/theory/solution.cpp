#include "src/theory/solution.hpp"

#include <fmt/format.h>

#include <cmath>

#include "src/theory/corners.hpp"
#include "src/theory/hat.hpp"
#include "src/theory/velocities.hpp"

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

void add_truck_view(const Point& point, const Observation& observation, const Effort& effort,
                    Solution& solution) {
  const bool all_are_jammed = point.holes() == 0 || std::isinf(point.beta);
  if (point.cars == 0 || (point.trucks == 1 && point.holes() == 0)) {
    add_fixed_view(point, observation, solution);
  } else if (point.trucks == 1 && is_papers_model(point)) {
    add_one_truck_view(point, observation, solution);
  } else if (all_are_jammed) {
    solution.jam_length = static_cast<double>(point.cars) / point.trucks;
  } else if (point.scheme == Scheme::rsu) {
    solution.jam_length = rsu_jam_length(point);
  }
  if (observation.yields(Observable::truck_distance, point) && is_papers_model(point) &&
      !all_are_jammed && point.sites <= effort.two_truck_sites) {
    solution.truck_distance = two_truck_distance(point);
  }
}

std::string beyond_reach(std::string_view what, const Effort& effort) {
  return fmt::format(
      "{} known exactly here: there is no closed form, and the master equation is solved only up "
      "to {} states and {} sites",
      what, effort.master_states, master_sites);
}

Solution solve_in_closed_form(const Point& point, const Observation& observation,
                              const Effort& effort) {
  Solution solution;
  solution.method = "closed form";
  const Velocities velocities = ring_velocities(point);
  solution.v_car = velocities.car;
  solution.v_truck = velocities.truck;
  if (point.trucks > 0) add_truck_view(point, observation, effort, solution);

  std::vector<std::string_view> missing;
  for (const auto& [observable, values] :
       {std::pair{Observable::profile, &solution.profile},
        {Observable::conditional_profile, &solution.conditional_cars},
        {Observable::pair, &solution.pair},
        {Observable::jam_distribution, &solution.jam_distribution},
        {Observable::truck_distance, &solution.truck_distance}}) {
    if (observation.yields(observable, point) && values->empty())
      missing.push_back(observable_names[static_cast<u32>(observable)]);
  }
  solution.gap = start_dependence(point);
  if (solution.gap.empty() && !missing.empty())
    solution.gap = beyond_reach(fmt::format("no {} is", fmt::join(missing, " or ")), effort);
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
  Solution solution;
  if (remembers_its_start(point)) {
    solution.gap = no_steady_state;
    return solution;
  }
  const bool wants_arrays = observation.chosen.any();
  const bool closed_forms_suffice =
      is_papers_model(point) &&
      (point.trucks <= 1 || (point.scheme == Scheme::rsu && !wants_arrays));
  if (!closed_forms_suffice && point.sites <= master_sites &&
      count_states(point) <= static_cast<double>(effort.master_states)) {
    solution = solve_master_equation(point, observation);
    if (!solution.method.empty() || point.lanes == 2) return solution;
  }
  if (point.lanes == 1) {
    const std::string failure = solution.gap;
    solution = solve_in_closed_form(point, observation, effort);
    if (!solution.gap.empty() && !failure.empty() && start_dependence(point).empty())
      solution.gap = failure;
    return solution;
  }
  solution.gap = beyond_reach("nothing is", effort);
  return solution;
}

}  // namespace contraflow
