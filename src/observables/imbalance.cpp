// The probability of each excess of cars over trucks on an open road.
#include "src/observables/definition.hpp"

namespace contraflow {
namespace {

const struct Imbalance final : Definition {
  using Definition::Definition;

  std::string_view lacks(const Point& point) const override {
    return point.is_open() ? "" : "an open road";
  }
  Shape shape(const Experiment& experiment) const override {
    const u32 sites = experiment.point.sites;
    return {.length = 2 * sites + 1, .first_place = -static_cast<int>(sites)};
  }
} imbalance_definition{{.id = Observable::imbalance,
                        .quantity = {"imbalance", "1", "d"},
                        .axis = {"excess", "vehicles", "d"}}};

}  // namespace
}  // namespace contraflow
