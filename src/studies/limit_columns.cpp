#include "src/studies/limit_columns.hpp"

#include <cmath>
#include <functional>

#include "src/theory/limit.hpp"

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

void add_shock(Row& row, const Limit& limit, const Observation& observation) {
  const std::vector<double> places = steps(-3 * limit.shock_width(), 3 * limit.shock_width(), 61);
  const Curve profile = [&](double y) { return limit.shock_profile(y); };
  row.array("shock_y", places);
  row.array("shock_profile", along(places, profile));
  if (observation.wants(Observable::pair))
    row.array("shock_connected", connected_matrix(limit, places, profile, false), places.size());
}

void add_one_truck_arrays(Row& row, const Limit& limit, const Observation& observation) {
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
  if (limit.shock_width() > 0 && limit.phase() == Phase::jammed &&
      (observation.wants(Observable::profile) || observation.wants(Observable::pair))) {
    add_shock(row, limit, observation);
  }
}

void add_velocities(Row& row, const Point& point, double v_car, double v_truck) {
  row.number("v_car", v_car);
  row.number("v_truck", v_truck);
  row.number("current", v_car * point.density());
}

}  // namespace

std::string add_limit(Row& row, const Point& point, const Observation& observation) {
  const bool plain =
      has_product_form(point) && point.trucks == 0 && point.asked_truck_density.value_or(0) == 0;
  add_velocities(row, point, plain && point.density() > 0 ? unhindered_velocity(point) : unknown,
                 unknown);
  if (!Limit::exists_for(point)) {
    row.text("method", plain ? "limit" : "");
    if (remembers_its_start(point)) return no_steady_state;
    return plain ? ""
                 : "nothing is known exactly here: the limit is known for one lane under rsu, bsu "
                   "or fsu, with at most two trucks and a density strictly between 0 and 1";
  }
  const Limit limit(point);
  row.text("method", "limit");
  row.text("phase", phase_names[static_cast<u32>(limit.phase())]);
  row.number("beta_c", critical_beta(point));
  row.number("narrowness_c", narrowness_of(critical_beta(point)));
  row.number("decay_length", limit.decay_length());
  if (point.trucks == 2) {
    if (std::isinf(point.beta)) return no_steady_state;
    row.array("truck_distance", along(add_axis(row, limit, "distance_r", "distance_fraction", 0.5),
                                      [&](double x) { return limit.truck_distance(x); }));
    return "nothing else is known exactly for two trucks on an infinite ring";
  }
  add_velocities(row, point, limit.v_car(), limit.v_truck());
  row.number("jam_length", limit.jam_length());
  row.number("jam_fraction", limit.jam_fraction());
  row.number("shock_width", limit.shock_width());
  add_one_truck_arrays(row, limit, observation);
  return {};
}

}  // namespace contraflow
