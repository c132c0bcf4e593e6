#include "src/observables/flow_columns.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "src/observables/honest_errors.hpp"
#include "src/observables/list.hpp"
#include "src/theory/one_way.hpp"

namespace contraflow {
namespace {

std::string_view phase_of(const std::optional<OneWayRoad>& road) {
  return road ? road_phase_names[static_cast<u32>(road->phase())] : "";
}

void add_open_flows(Row& row, const Point& point, const Solution& solution,
                    const HonestErrors* measured) {
  const std::vector<double>& densities = solution.of(Observable::density);
  for (const Scalar hops : both_species) {
    const auto add = [&](std::string_view name, Estimate (HonestErrors::*read)(Scalar) const,
                         double exact) {
      const Estimate estimate = measured != nullptr ? (measured->*read)(hops) : Estimate{};
      add_scalar_column(row, name, measured != nullptr ? &estimate : nullptr, exact);
    };
    const double absent = !has_species(point, hops) && solution.currents[hops] == 0 ? 0 : unknown;
    add(current_names[hops], &HonestErrors::current, solution.currents[hops]);
    add(density_names[hops], &HonestErrors::density, densities.empty() ? absent : densities[hops]);
    add(scalar_names[hops], &HonestErrors::scalar,
        hops == car_hops ? solution.v_car : solution.v_truck);
  }
}

}  // namespace

void add_flow_columns(Row& row, const Point& point, const Solution& solution,
                      const Measurements* measured) {
  const std::unique_ptr<HonestErrors> honest =
      measured != nullptr ? std::make_unique<HonestErrors>(*measured) : nullptr;
  const auto add = [&](std::string_view name, Estimate estimate, double exact) {
    add_scalar_column(row, name, measured != nullptr ? &estimate : nullptr, exact);
  };
  const auto scalar = [&](Scalar which) {
    return measured != nullptr ? honest->scalar(which) : Estimate{};
  };
  const std::array velocities{solution.v_car, solution.v_truck};
  if (point.is_open()) {
    add_open_flows(row, point, solution, honest.get());
  } else {
    for (const Scalar hops : both_species) add(scalar_names[hops], scalar(hops), velocities[hops]);
    for (const Scalar hops : both_species) {
      const double density = hops == car_hops ? point.density() : point.truck_density();
      add(current_names[hops], measured != nullptr ? honest->current(hops) : Estimate{},
          density > 0 ? velocities[hops] * density : 0);
    }
  }
  add(scalar_names[jam_cars], scalar(jam_cars), solution.jam_length);
  if (!point.is_open()) return;
  const std::optional<OneWayRoad> road = OneWayRoad::of(point);
  row.text("phase", phase_of(road));
  row.number(measured != nullptr ? "current_limit_exact" : "current_limit",
             road ? road->limit_current() : unknown);
}

std::string add_open_limit(Row& row, const Point& point, const Observation& observation) {
  const std::optional<OneWayRoad> road = OneWayRoad::of(point);
  Solution solution;
  if (road) {
    const Scalar own = road->has_trucks() ? truck_hops : car_hops;
    std::vector<double>& densities =
        solution.arrays[static_cast<u32>(Observable::density)] = {0, 0};
    solution.currents = {0, 0};
    solution.currents[own] = road->limit_current();
    densities[own] = road->limit_density();
    (own == car_hops ? solution.v_car : solution.v_truck) = solution.currents[own] / densities[own];
  }
  add_open_flows(row, point, solution, nullptr);
  row.text("phase", phase_of(road));
  row.number("critical_rate", road ? road->critical_rate() : unknown);
  row.text("method", road ? "limit" : "");
  if (!road)
    return "nothing is known exactly here: an infinite open road is solved only for one species "
           "that can pass, on equal links";
  const auto missing = names_of(having(&ObservableTraits::is_offered, yielded(point, observation)));
  return missing.empty() ? ""
                         : fmt::format("no exact value of {} is known here on an infinite road",
                                       fmt::join(missing, " or "));
}

}  // namespace contraflow
