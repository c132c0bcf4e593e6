// The probability of each excess of cars over trucks on an open road.
#include "src/observables/definition.hpp"

namespace contraflow {
namespace {

const struct Imbalance final : Definition {
  using Definition::Definition;

  Shape shape(const Experiment& experiment) const override {
    const u32 sites = experiment.point.sites;
    return {.length = 2 * sites + 1, .first_place = -static_cast<int>(sites)};
  }
} imbalance_definition{{.id = Observable::imbalance,
                        .quantity = {"imbalance", "1", "d"},
                        .axis = {"excess", "vehicles", "d"},
                        .needs_ends = true}};

}  // namespace
}  // namespace contraflow
