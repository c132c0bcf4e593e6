// The velocities within each frame, and the jam length at its end. An open road has the currents
// within it, and the densities at its end.
#include "src/observables/definition.hpp"
#include "src/stats/frame_errors.hpp"
#include "src/stats/rare_events.hpp"

namespace contraflow {
namespace {

double exposure_of(const Measurements& measured, Scalar scalar, u64 frame) {
  const Schedule& schedule = measured.plan.schedule;
  const u64 length = schedule.elapsed_after(frame + 1) - schedule.elapsed_after(frame);
  return measured.exposure(scalar, scalar == jam_cars ? schedule.sample_every : length);
}

std::vector<Estimate> series_of(const Measurements& measured, Scalar scalar) {
  const Plan& plan = measured.plan;
  const Schedule& schedule = plan.schedule;
  std::vector<Estimate> means;
  for (u64 frame = 0; frame < schedule.frames(); ++frame) {
    const double exposure = exposure_of(measured, scalar, frame);
    if (exposure > 0)
      means.push_back(
          measured.statistics.mean(plan.tally.series_slot(frame, scalar)).per(exposure));
  }
  return means;
}

bool is_certain(const Measurements& measured, Basic quantity, Scalar of_its_events) {
  return measured.basic(quantity).error == 0 && !HonestErrors(measured).few_events(of_its_events);
}

double share_of_a_replica(const Measurements& measured) {
  return 1 / static_cast<double>(measured.statistics.replicas());
}

/// Widens `honest` where the `plain` scatter of the replicas is rough. A flow averages over its
/// frame, and so scatters less in a long one.
std::vector<Estimate> with_neighbours(std::vector<Estimate> honest, std::span<const Estimate> plain,
                                      const Measurements& measured, std::optional<Scalar> scalar) {
  std::vector<double> errors;
  std::vector<double> scales;
  for (u64 frame = 0; frame < plain.size(); ++frame) {
    errors.push_back(plain[frame].error);
    scales.push_back(scalar ? 1 / exposure_of(measured, *scalar, frame) : 1);
  }
  const Experiment& run = measured.experiment;
  const double waits = static_cast<double>(run.schedule.sweeps) / share_of_a_replica(measured) /
                       SlowMoves(run.point).rarest_chance;
  const bool is_flow = scalar && *scalar != jam_cars;
  const std::vector<double> least = errors_from_neighbours(
      errors, scales,
      {.replicas = measured.statistics.replicas(),
       .is_steady = run.start == Start::stationary || run.schedule.warmup > 0,
       .expects_few_events =
           is_flow && waits < events_for_a_mean * static_cast<double>(plain.size())});
  for (u64 frame = 0; frame < honest.size(); ++frame)
    honest[frame].error = std::max(honest[frame].error, least[frame]);
  return honest;
}

/// A frame is short, and may well hold no hop at all. One event may set a vehicle going for all of
/// it, and in a sweep one failure may hold up the whole road.
std::vector<Estimate> honest_series_of(const Measurements& measured, Scalar scalar) {
  const Plan& plan = measured.plan;
  const bool is_sure = is_certain(measured, Basic(scalar), scalar);
  const bool has_ceiling = scalar == jam_cars && plan.lanes == 1;
  const std::vector<Estimate> plain = series_of(measured, scalar);
  std::vector<HonestErrors::Count> counts;
  for (const Estimate& mean : plain) {
    counts.push_back(
        {.mean = mean,
         .unit = share_of_a_replica(measured) / exposure_of(measured, scalar, counts.size()),
         .ceiling = has_ceiling ? 1.0 * plan.cars / plan.trucks : infinity,
         .is_certain = is_sure,
         .is_net = scalar != jam_cars && plan.goes_back});
  }
  const u64 reach =
      measured.experiment.point.is_random() ? plan.schedule.elapsed_after(1) : plan.links();
  const u64 way = scalar == jam_cars ? 1 : std::min<u64>(plan.links(), reach);
  return with_neighbours(HonestErrors(measured).frames(counts, static_cast<double>(way)), plain,
                         measured, scalar);
}

std::vector<Estimate> densities_of(const Measurements& measured, Scalar hops) {
  const Plan& plan = measured.plan;
  const auto sites = static_cast<double>(plan.all_sites());
  const bool is_sure = is_certain(measured, Basic(car_density + u32{hops}), hops);
  std::vector<Estimate> plain;
  std::vector<HonestErrors::Count> counts;
  for (u64 frame = 0; frame < plan.schedule.frames(); ++frame) {
    plain.push_back(measured.statistics.mean(plan.tally.vehicle_slot(frame, hops)).per(sites));
    counts.push_back({.mean = plain.back(),
                      .unit = share_of_a_replica(measured) / sites,
                      .ceiling = 1,
                      .is_certain = is_sure});
  }
  return with_neighbours(HonestErrors(measured).frames(counts, 1), plain, measured, {});
}

/// On an open road they are ratios. Where a frame holds a handful of vehicles, their errors grow by
/// as much as those of their two parts do.
std::vector<Estimate> velocities_of(const Measurements& measured, Scalar hops) {
  const TallyLayout& tally = measured.plan.tally;
  std::vector<Estimate> velocities;
  if (!tally.has(Observable::vehicle_time)) return velocities;
  const HonestErrors honest(measured);
  const std::vector<Estimate> currents = honest_series_of(measured, hops);
  const std::vector<Estimate> plain = series_of(measured, hops);
  std::vector<Estimate> ratios;
  const double usual_speed = std::abs(measured.scalar(hops).value);
  for (u64 frame = 0; frame < currents.size(); ++frame) {
    const u32 twice_the_time = tally.vehicle_time_slot(frame, hops);
    ratios.push_back(
        measured.statistics.ratio({{tally.series_slot(frame, hops), 1}}, {{twice_the_time, 0.5}}));
    Estimate& velocity = velocities.emplace_back(ratios.back());
    if (std::isnan(velocity.value)) continue;
    const Estimate time = measured.statistics.mean(twice_the_time).per(2);
    const Estimate honest_time = honest.single({.mean = time, .is_certain = true});
    const auto are_few = [&](Estimate count) {
      return rests_on_few_events(count.value, count.error, measured.statistics.replicas());
    };
    if (honest_time.error > time.error && !are_few(time) && !are_few(plain[frame])) {
      // The vehicles that were missed would have brought both hops and time.
      velocity.error *= honest_time.error / time.error;
    } else {
      const double added_hops =
          added_error(currents[frame], plain[frame]) * exposure_of(measured, hops, frame);
      // A vehicle that enters just before a sample counts for a long time, and so seems slow.
      const double speed = std::fmax(std::abs(velocity.value), usual_speed);
      const double added_by_time = added_error(honest_time, time) * speed;
      velocity.error =
          std::hypot(velocity.error, std::hypot(added_hops, added_by_time) / time.value);
    }
    // Nearly sure moves may give all replicas the same ratio, though their hops differ.
    if (currents[frame].error > 0)
      velocity.error = std::max(velocity.error, share_of_a_replica(measured) / time.value);
  }
  return with_neighbours(velocities, ratios, measured, hops);
}

const struct Series final : Definition {
  using Definition::Definition;

  Shape shape(const Experiment& experiment) const override {
    return {static_cast<u32>(experiment.schedule.frames()), scalar_count, 1, false};
  }
  void add_columns(Row& row, const Experiment& experiment, const std::vector<double>&,
                   const Measurements* measured) const override {
    add_axis(row, experiment);
    const auto add = [&](std::string_view name, const auto& means_of, Scalar scalar) {
      row.estimates({"series_" + std::string(name), scalar_units(name), "frame"},
                    means_of(*measured, scalar));
    };
    const bool is_open = experiment.point.is_open();
    for (const Scalar hops : both_species)
      add(scalar_names[hops], is_open ? velocities_of : honest_series_of, hops);
    add(scalar_names[jam_cars], honest_series_of, jam_cars);
    if (!is_open) return;
    for (const Scalar hops : both_species) add(current_names[hops], honest_series_of, hops);
    for (const Scalar hops : both_species) add(density_names[hops], densities_of, hops);
  }
} series_definition{{.id = Observable::series,
                     .quantity = {"series"},
                     .axis = {"time", "sweeps", "frame"},
                     .needs_run = true,
                     .is_time_resolved = true,
                     .needs_slow_modes = false}};

}  // namespace

std::vector<double> vehicles_per_link_in_frames(const Measurements& measured, Scalar hops) {
  const TallyLayout& tally = measured.plan.tally;
  if (!tally.has(Observable::series) || !tally.has(Observable::vehicle_time)) return {};
  std::vector<double> vehicles(measured.plan.schedule.frames());
  for (u64 frame = 0; frame < vehicles.size(); ++frame) {
    const double twice_the_time =
        measured.statistics.mean(tally.vehicle_time_slot(frame, hops)).value;
    vehicles[frame] = twice_the_time / 2 / exposure_of(measured, hops, frame);
  }
  return vehicles;
}

/// A frame holds one sample from each replica, so their scatter is that of single samples.
double jam_variance(const Measurements& measured) {
  const std::vector<Estimate> frames = series_of(measured, jam_cars);
  double squared_errors = 0;
  for (const Estimate& frame : frames) squared_errors += frame.error * frame.error;
  return frames.empty() ? 0
                        : squared_errors * static_cast<double>(measured.statistics.replicas()) /
                              static_cast<double>(frames.size());
}

}  // namespace contraflow
