#include "src/observables/limit_columns.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "src/observables/list.hpp"
#include "src/theory/corners.hpp"
#include "src/theory/exchanges.hpp"

namespace contraflow {
namespace {

std::vector<double> steps(double first, double last, u32 count) {
  std::vector<double> values;
  for (u32 index = 0; index < count; ++index)
    values.push_back(first + (last - first) * index / (count - 1));
  return values;
}

/// Returns the observables that it could give.
Observation add_transition(Row& row, const Point& point, const Observation& observation) {
  row.text("phase", phase_names[static_cast<u32>(phase_of(point))]);
  row.number("beta_c", critical_beta(point));
  row.number("narrowness_c", narrowness_of(critical_beta(point)));
  const bool has_view = is_papers_model(point);
  const Limit limit(point);
  row.number("decay_length", has_view ? limit.decay_length() : unknown);
  row.number("jam_length", has_view || limit.phase() != Phase::free ? limit.jam_length() : unknown);
  row.number("jam_fraction", jam_fraction(point));
  if (!has_view) return {};
  const double width =
      point.trucks != 1 || limit.phase() == Phase::free ? unknown : shock_width(point);
  if (point.trucks == 1) row.number("shock_width", width);
  Observation given;
  for (const Definition* observable : all_observables()) {
    if (!observable->is_dynamic && observable->has_limit(point) &&
        (observation.wants(observable->id) || observable->comes_unasked(point))) {
      observable->add_limit(row, limit, observation);
      given.choose(observable->id);
    }
  }
  if (width > 0 && limit.phase() == Phase::jammed) {
    for (const Definition* observable : wanted(given))
      observable->add_shock(row, limit, steps(-3 * width, 3 * width, 61));
  }
  return given;
}

}  // namespace

std::vector<double> along(std::vector<double> places, const Curve& curve) {
  std::ranges::transform(places, places.begin(), curve);
  return places;
}

std::vector<double> add_limit_axis(Row& row, const Limit& limit, const Quantity& axis,
                                   std::string_view fraction_name, double last_fraction) {
  const bool free = limit.phase() == Phase::free;
  const auto count =
      static_cast<u32>(free ? std::clamp(10 * limit.longest_decay(), 32.0, 4096.0) : 201);
  std::vector<double> places = steps(0, free ? count - 1 : last_fraction, count);
  row.array(free ? axis : Quantity{fraction_name, "1", axis.dimensions}, places);
  return places;
}

void add_shock_profile(Row& row, const Limit& limit, const std::vector<double>& y) {
  row.array({"shock_y", "sqrt(sites)", "y1"}, y);
  row.array({"shock_profile", "cars/site", "y1"},
            along(y, [&](double place) { return limit.shock_profile(place); }));
}

std::string add_limit(Row& row, const Point& point, const Observation& observation) {
  const Velocities velocities = limit_velocities(point);
  row.number("v_car", velocities.car);
  row.number("v_truck", velocities.truck);
  row.number("current", velocities.car * point.density());
  row.number("current_truck",
             point.truck_density() > 0 ? velocities.truck * point.truck_density() : 0);
  const std::string_view obstacle = limit_obstacle(point);
  row.text("method", obstacle.empty() ? "limit" : "");
  if (!obstacle.empty()) return std::string(obstacle);

  const Observation given =
      has_transition(point) ? add_transition(row, point, observation) : Observation{};
  if (const Point solved = forward_twin(point);
      solved.is_solved() && point.is_random() && point.truck_density() > 0)
    row.number("jam_length", rsu_limit_jam_length(solved));
  if (!start_dependence(point).empty()) return std::string(start_dependence(point));
  auto missing = names_of(yielded(point, {observation.chosen & ~given.chosen}));
  if (point.has_trucks() && std::isnan(velocities.truck))
    missing.insert(missing.begin(), scalar_names[truck_hops]);
  if (missing.empty()) return {};
  return fmt::format("no exact value of {} is known here on an infinite ring",
                     fmt::join(missing, " or "));
}

}  // namespace contraflow
