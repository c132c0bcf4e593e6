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

/// Writes a flow with its exact value, or without `measured` that value alone.
auto flow_writer(Row& row, const HonestErrors* measured) {
  return [&row, measured](std::string_view name, Estimate (HonestErrors::*read)(Scalar) const,
                          Scalar which, double exact) {
    const Estimate estimate = measured != nullptr ? (measured->*read)(which) : Estimate{};
    add_scalar_column(row, name, measured != nullptr ? &estimate : nullptr, exact);
  };
}

void add_open_flows(const auto& add, const Point& point, const Solution& solution) {
  const std::vector<double>& densities = solution.of(Observable::density);
  for (const Scalar hops : both_species) {
    const double absent = !has_species(point, hops) && solution.currents[hops] == 0 ? 0 : unknown;
    add(current_names[hops], &HonestErrors::current, hops, solution.currents[hops]);
    add(density_names[hops], &HonestErrors::density, hops,
        densities.empty() ? absent : densities[hops]);
    add(scalar_names[hops], &HonestErrors::scalar, hops,
        hops == car_hops ? solution.v_car : solution.v_truck);
  }
}

void add_ring_flows(const auto& add, const Point& point, const Solution& solution) {
  const std::array velocities{solution.v_car, solution.v_truck};
  for (const Scalar hops : both_species)
    add(scalar_names[hops], &HonestErrors::scalar, hops, velocities[hops]);
  for (const Scalar hops : both_species) {
    const double density = hops == car_hops ? point.density() : point.truck_density();
    add(current_names[hops], &HonestErrors::current, hops,
        density > 0 ? velocities[hops] * density : 0);
  }
}

}  // namespace

void add_flow_columns(Row& row, const Point& point, const Solution& solution,
                      const Measurements* measured) {
  const auto honest = measured != nullptr ? std::make_unique<HonestErrors>(*measured) : nullptr;
  const auto add = flow_writer(row, honest.get());
  point.is_open() ? add_open_flows(add, point, solution) : add_ring_flows(add, point, solution);
  add(scalar_names[jam_cars], &HonestErrors::scalar, jam_cars, solution.jam_length);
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
  add_open_flows(flow_writer(row, nullptr), point, solution);
  row.text("phase", phase_of(road));
  row.number("critical_rate", road ? road->critical_rate() : unknown);
  row.text("method", road ? "limit" : "");
  if (!road)
    return "nothing is known exactly here: an infinite open road is solved only for one species "
           "that can pass and only goes forward, on equal links";
  const auto missing = names_of(having(&ObservableTraits::is_offered, yielded(point, observation)));
  return missing.empty() ? ""
                         : fmt::format("no exact value of {} is known here on an infinite road",
                                       fmt::join(missing, " or "));
}

}  // namespace contraflow
