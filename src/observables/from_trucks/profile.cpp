// The density of cars at each distance ahead of a truck.
#include "src/observables/limit_columns.hpp"

namespace contraflow {
namespace {

const struct Profile final : Definition {
  using Definition::Definition;

  Shape shape(const Experiment& experiment) const override {
    return {experiment.point.profile_length()};
  }
  double divisor(const Experiment& experiment, u32 bin) const override {
    return sites_in_bin(experiment, bin);
  }
  std::vector<double> closed_form(const FiniteRing& ring, const Observation&) const override {
    return ring.profile();
  }
  void add_limit(Row& row, const Limit& limit, const Observation&) const override {
    const std::vector<double> places = add_limit_axis(row, limit, axis, "profile_fraction");
    row.array(quantity, along(places, [&](double x) { return limit.profile(x); }));
  }
  void add_shock(Row& row, const Limit& limit, const std::vector<double>& y) const override {
    add_shock_profile(row, limit, y);
  }
} profile_definition{{.id = Observable::profile,
                      .quantity = {"profile", "cars/site", "x"},
                      .axis = {"profile_x", "sites", "x"},
                      .is_per_truck = true,
                      .looks_ahead = true,
                      .is_costly = true,
                      .trucks_of_limit = 1}};

}  // namespace

}  // namespace contraflow
