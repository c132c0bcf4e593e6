#include "src/studies/limit_columns.hpp"

#include <fmt/format.h>

#include <cmath>
#include <functional>

#include "src/theory/corners.hpp"
#include "src/theory/limit.hpp"
#include "src/theory/velocities.hpp"

namespace contraflow {
namespace {

using Curve = std::function<double(double)>;

std::vector<double> steps(double first, double last, u32 count) {
  std::vector<double> values;
  for (u32 index = 0; index < count; ++index)
    values.push_back(first + (last - first) * index / (count - 1));
  return values;
}

std::vector<double> along(const std::vector<double>& places, const Curve& curve) {
  std::vector<double> values(places.size());
  std::ranges::transform(places, values.begin(), curve);
  return values;
}

/// The diagonal of a pair matrix is the profile; between different places the paper's form holds.
std::vector<double> connected_matrix(const Limit& limit, const std::vector<double>& places,
                                     const Curve& profile, bool same_site_on_diagonal) {
  std::vector<double> matrix;
  for (const double one : places) {
    for (const double other : places) {
      const double near = profile(std::min(one, other));
      matrix.push_back(one == other && same_site_on_diagonal
                           ? near * (1 - near)
                           : limit.connected_correlation(near, profile(std::max(one, other))));
    }
  }
  return matrix;
}

/// Ten decay lengths in the free phase; otherwise fractions of the ring up to `fraction`.
std::vector<double> add_axis(Row& row, const Limit& limit, const char* sites_name,
                             const char* fraction_name, double fraction) {
  const bool free = limit.phase() == Phase::free;
  const auto count =
      static_cast<u32>(free ? std::clamp(10 * limit.decay_length(), 32.0, 4096.0) : 201);
  std::vector<double> places = steps(0, free ? count - 1 : fraction, count);
  row.array(free ? sites_name : fraction_name, places);
  return places;
}

void add_pairs(Row& row, const Limit& limit, const Observation& observation) {
  const std::vector<double> places(observation.pair_x.begin(), observation.pair_x.end());
  const Curve profile = [&](double x) {
    return limit.phase() == Phase::free ? limit.profile(x) : 1;
  };
  const std::vector<double> connected = connected_matrix(limit, places, profile, true);
  std::vector<double> pair = connected;
  for (std::size_t index = 0; index < pair.size(); ++index) {
    pair[index] += profile(places[index / places.size()]) * profile(places[index % places.size()]);
  }
  row.array("pair_x", places);
  row.array("pair", pair, places.size());
  row.array("pair_connected", connected, places.size());
}

void add_shock(Row& row, const Limit& limit, double width, const Observation& observation) {
  const std::vector<double> places = steps(-3 * width, 3 * width, 61);
  const Curve profile = [&](double y) { return limit.shock_profile(y); };
  row.array("shock_y", places);
  row.array("shock_profile", along(places, profile));
  if (observation.wants(Observable::pair))
    row.array("shock_connected", connected_matrix(limit, places, profile, false), places.size());
}

void add_one_truck_view(Row& row, const Point& point, const Observation& observation) {
  const Limit limit(point);
  const double width = limit.phase() == Phase::free ? unknown : shock_width(point);
  row.number("shock_width", width);
  if (observation.wants(Observable::profile)) {
    row.array("profile", along(add_axis(row, limit, "profile_x", "profile_fraction", 1),
                               [&](double x) { return limit.profile(x); }));
  }
  if (observation.wants(Observable::conditional_profile)) {
    const std::vector<double> places = add_axis(row, limit, "profile_x", "profile_fraction", 1);
    std::vector<double> cases;
    for (u32 which = 0; which < conditional_cases; ++which) {
      for (const double x : places) cases.push_back(limit.conditional_profile(which, x));
    }
    row.array("conditional_profile", cases, conditional_cases);
  }
  if (observation.wants(Observable::pair)) add_pairs(row, limit, observation);
  if (observation.wants(Observable::jam_distribution) && limit.phase() == Phase::free) {
    row.array("jam_distribution", along(add_axis(row, limit, "jam_k", "", 0), [&](double k) {
                return limit.jam_probability(static_cast<u32>(k));
              }));
  }
  if (width > 0 && limit.phase() == Phase::jammed &&
      (observation.wants(Observable::profile) || observation.wants(Observable::pair))) {
    add_shock(row, limit, width, observation);
  }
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
  Observation given;
  if (has_view && point.trucks == 1) {
    add_one_truck_view(row, point, observation);
    given = observation;
  } else if (has_view && point.trucks == 2 && std::isfinite(point.beta)) {
    row.array("truck_distance", along(add_axis(row, limit, "distance_r", "distance_fraction", 0.5),
                                      [&](double x) { return limit.truck_distance(x); }));
    given.choose(Observable::truck_distance);
  }
  return given;
}

}  // namespace

std::string add_limit(Row& row, const Point& point, const Observation& observation) {
  const Velocities velocities = limit_velocities(point);
  row.number("v_car", velocities.car);
  row.number("v_truck", velocities.truck);
  row.number("current", velocities.car * point.density());
  const std::string_view obstacle = limit_obstacle(point);
  row.text("method", obstacle.empty() ? "limit" : "");
  if (!obstacle.empty()) return std::string(obstacle);

  const Observation given =
      has_transition(point) ? add_transition(row, point, observation) : Observation{};
  if (point.scheme == Scheme::rsu && point.truck_density() > 0)
    row.number("jam_length", rsu_limit_jam_length(point));
  if (!start_dependence(point).empty()) return std::string(start_dependence(point));
  std::vector<std::string_view> missing;
  for (std::size_t index = 0; index < observable_names.size(); ++index) {
    if (observation.yields(static_cast<Observable>(index), point) && !given.chosen[index])
      missing.push_back(observable_names[index]);
  }
  if (missing.empty()) return {};
  return fmt::format("no {} is known exactly here on an infinite ring", fmt::join(missing, " or "));
}

}  // namespace contraflow
