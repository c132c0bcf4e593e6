// The probability that k cars stand in a row ahead of a truck.
#include "src/observables/limit_columns.hpp"

namespace contraflow {
namespace {

const struct JamDistribution final : Definition {
  using Definition::Definition;

  Shape shape(const Experiment& experiment) const override { return {experiment.point.cars + 1}; }
  std::vector<double> closed_form(const FiniteRing& ring, const Observation&) const override {
    return ring.jam_distribution();
  }
  void add_limit(Row& row, const Limit& limit, const Observation&) const override {
    if (limit.phase() != Phase::free) return;
    row.array(quantity, along(add_limit_axis(row, limit, axis, ""), [&](double k) {
                return limit.jam_probability(static_cast<u32>(k));
              }));
  }
} jam_distribution_definition{{.id = Observable::jam_distribution,
                               .quantity = {"jam_distribution", "1", "k"},
                               .axis = {"jam_k", "cars", "k"},
                               .is_per_truck = true,
                               .trucks_of_limit = 1}};

}  // namespace

}  // namespace contraflow
