// The velocities within each frame, and the jam length at its end.
#include <fmt/format.h>

#include "src/observables/definition.hpp"

namespace contraflow {
namespace {

constexpr std::array<Quantity, scalar_count> series_of_scalars{
    {{"series_v_car", "sites/sweep", "frame"},
     {"series_v_truck", "sites/sweep", "frame"},
     {"series_jam_length", "cars", "frame"}}};

std::vector<Estimate> series_of(const Measurements& measured, Scalar scalar) {
  const Plan& plan = measured.plan();
  const double exposure = measured.exposure(
      scalar, scalar == jam_cars ? plan.schedule.sample_every : plan.schedule.frame_every);
  std::vector<Estimate> means;
  for (u64 frame = 0; exposure > 0 && frame < plan.schedule.frames(); ++frame)
    means.push_back(
        measured.statistics().mean(plan.tally.series_slot(frame, scalar)).per(exposure));
  return means;
}

/// With A attempts in a time unit, continuous time blurs the time t with the variance t / A. That
/// moves a mean f by f'' t / 2A. Returns the most that the series proves, in its errors.
double shift_in_continuous_time(const Measurements& measured, Scalar scalar) {
  const Schedule& schedule = measured.plan().schedule;
  const std::vector<Estimate> means = series_of(measured, scalar);
  // The errors of a few replicas can be far too small.
  const double by_chance = 4 + 60 / static_cast<double>(measured.statistics().replicas());
  double most = 0;
  for (std::size_t step = 1; 2 * step < means.size(); step *= 2) {
    for (std::size_t frame = step; frame + step < means.size(); ++frame) {
      Estimate bend = means[frame - step];
      bend.add(-2, means[frame]);
      bend.add(1, means[frame + step]);
      const auto time = static_cast<double>(schedule.warmup + (frame + 1) * schedule.frame_every);
      const double blur = time / static_cast<double>(measured.plan().attempts_per_sweep) /
                          std::pow(static_cast<double>(step * schedule.frame_every), 2);
      if (means[frame].error > 0 && std::abs(bend.value) > by_chance * bend.error)
        most = std::max(most, std::min(blur, 1.0) / 2 * std::abs(bend.value) / means[frame].error);
    }
  }
  return most;
}

const struct Series final : Definition {
  using Definition::Definition;

  Shape shape(const Experiment& experiment) const override {
    return {static_cast<u32>(experiment.schedule.frames()), scalar_count, 1, false};
  }
  void add_columns(Row& row, const Experiment& experiment, const std::vector<double>&,
                   const Measurements* measured) const override {
    add_axis(row, experiment);
    for (const Scalar scalar : {car_hops, truck_hops, jam_cars})
      row.estimates(series_of_scalars[scalar], series_of(*measured, scalar));
  }
  std::optional<std::string> warning(const Measurements& measured) const override {
    const Experiment& experiment = measured.experiment();
    if (!experiment.point.is_random() || experiment.start == Start::stationary) return {};
    for (const Scalar scalar : {car_hops, truck_hops, jam_cars}) {
      if (const double shift = shift_in_continuous_time(measured, scalar); shift > 1) {
        return fmt::format(
            "{} bends so fast that continuous time would differ by about {:.2g} errors: a time "
            "unit is exactly {} attempts here, and lacks their Poisson scatter",
            series_of_scalars[scalar].name, shift, measured.plan().attempts_per_sweep);
      }
    }
    return {};
  }
} series_definition{{.id = Observable::series,
                     .quantity = {"series"},
                     .axis = {"time", "sweeps", "frame"},
                     .needs_run = true,
                     .is_time_resolved = true,
                     .needs_slow_modes = false}};

}  // namespace

Observation observation_of_jam_variance() {
  Observation observation;
  observation.choose(Observable::series);
  return observation;
}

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
