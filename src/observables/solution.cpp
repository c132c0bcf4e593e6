#include "src/observables/solution.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <ranges>

#include "src/observables/list.hpp"
#include "src/theory/corners.hpp"
#include "src/theory/exchanges.hpp"
#include "src/theory/master/master_equation.hpp"
#include "src/theory/one_way.hpp"

namespace contraflow {
namespace {

std::string beyond_reach(const Effort& effort, const std::vector<std::string_view>& names = {}) {
  return fmt::format(
      "no exact value{}{} is known here: there is no closed form, and the master equation is "
      "solved only up "
      "to {} states and {} sites",
      names.empty() ? "" : " of ", fmt::join(names, " or "), effort.master_states, master_sites);
}

/// Adds what it cannot give to `missing`.
Solution solve_in_closed_form(const Point& point, const Observation& observation,
                              const Effort& effort, std::vector<std::string_view>& missing) {
  const Velocities velocities = ring_velocities(point);
  Solution solution{"closed form", "", velocities.car, velocities.truck};
  // Renaming turns the trucks into holes, so it says nothing of what they see.
  const Point solved = forward_twin(point);
  const FiniteRing ring(solved, effort);
  if (point.trucks > 0 && !solved.goes_back()) solution.jam_length = ring.jam_length();
  for (const Definition* observable : yielded(point, observation)) {
    std::vector<double>& values = solution.arrays[static_cast<u32>(observable->id)];
    if (!solved.goes_back())
      values = observable->closed_values(ring, {.point = solved, .observation = observation});
    if (values.empty()) missing.push_back(observable->quantity.name);
  }
  solution.gap = start_dependence(point);
  if (solution.gap.empty() && !missing.empty()) solution.gap = beyond_reach(effort, missing);
  return solution;
}

Solution solve_open_road(const Point& point, const Observation& observation, const Effort& effort) {
  Solution solution = fits_master_equation(point, effort.master_states)
                          ? solve_master_equation(point, observation, effort)
                          : Solution{"", beyond_reach(effort)};
  if (!point.has_cars()) solution.currents[car_hops] = 0;
  if (!point.has_trucks()) solution.currents[truck_hops] = 0;
  const std::optional<OneWayRoad> road = OneWayRoad::of(point);
  if (!road) return solution;
  solution.currents[road->has_trucks() ? truck_hops : car_hops] = road->current(point.sites);
  if (!solution.method.empty()) return solution;
  solution.method = "closed form";
  const auto missing = names_of(having(&ObservableTraits::is_offered, yielded(point, observation)));
  solution.gap = missing.empty() ? "" : beyond_reach(effort, missing);
  return solution;
}

/// For observables that are means over the states.
Solution solve_states(const Point& point, const Observation& observation, const Effort& effort) {
  if (point.is_open()) return solve_open_road(point, observation, effort);
  std::vector<std::string_view> missing;
  Solution closed = has_ring_velocities(point)
                        ? solve_in_closed_form(point, observation, effort, missing)
                        : Solution{"", beyond_reach(effort)};
  const bool closed_forms_suffice =
      (is_papers_model(point) || is_uniform_ring(point)) && missing.empty() &&
      (point.trucks <= 1 || (point.is_random() && observation.chosen.none()));
  if (closed_forms_suffice || !fits_master_equation(point, effort.master_states)) return closed;
  Solution solved = solve_master_equation(point, observation, effort);
  if (!solved.method.empty() || closed.method.empty()) return solved;
  if (!closed.gap.empty() && start_dependence(point).empty()) closed.gap = solved.gap;
  return closed;
}

}  // namespace

Solution solve_master_equation(const Point& point, const Observation& observation,
                               const Effort& effort) {
  const Experiment experiment{.point = point, .observation = observation};
  Experiment unbinned = experiment;
  unbinned.observation.bin_width = 1;
  const TallyLayout layout = lay_out_tallies(unbinned);
  const SteadyState steady = find_steady_state(point, layout, effort.master_work);
  if (!steady.failure.empty()) return {"", steady.failure};
  Solution solution{"master equation", steady.doubt, steady.velocities.car,
                    steady.velocities.truck};
  solution.currents = steady.currents;
  std::span<const double> means(steady.tallies);
  if (point.trucks > 0)
    solution.jam_length = means[TallyLayout::scalar_slot(jam_cars, 1)] / point.trucks;
  const Definitions observables = yielded(point, observation);
  for (const Definition* last : observables | std::views::reverse) {
    const u32 first = layout.first(last->id);
    std::vector<double> own(means.begin() + first, means.end());
    for (double& mean : own) mean /= last->is_per_truck ? point.trucks : 1;
    solution.arrays[static_cast<u32>(last->id)] = last->exact(experiment, own);
    means = means.first(first);
  }
  return solution;
}

Solution solve(const Point& point, const Observation& observation, const Effort& effort,
               const Schedule& schedule) {
  if (!point.has(Theory::master_equation)) return {"", no_theory};
  if (remembers_its_start(point)) return {"", sure_swaps};
  Observation of_states = observation;
  for (const Definition* observable : wanted(observation)) {
    if (observable->needs_run || observable->is_dynamic)
      of_states.chosen.reset(static_cast<u32>(observable->id));
  }
  Solution solution = solve_states(point, of_states, effort);
  for (const Definition* observable :
       having(&ObservableTraits::is_dynamic, yielded(point, observation))) {
    solution.arrays[static_cast<u32>(observable->id)] = observable->solve_alone(
        {.point = point, .schedule = schedule, .observation = observation}, effort);
    const std::vector<double>& values = solution.of(observable->id);
    if (observable->is_whole(values) || !solution.gap.empty()) continue;
    solution.gap = values.empty()
                       ? beyond_reach(effort, {observable->quantity.name})
                       : fmt::format(
                             "the late times of {} are missing, since they would take long; fewer "
                             "--modes reach further",
                             observable->quantity.name);
  }
  return solution;
}

}  // namespace contraflow
