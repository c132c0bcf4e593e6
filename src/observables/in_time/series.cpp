// The velocities within each frame, and the jam length at its end. An open road has the currents
// within it, and the densities at its end.
#include "src/observables/definition.hpp"

namespace contraflow {
namespace {

constexpr std::array<Quantity, scalar_count> series_of_scalars{
    {{"series_v_car", "sites/sweep", "frame"},
     {"series_v_truck", "sites/sweep", "frame"},
     {"series_jam_length", "cars", "frame"}}};

double exposure_of(const Measurements& measured, Scalar scalar, u64 frame) {
  const Schedule& schedule = measured.plan().schedule;
  const u64 length = schedule.elapsed_after(frame + 1) - schedule.elapsed_after(frame);
  return measured.exposure(scalar, scalar == jam_cars ? schedule.sample_every : length);
}

std::vector<Estimate> series_of(const Measurements& measured, Scalar scalar) {
  const Plan& plan = measured.plan();
  const Schedule& schedule = plan.schedule;
  std::vector<Estimate> means;
  for (u64 frame = 0; frame < schedule.frames(); ++frame) {
    const double exposure = exposure_of(measured, scalar, frame);
    if (exposure > 0)
      means.push_back(
          measured.statistics().mean(plan.tally.series_slot(frame, scalar)).per(exposure));
  }
  return means;
}

struct SeriesCurve {
  Quantity quantity;
  std::vector<Estimate> means;
};

/// A frame is short, and may well hold no hop at all.
std::vector<Estimate> honest_series_of(const Measurements& measured, Scalar scalar) {
  const HonestErrors honest(measured);
  const bool is_certain = measured.basic(Basic(scalar)).error == 0 && !honest.few_events(scalar);
  const auto replicas = static_cast<double>(measured.statistics().replicas());
  std::vector<Estimate> means = series_of(measured, scalar);
  for (u64 frame = 0; frame < means.size(); ++frame) {
    means[frame] = honest.single({.mean = means[frame],
                                  .unit = 1 / replicas / exposure_of(measured, scalar, frame),
                                  .is_certain = is_certain,
                                  .is_net = scalar != jam_cars && measured.plan().goes_back});
  }
  return means;
}

std::vector<SeriesCurve> curves_of(const Measurements& measured) {
  const Plan& plan = measured.plan();
  std::vector<SeriesCurve> curves;
  for (const Scalar scalar : {car_hops, truck_hops, jam_cars})
    curves.push_back({series_of_scalars[scalar],
                      plan.is_open ? std::vector<Estimate>{} : honest_series_of(measured, scalar)});
  if (!plan.is_open) return curves;
  curves.push_back(
      {{"series_current", "cars/sweep", "frame"}, honest_series_of(measured, car_hops)});
  curves.push_back(
      {{"series_current_truck", "trucks/sweep", "frame"}, honest_series_of(measured, truck_hops)});
  constexpr std::array<Quantity, 2> densities{{{"series_density_car", "cars/site", "frame"},
                                               {"series_density_truck", "trucks/site", "frame"}}};
  for (const Scalar hops : both_species) {
    curves.push_back({densities[hops], {}});
    for (u64 frame = 0; frame < plan.schedule.frames(); ++frame) {
      curves.back().means.push_back(measured.statistics()
                                        .mean(plan.tally.vehicle_slot(frame, hops))
                                        .per(static_cast<double>(plan.all_sites())));
      if (!plan.tally.has(Observable::vehicle_time)) continue;
      curves[hops].means.push_back(
          measured.statistics().ratio({{plan.tally.series_slot(frame, hops), 1}},
                                      {{plan.tally.vehicle_time_slot(frame, hops), 0.5}}));
    }
  }
  return curves;
}

const struct Series final : Definition {
  using Definition::Definition;

  Shape shape(const Experiment& experiment) const override {
    return {static_cast<u32>(experiment.schedule.frames()), scalar_count, 1, false};
  }
  void add_columns(Row& row, const Experiment& experiment, const std::vector<double>&,
                   const Measurements* measured) const override {
    add_axis(row, experiment);
    for (const auto& [column, means] : curves_of(*measured)) row.estimates(column, means);
  }
} series_definition{{.id = Observable::series,
                     .quantity = {"series"},
                     .axis = {"time", "sweeps", "frame"},
                     .needs_run = true,
                     .is_time_resolved = true,
                     .needs_slow_modes = false}};

}  // namespace

/// A frame holds one sample from each replica, so their scatter is that of single samples.
double jam_variance(const Measurements& measured) {
  const std::vector<Estimate> frames = series_of(measured, jam_cars);
  double squared_errors = 0;
  for (const Estimate& frame : frames) squared_errors += frame.error * frame.error;
  return frames.empty() ? 0
                        : squared_errors * static_cast<double>(measured.statistics().replicas()) /
                              static_cast<double>(frames.size());
}

}  // namespace contraflow
