// The velocities within each frame, and the jam length at its end.
#include "src/observables/definition.hpp"

namespace contraflow {
namespace {

constexpr std::array<Quantity, basic_count> series_of_basics{
    {{"series_v_car", "sites/sweep", "frame"},
     {"series_v_truck", "sites/sweep", "frame"},
     {"series_jam_length", "cars", "frame"}}};

const struct Series final : Definition {
  using Definition::Definition;

  std::string_view lacks(const Point&) const override { return ""; }
  Shape shape(const Experiment& experiment) const override {
    return {static_cast<u32>(experiment.schedule.frames()), basic_count, 1, false};
  }
  void add_columns(Row& row, const Experiment& experiment, const std::vector<double>&,
                   const Measurements* measured) const override {
    add_axis(row, experiment);
    const Schedule& schedule = experiment.schedule;
    for (const Basic basic : {car_hops, truck_hops, jam_cars}) {
      const double exposure = basic == jam_cars ? experiment.point.trucks
                                                : measured->exposure(basic, schedule.frame_every);
      std::vector<Estimate> means;
      for (u64 frame = 0; exposure > 0 && frame < schedule.frames(); ++frame)
        means.push_back(measured->statistics()
                            .mean(measured->layout().series_slot(frame, basic))
                            .per(exposure));
      row.estimates(series_of_basics[basic], means);
    }
  }
} series_definition{{.id = Observable::series,
                     .quantity = {"series"},
                     .axis = {"time", "sweeps", "frame"},
                     .is_time_resolved = true}};

}  // namespace
}  // namespace contraflow
