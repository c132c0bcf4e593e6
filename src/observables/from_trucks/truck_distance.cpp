// The probability that R sites lie between two trucks, the shorter way round.
#include "src/observables/limit_columns.hpp"
#include "src/theory/master/master_equation.hpp"

namespace contraflow {
namespace {

const struct TruckDistance final : Definition {
  using Definition::Definition;

  std::string_view lacks(const Point& point) const override {
    return point.trucks == 2 ? "" : "exactly two trucks";
  }
  Shape shape(const Experiment& experiment) const override { return {experiment.point.sites / 2}; }
  std::vector<double> closed_form(const FiniteRing& ring, const Observation&) const override {
    return ring.truck_distance();
  }
  /// It is what sets two trucks apart from one, so it comes wherever it may be known.
  bool comes_unasked(const Point& point) const override {
    return point.trucks == 2 &&
           point.sites <= (is_papers_model(point) ? Effort{}.two_truck_sites : master_sites);
  }
  bool has_limit(const Point& point) const override {
    return point.trucks == 2 && std::isfinite(point.beta);
  }
  void add_limit(Row& row, const Limit& limit, const Observation&) const override {
    const std::vector<double> places = add_limit_axis(row, limit, axis, "distance_fraction", 0.5);
    row.array(quantity, along(places, [&](double x) { return limit.truck_distance(x); }));
  }
} truck_distance_definition{{.id = Observable::truck_distance,
                             .quantity = {"truck_distance", "1", "r"},
                             .axis = {"distance_r", "sites", "r"},
                             .needs_ring = true,
                             .is_watched_by_pilots = true}};

}  // namespace
}  // namespace contraflow
