// Each replica's own velocities and jam length.
#include "src/observables/definition.hpp"

namespace contraflow {
namespace {

constexpr std::array<Quantity, scalar_count> scalars_by_replica{
    {{"replica_v_car", "sites/sweep", "replica"},
     {"replica_v_truck", "sites/sweep", "replica"},
     {"replica_jam_length", "cars", "replica"}}};

const struct Replicas final : Definition {
  using Definition::Definition;

  Shape shape(const Experiment&) const override { return {}; }
  double cells(const Experiment& experiment) const override {
    return static_cast<double>(scalars_by_replica.size() * experiment.goal);
  }
  void read_replica(const Plan&, u64 replica, const u64* tallies,
                    ReplicaReadings& readings) const override {
    std::array<u64, scalar_count>& own = readings.scalars[replica];
    for (const Scalar scalar : {car_hops, truck_hops, jam_cars})
      own[scalar] = TallyLayout::total(tallies, scalar);
  }
  void add_columns(Row& row, const Experiment& experiment, const std::vector<double>&,
                   const Measurements* measured) const override {
    const auto& replicas = measured->readings().scalars;
    std::vector<double> numbers;
    numbers.reserve(replicas.size());
    for (const auto& [replica, own] : replicas) numbers.push_back(static_cast<double>(replica));
    row.array(axis, std::move(numbers));
    for (const Scalar scalar : {car_hops, truck_hops, jam_cars}) {
      const double exposure = measured->exposure(scalar, experiment.schedule.sweeps);
      std::vector<double> values;
      for (const auto& [replica, own] : replicas) {
        if (exposure > 0) values.push_back(static_cast<double>(own[scalar]) / exposure);
      }
      row.array(scalars_by_replica[scalar], std::move(values));
    }
  }
} replicas_definition{{.id = Observable::replicas,
                       .quantity = {"replicas"},
                       .axis = {"replica_number", "1", "replica"},
                       .needs_run = true,
                       .reads_replicas = true,
                       .lists_replicas = true,
                       .needs_slow_modes = false}};

}  // namespace
}  // namespace contraflow
